//! `serve --demo`: a small simulated scheme with several weeks of history.
//!
//! The past is replayed, not written into the database: the portal's clock is set back and moved through eight weeks,
//! in which the members report through the public API and the portal polls and chases them.

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};

use super::demo_customers::enrol_customers;
use super::demo_members::{DemoManager, populate};
use super::identity_provider::StandInProvider;
use super::{Fault, Institution, Plan, Scheme, Traffic};
use crate::access::Actor;
use crate::admin_client::AdminClient;
use crate::calls::Job;
use crate::clock::Clock;
use crate::error::stored;
use crate::folder::Folder;
use crate::portal::Portal;
use crate::server::Server;
use crate::settings::Settings;
use crate::standard::{Health, Industry, OrgCode, ReportType, RspCode, Time, Week};
use crate::statistics::Side;

const WEB_PORT: u16 = 8446;

const WEEKS: i32 = 8;
const HOUR: Duration = Duration::from_secs(3600);
const HOURS_BETWEEN_POLLS: u32 = 8;
const POLLED_DAYS: u32 = 30;

pub struct Demo {
    pub scheme: Arc<Scheme>,
    pub operator: OrgCode,
    pub bank: OrgCode,
    /// The newest week that is over.
    pub week: Week,
    card: OrgCode,
    insurer: OrgCode,
    relay: OrgCode,
    member: OrgCode,
    /// Of the bank. `None` only while the history is replayed.
    pub(crate) manager: Option<DemoManager>,
    /// `None` if the settings name a provider.
    stand_in: Option<StandInProvider>,
}

enum Event {
    Report(Week, Side),
    Chase(Week),
    /// With how many polls are still to come.
    Poll(u32),
}

/// Without `--web-listen`, the members' site takes its usual port if that is free, and otherwise any.
async fn start_with_site(folder: &Folder, mut settings: Settings, clock: &Clock) -> Result<Server> {
    let start = |settings| Server::start(folder.clone(), settings, clock.clone());
    if settings.network.web_listen.is_some() {
        return start(settings).await;
    }
    settings.network.web_listen = Some((Ipv4Addr::LOCALHOST, WEB_PORT).into());
    let is_in_use = |fault: &anyhow::Error| {
        fault
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::AddrInUse)
    };
    match start(settings.clone()).await {
        Err(fault) if is_in_use(&fault) => {
            settings.network.web_listen = Some((Ipv4Addr::LOCALHOST, 0).into());
            start(settings).await
        }
        started => started,
    }
}

/// Also makes `settings` name it.
fn start_stand_in(settings: &mut Settings) -> Result<StandInProvider> {
    let provider = StandInProvider::start()?;
    settings.customers.person_issuer = Some(provider.issuer().parse()?);
    settings.customers.person_client_id = Some(StandInProvider::CLIENT_ID.into());
    Ok(provider)
}

impl Demo {
    /// The CI of an invented customer of the first operator.
    pub const CI: &'static str = "ZGVtbyBjdXN0b21lcg==";

    /// Empties the folder if it is a demo's, and starts a portal in it with the scheme.
    pub async fn start(folder: Folder, mut settings: Settings) -> Result<(Server, Self)> {
        anyhow::ensure!(
            settings.database_url.is_none(),
            "the demo keeps its data in its own folder; leave out --database-url"
        );
        anyhow::ensure!(
            !settings.accounts.four_eyes,
            "the demo admits its institutions alone; leave out --four-eyes"
        );
        folder.reset_for_demo()?;
        settings.network.allow_outbound.push("127.0.0.0/8".parse()?);
        let clock = Clock::default();
        let now = clock.now();
        let week = Week::latest(now.day());
        let first_day = week.plus(1 - WEEKS).day(0);
        clock.set(first_day.start());
        let stand_in = match settings.customers.person_issuer {
            Some(_) => None,
            None => Some(start_stand_in(&mut settings)?),
        };
        let server = start_with_site(&folder, settings, &clock).await?;
        if let Some(stand_in) = &stand_in
            && let Some(web_url) = &server.portal.store.settings.network.web_url
        {
            stand_in.register_portal(web_url);
        }

        let mut plan = Plan::new(first_day);
        let operator = plan.operator("모아핀테크", &["모아 자산관리", "모아 가계부"]);
        plan.operator("다온데이터", &["다온 머니"]);
        let bank = plan.provider("㈜누리은행", Industry::Bank, None);
        plan.provider("한울은행", Industry::Bank, None);
        let card = plan.provider("다솜카드", Industry::Card, None);
        let insurer = plan.provider("늘봄생명", Industry::Insu, None);
        plan.provider("미리내증권", Industry::Invest, None);
        let relay = plan.relay("가람중계원");
        let member = plan.provider("온새미저축은행", Industry::Bank, Some(&relay));
        plan.provider("새길캐피탈", Industry::Capital, Some(&relay));
        plan.authority("하늘인증");
        let admin = AdminClient::find(&folder, None, None)?;
        let mut demo = Self {
            manager: None,
            stand_in,
            scheme: Scheme::start(&admin, plan, Traffic::new(4), || ()).await?,
            week,
            operator: stored(&operator)?,
            bank: stored(&bank)?,
            card: stored(&card)?,
            insurer: stored(&insurer)?,
            relay: stored(&relay)?,
            member: stored(&member)?,
        };
        demo.set_behaviours()?;
        let registry = server.portal.registry.snapshot().await?;
        enrol_customers(&demo.scheme, &registry, week)?;
        for (at, event) in demo.timeline(now) {
            clock.set(at);
            demo.replay(&server.portal, event).await?;
        }
        clock.release();
        demo.replay(&server.portal, Event::Poll(0)).await?;
        demo.scheme.sync().await?;
        demo.manager = Some(populate(&server.portal, demo.bank).await?);
        Ok((server, demo))
    }

