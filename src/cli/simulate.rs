//! `simulate`.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use serde_json::{Value, json};

use super::Context;
use super::output::{self, items, note, table, waiting};
use super::serve::{prepare_process, start_log};
use crate::clock::Clock;
use crate::simulator::{Fault, Institution, Plan, Scheme, Traffic};
use crate::standard::{Industry, OrgType, Week};

#[derive(Args)]
#[command(
    after_help = "The portal must run with --allow-outbound 127.0.0.0/8 and trust its local CA.\n\n\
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
    #[arg(long, value_name = "FAULT", value_parser = share)]
    fault: Vec<(Fault, Share)>,
    /// Register them even though the portal has real organisations
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy)]
enum Share {
    Count(usize),
    Percent(usize),
}

fn share(text: &str) -> Result<(Fault, Share), String> {
    let (name, amount) = text.split_once('=').unwrap_or((text, "100%"));
    let share = amount.strip_suffix('%').map_or_else(
        || amount.parse().map(Share::Count),
        |percent| percent.parse().map(Share::Percent),
    );
    Ok((
        name.parse()?,
        share.map_err(|_| format!("{amount} is neither a number nor a percentage"))?,
    ))
}

impl Simulate {
    fn plan(&self, first: Week) -> Plan {
        let (mut plan, mut industries) = (
            Plan::new(first.day(0)),
            Industry::ALL.iter().copied().cycle(),
        );
        let mut add_providers = |plan: &mut Plan, count: u16, relay: Option<&str>| {
            for industry in industries.by_ref().take(count.into()) {
                plan.provider(
                    &format!("모의 {} {}", industry.korean(), plan.orgs.len() + 1),
                    industry,
                    relay,
                );
            }
        };
        add_providers(&mut plan, self.providers, None);
        if self.members > 0 {
            let relay = plan.relay("모의 중계기관");
            add_providers(&mut plan, self.members, Some(&relay));
        }
        for number in 1..=self.operators {
            plan.operator(
                &format!("모의 사업자 {number}"),
                &[&format!("모의 서비스 {number}")],
            );
        }
        plan
    }

    pub async fn run(self, context: &Context) -> Result<()> {
        let (admin, stopped) = (context.admin()?, prepare_process()?);
        start_log("text", "warn");
        let is_real = |org: &&Value| {
            org["org_type"] != OrgType::Portal.code()
                && !org["org_code"]
                    .as_str()
                    .is_some_and(|code| code.ends_with(Plan::BRANCH))
        };
        let real = items(&admin.get(&["orgs"]).send().await?)
            .iter()
            .filter(is_real)
            .count();
        ensure!(
            real == 0 || self.force,
            "this portal has {real} organisations that are not simulated, and they would see the invented ones; add --force if that is meant"
        );
        let latest = Week::latest(Clock::default().now().day());
        let first = latest.plus(1 - i32::from(self.weeks));
        let work = async {
            let bar = output::progress(
                "registering",
                "{msg} {bar} {pos}/{len}",
                Some(u64::from(
                    self.providers + self.operators + self.members.min(1),
                )),
            );
            let scheme = Scheme::start(
                &admin,
                self.plan(first),
                Traffic::new(self.apis.into()),
                move || bar.inc(1),
            )
            .await?;
            self.misbehave(&scheme);
            if self.weeks > 0 {
                waiting("syncing", scheme.sync()).await?;
                for week in (0..self.weeks).map(|offset| first.plus(offset.into())) {
                    waiting("reporting", scheme.report_week(week)).await?;
                }
            }
            announce(context, &scheme)?;
            if self.weeks > 0 {
                scheme.carry_on(latest).await
            } else {
                std::future::pending().await
            }
            Ok(())
        };
        tokio::select! { () = stopped => Ok(()), result = work => result }
    }

    /// Deals the faults out evenly, each starting one server further on.
    fn misbehave(&self, scheme: &Scheme) {
        let servers: Vec<_> = scheme
            .members
            .values()
            .map(|member| &member.server)
            .collect();
        servers
            .iter()
            .for_each(|server| server.behaviour.lock().delay = self.delay);
        for (offset, (fault, share)) in self.fault.iter().enumerate() {
            let count = match *share {
                Share::Count(count) => count.min(servers.len()),
                Share::Percent(percent) => {
                    (servers.len() * percent.min(100) / 100).max(percent.min(1).min(servers.len()))
                }
            };
            for index in 0..count {
                servers[(offset + index * servers.len() / count) % servers.len()]
                    .behaviour
                    .lock()
                    .faults
                    .insert(*fault);
            }
        }
    }
}

fn announce(context: &Context, scheme: &Scheme) -> Result<()> {
    let row = |org: &crate::registry::Org| {
        let member = scheme.member(org.org_code)?;
        Ok(
            json!({ "org_code": org.org_code, "org_type": org.org_type, "org_name": org.org_name, "url": member.url, "faults": member.server.behaviour.lock().faults }),
        )
    };
    let rows = scheme.orgs.values().map(row).collect::<Result<Vec<_>>>()?;
    if context.out.json {
        output::line(json!(rows))?
    } else {
        table(&rows, "org_code org_type org_name url faults")?
    }
    note(format_args!(
        "They serve until Ctrl-C. To change one's faults, PUT their names to its {} with a certificate from `cert issue`.",
        Institution::CONTROL
    ));
    Ok(())
}
