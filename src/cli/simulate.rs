//! `simulate`.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use serde::Serialize;

use super::Context;
use super::output::{self, note, with_spinner};
use super::process::{raise_open_file_limit, shutdown_signal, start_log};
use super::table::Table;
use crate::admin_client::{AdminClient, OrgFilter};
use crate::clock::Clock;
use crate::registry::Org;
use crate::simulator::{Fault, Institution, Plan, Scheme, Traffic};
use crate::standard::{Industry, OrgCode, OrgType, Week};

#[derive(Args)]
#[command(
    after_help = "The portal must run with --allow-outbound 127.0.0.0/8 and trust its local CA. Each server keeps a call waiting for \
    changes, so for more than 1,000 raise the portal's --max-connections-per-address and --max-connections.\n\n\
    Example:\n  mydata-portal simulate --providers 50 --members 20 --fault hang=10% --fault native-values=5"
)]
pub(super) struct Simulate {
    /// Providers with a server of their own
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u16).range(..=5000))]
    providers: u16,
    /// Providers behind one relay
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u16).range(..=4000))]
    members: u16,
    /// Operators, with a service each
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u16).range(..=900))]
    operators: u16,
    /// APIs that each pair uses
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(1..=30))]
    apis: u16,
    /// Past weeks to report at the start; with 0 they neither sync nor report
    #[arg(long, value_name = "N", default_value_t = 1)]
    weeks: u8,
    /// How long each answer takes
    #[arg(long, value_name = "SPAN", default_value = "0s", value_parser = humantime::parse_duration)]
    delay: Duration,
    /// FAULT for every server, FAULT=N for that many, or FAULT=N% for that share; repeatable. docs/calls.md lists them
    #[arg(long, value_name = "FAULT", value_parser = parse_fault)]
    fault: Vec<(Fault, Share)>,
    /// Register them even though the portal has real organisations
    #[arg(long)]
    force: bool,
}

/// How many of the servers get a fault.
#[derive(Clone, Copy)]
enum Share {
    Count(usize),
    Percent(usize),
}

impl Share {
    /// A percentage above zero is at least one server.
    fn of(self, servers: usize) -> usize {
        let wanted = match self {
            Self::Count(count) => count,
            Self::Percent(0) => 0,
            Self::Percent(percent) => (servers * percent.min(100) / 100).max(1),
        };
        wanted.min(servers)
    }
}

fn parse_fault(text: &str) -> Result<(Fault, Share), String> {
    let (name, amount) = text.split_once('=').unwrap_or((text, "100%"));
    let fault = name.parse()?;
    let share = match amount.strip_suffix('%') {
        Some(percent) => percent.parse().map(Share::Percent),
        None => amount.parse().map(Share::Count),
    };
    let share = share.map_err(|_| format!("{amount} is neither a number nor a percentage"))?;
    Ok((fault, share))
}

impl Simulate {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        raise_open_file_limit();
        let shutdown = shutdown_signal()?;
        start_log("text", "warn");
        self.refuse_real_portal(&admin).await?;
        tokio::select! {
            () = shutdown => Ok(()),
            result = self.simulate(context, &admin) => result,
        }
    }

    async fn refuse_real_portal(&self, admin: &AdminClient) -> Result<()> {
        let is_real = |org: &Org| {
            org.org_type != OrgType::Portal && !org.org_code.as_str().ends_with(Plan::BRANCH)
        };
        let orgs = admin.list_orgs(OrgFilter::default()).await?;
        let real = orgs.iter().filter(|listed| is_real(&listed.org)).count();
        ensure!(
            real == 0 || self.force,
            "this portal has {real} organisations that are not simulated, and they would see the invented ones; \
             add --force if that is meant"
        );
        Ok(())
    }

    /// Never returns, except with an error.
    async fn simulate(&self, context: &Context, admin: &AdminClient) -> Result<()> {
        let latest_week = Week::latest(Clock::default().now().day());
        let first_week = latest_week.plus(1 - i32::from(self.weeks));
        let relays = self.members.min(1);
        let servers = u64::from(self.providers + self.operators + relays);
        let bar = output::progress("registering", "{msg} {bar} {pos}/{len}", Some(servers));
        let plan = self.plan(first_week);
        let traffic = Traffic::new(self.apis.into());
        let scheme = Scheme::start(admin, plan, traffic, move || bar.inc(1)).await?;
        self.set_faults(&scheme);
        if self.weeks == 0 {
            announce(context, &scheme)?;
            return std::future::pending().await;
        }

        with_spinner("syncing", scheme.sync()).await?;
        for offset in 0..self.weeks {
            let week = first_week.plus(offset.into());
            with_spinner("reporting", scheme.report_week(week)).await?;
        }
        announce(context, &scheme)?;
        scheme.carry_on(latest_week).await;
        Ok(())
    }

    fn plan(&self, first_week: Week) -> Plan {
        let mut plan = Plan::new(first_week.day(0));
        let mut industries = Industry::ALL.iter().copied().cycle();
        let mut add_providers = |plan: &mut Plan, count: u16, relay: Option<&str>| {
            for industry in industries.by_ref().take(count.into()) {
                let name = format!("모의 {} {}", industry.korean(), plan.orgs.len() + 1);
                plan.provider(&name, industry, relay);
            }
        };
        add_providers(&mut plan, self.providers, None);
        if self.members > 0 {
            let relay = plan.relay("모의 중계기관");
            add_providers(&mut plan, self.members, Some(&relay));
        }
        for number in 1..=self.operators {
            let service = format!("모의 서비스 {number}");
            plan.operator(&format!("모의 사업자 {number}"), &[&service]);
        }
        plan
    }

    /// Spreads each fault evenly over the servers. Each starts one server further on than the last.
    fn set_faults(&self, scheme: &Scheme) {
        let servers: Vec<_> = scheme
            .members
            .values()
            .map(|member| &member.server)
            .collect();
        for server in &servers {
            server.behaviour.lock().delay = self.delay;
        }
        for (offset, (fault, share)) in self.fault.iter().enumerate() {
            let count = share.of(servers.len());
            for nth in 0..count {
                let index = (offset + nth * servers.len() / count) % servers.len();
                servers[index].behaviour.lock().faults.insert(*fault);
            }
        }
    }
}

#[derive(Serialize)]
struct SimulatedOrg<'a> {
    org_code: OrgCode,
    org_type: OrgType,
    org_name: &'a str,
    url: &'a str,
    faults: Vec<Fault>,
}

fn announce(context: &Context, scheme: &Scheme) -> Result<()> {
    let mut orgs = Vec::new();
    for org in scheme.orgs.values() {
        let member = scheme.member(org.org_code)?;
        let faults = member.server.behaviour.lock().faults.clone();
        orgs.push(SimulatedOrg {
            org_code: org.org_code,
            org_type: org.org_type,
            org_name: &org.org_name,
            url: &member.url,
            faults: faults.into_iter().collect(),
        });
    }
    if context.out.json {
        output::line(serde_json::to_string(&orgs)?)?;
    } else {
        Table::new(&orgs)
            .column("org_code", |org| org.org_code)
            .column("org_type", |org| org.org_type)
            .column("org_name", |org| org.org_name)
            .column("url", |org| org.url)
            .column("faults", |org| &org.faults)
            .print()?;
    }
    note(format_args!(
        "They serve until Ctrl-C. To change one's faults, PUT their names to its {} with a certificate from `cert issue`.",
        Institution::CONTROL
    ));
    Ok(())
}