    /// Whether customers sign in at the demo's own provider.
    pub(crate) fn has_stand_in(&self) -> bool {
        self.stand_in.is_some()
    }

    /// Gives the members something to show: miscounts and faults.
    fn set_behaviours(&self) -> Result<()> {
        let mut services = self.scheme.services.clone();
        services.retain(|service| service.org_code == self.operator);
        let [first, second] = &services[..] else {
            anyhow::bail!("the demo's operator has lost a service");
        };
        let miscounts = [
            (0, self.bank, first, 412),
            (0, self.card, second, 57),
            (0, self.member, first, 3),
            (1, self.bank, first, 96),
            (4, self.card, first, 21),
        ];
        for (weeks_ago, provider, service, lost_calls) in miscounts {
            let key = (
                self.week.plus(-weeks_ago),
                provider,
                service.client_id.clone(),
            );
            self.scheme.traffic.lock().miscounts.insert(key, lost_calls);
        }

        self.server(self.card)?
            .set_faults([Fault::NativeValues, Fault::NoTranId]);
        self.server(self.insurer)?.set_faults([Fault::IgnoreResend]);
        Ok(())
    }

    fn server(&self, code: OrgCode) -> Result<&Institution> {
        Ok(&self.scheme.member(code)?.server)
    }

    fn timeline(&self, now: Time) -> Vec<(Time, Event)> {
        let mut events = Vec::new();
        for weeks_ago in (0..WEEKS).rev() {
            let week = self.week.plus(-weeks_ago);
            let sunday = week.inquiry_date().start();
            // The services report on Sunday at 02:00, and the providers on Monday at 03:00.
            for (hour, side) in [(2, Side::Mydata), (27, Side::Provider)] {
                let at = now.min(sunday + HOUR * hour);
                events.push((at, Event::Report(week, side)));
            }
            // Tuesday, Wednesday and Thursday at nine.
            for hour in [57, 81, 105] {
                let at = sunday + HOUR * hour;
                if at < now {
                    events.push((at, Event::Chase(week)));
                }
            }
        }
        for polls_left in 1..=POLLED_DAYS * 24 / HOURS_BETWEEN_POLLS {
            let at = now - HOUR * HOURS_BETWEEN_POLLS * polls_left;
            events.push((at, Event::Poll(polls_left)));
        }
        events.sort_by_key(|(at, _)| *at);
        events
    }

    async fn replay(&self, portal: &Portal, event: Event) -> Result<()> {
        let permit = Actor::system().permit()?;
        match event {
            Event::Report(week, side) => self.send_reports(week, side).await?,
            Event::Chase(week) => {
                portal.calls.run_job(&permit, Job::ChaseStatistics).await?;
                if week == self.forgotten_week() {
                    let waiting =
                        tokio::time::timeout(Duration::from_secs(30), self.wait_for_resend(portal));
                    waiting
                        .await
                        .context("a simulated member did not resend")??;
                }
            }
            Event::Poll(polls_left) => {
                self.set_health(polls_left)?;
                portal.calls.run_job(&permit, Job::PollStatus).await?;
            }
        }
        Ok(())
    }

    /// The card company does not report this week until it is asked. After it, the insurer always leaves out a type.
    fn forgotten_week(&self) -> Week {
        self.week.plus(-2)
    }

    async fn send_reports(&self, week: Week, side: Side) -> Result<()> {
        for (own_side, code) in self.scheme.reporters() {
            let is_forgotten = code == self.card && week == self.forgotten_week();
            if own_side != side || is_forgotten {
                continue;
            }
            let kinds = if code == self.insurer && week > self.forgotten_week() {
                &[ReportType::OnDemand]
            } else {
                ReportType::ALL
            };
            self.scheme.report(side, code, week, kinds).await?;
        }
        Ok(())
    }

    /// The card company resends in the background, and the clock must not move on before it has.
    async fn wait_for_resend(&self, portal: &Portal) -> Result<()> {
        let week = self.forgotten_week();
        loop {
            let missing = portal.statistics.missing(week, Some(self.card)).await?;
            if missing.is_empty() {
                return Ok(());
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }

    /// Adds maintenance and a few outages to the history, and leaves the insurer down.
    fn set_health(&self, polls_left: u32) -> Result<()> {
        // The poll numbers are arbitrary. They only scatter the incidents over the month.
        let bank = match polls_left % 28 {
            9 => Ok(Health::Maintenance),
            _ => Ok(Health::Up),
        };
        let insurer = match polls_left {
            0 | 1 | 22 => Ok(Health::Down),
            _ => Ok(Health::Up),
        };
        let member = match polls_left {
            41 => Err(RspCode::ProviderDown),
            _ => Ok(Health::Up),
        };
        for (code, health) in [
            (self.bank, bank),
            (self.insurer, insurer),
            (self.member, member),
        ] {
            let mut behaviour = self.server(code)?.behaviour.lock();
            behaviour.health.insert(code, health);
        }
        let relay_faults = match polls_left {
            14 | 15 => vec![Fault::Garbage],
            _ => Vec::new(),
        };
        self.server(self.relay)?.set_faults(relay_faults);
        Ok(())
    }
}
