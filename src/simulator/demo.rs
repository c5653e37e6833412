//! `serve --demo`: a small invented scheme with a past.
//!
//! The past is lived, not inserted: the portal's clock is set back, and moved through eight weeks in which the
//! members report through the public API and the portal polls and chases them.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};

use super::{Fault, Plan, Scheme, Traffic};
use crate::access::Actor;
use crate::admin_client::AdminClient;
use crate::calls::Job;
use crate::clock::Clock;
use crate::error::stored;
use crate::folder::Folder;
use crate::portal::Portal;
use crate::server::Server;
use crate::settings::Settings;
use crate::standard::messages::{Consent, MemberService};
use crate::standard::wire::LooseDay;
use crate::standard::{Health, Industry, OrgCode, ReportType, RspCode, Time, Week};
use crate::statistics::Side;

const WEEKS: i32 = 8;
const HOUR: Duration = Duration::from_secs(3600);
/// The past has a poll every so many hours, for so many days.
const POLLS: (u32, u32) = (8, 30);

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
}

enum Event {
    Report(Week, Side),
    Chase(Week),
    /// With how many polls are still to come.
    Poll(u32),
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
        folder.reset_for_demo()?;
        settings.network.allow_outbound.push("127.0.0.0/8".parse()?);
        let clock = Clock::default();
        let (now, week) = (clock.now(), Week::latest(clock.now().day()));
        let first_day = week.plus(1 - WEEKS).day(0);
        clock.set(first_day.start());
        let server = Server::start(folder.clone(), settings, clock.clone()).await?;

        let mut plan = Plan::new(first_day);
        let operator = plan.operator("모아핀테크", &["모아 자산관리", "모아 가계부"]);
        plan.operator("다온데이터", &["다온 머니"]);
        let bank = plan.provider("㈜누리은행", Industry::Bank, None);
        plan.provider("한울은행", Industry::Bank, None);
        let (card, insurer) = (
            plan.provider("다솜카드", Industry::Card, None),
            plan.provider("늘봄생명", Industry::Insu, None),
        );
        plan.provider("미리내증권", Industry::Invest, None);
        let relay = plan.relay("가람중계원");
        let member = plan.provider("온새미저축은행", Industry::Bank, Some(&relay));
        plan.provider("새길캐피탈", Industry::Capital, Some(&relay));
        plan.authority("하늘인증");
        let scheme = Scheme::start(
            &AdminClient::find(&folder, None, None)?,
            plan,
            Traffic::new(4),
            || (),
        )
        .await?;
        let [operator, bank, card, insurer, relay, member] =
            [operator, bank, card, insurer, relay, member].map(|code| stored(&code));
        let demo = Self {
            scheme,
            week,
            operator: operator?,
            bank: bank?,
            card: card?,
            insurer: insurer?,
            relay: relay?,
            member: member?,
        };
        demo.cast()?;
        for (at, event) in demo.timeline(now) {
            clock.set(at);
            demo.live(&server.portal, event).await?;
        }
        clock.release();
        demo.live(&server.portal, Event::Poll(0)).await?;
        demo.scheme.sync().await?;
        Ok((server, demo))
    }

    /// Gives the members their habits.
    fn cast(&self) -> Result<()> {
        let mut services = self
            .scheme
            .services
            .iter()
            .filter(|service| service.org_code == self.operator);
        let (first, second) = services
            .next()
            .zip(services.next())
            .context("the demo's operator has lost a service")?;
        let miscounts = [
            (0, self.bank, first, 412),
            (0, self.card, second, 57),
            (0, self.member, first, 3),
            (-1, self.bank, first, 96),
            (-4, self.card, first, 21),
        ];
        let miscounts = miscounts.map(|(back, provider, service, lost)| {
            (
                (self.week.plus(back), provider, service.client_id.clone()),
                lost,
            )
        });
        self.scheme.traffic.lock().miscounts.extend(miscounts);
        let consent = |provider: OrgCode, scope: &str| Consent {
            org_code: Some(provider.to_string()),
            scope: Some(scope.into()),
            consent_date: Some(LooseDay(self.week.plus(-6).day(2))),
            consent_end_date: Some(LooseDay(self.week.plus(46).day(2))),
        };
        let consent_list = Some(vec![
            consent(self.bank, "bank.list bank.deposit bank.loan"),
            consent(self.card, "card.list card.card card.bill"),
        ]);
        let customer = vec![MemberService {
            client_id: Some(first.client_id.clone()),
            consent_list,
        }];
        self.scheme
            .member(self.operator)?
            .server
            .behaviour
            .lock()
            .customers
            .insert(Self::CI.into(), customer);
        self.scheme
            .member(self.card)?
            .server
            .set_faults([Fault::NativeValues, Fault::NoTranId]);
        self.scheme
            .member(self.insurer)?
            .server
            .set_faults([Fault::IgnoreResend]);
        Ok(())
    }

    fn timeline(&self, now: Time) -> Vec<(Time, Event)> {
        let mut events = Vec::new();
        for week in (1 - WEEKS..=0).map(|back| self.week.plus(back)) {
            let sunday = week.inquiry_date().start();
            events.extend(
                [(2, Side::Mydata), (27, Side::Provider)].map(|(hour, side)| {
                    ((sunday + HOUR * hour).min(now), Event::Report(week, side))
                }),
            );
            events.extend(
                [57, 81, 105]
                    .map(|hour| (sunday + HOUR * hour, Event::Chase(week)))
                    .into_iter()
                    .filter(|(at, _)| *at < now),
            );
        }
        events.extend(
            (1..=POLLS.1 * 24 / POLLS.0)
                .map(|left| (now - HOUR * POLLS.0 * left, Event::Poll(left))),
        );
        events.sort_by_key(|(at, _)| *at);
        events
    }

    async fn live(&self, portal: &Portal, event: Event) -> Result<()> {
        let permit = Actor::system().permit()?;
        // The card company forgets one week until it is asked; the insurer leaves out a type for good.
        let forgotten = self.week.plus(-2);
        match event {
            Event::Report(week, side) => {
                for (_, code) in self
                    .scheme
                    .reporters()
                    .into_iter()
                    .filter(|(own, _)| *own == side)
                {
                    let kinds = match code {
                        _ if code == self.card && week == forgotten => &[][..],
                        _ if code == self.insurer && week > forgotten => &[ReportType::OnDemand],
                        _ => ReportType::ALL,
                    };
                    self.scheme.report(side, code, week, kinds).await?;
                }
            }
            Event::Chase(week) => {
                portal.calls.run_job(&permit, Job::ChaseStatistics).await?;
                // The resend comes by itself, and the clock must not move on before it has.
                let resent = async {
                    while week == forgotten
                        && !portal
                            .statistics
                            .missing(week, Some(self.card))
                            .await?
                            .is_empty()
                    {
                        tokio::time::sleep(Duration::from_millis(10)).await;
                    }
                    anyhow::Ok(())
                };
                tokio::time::timeout(Duration::from_secs(30), resent)
                    .await
                    .context("a simulated member did not resend")??;
            }
            Event::Poll(left) => {
                let set = |code, health| {
                    self.scheme
                        .member(code)
                        .map(|member| member.server.behaviour.lock().health.insert(code, health))
                };
                set(
                    self.bank,
                    Ok(if left % 28 == 9 {
                        Health::Maintenance
                    } else {
                        Health::Up
                    }),
                )?;
                set(
                    self.insurer,
                    Ok(if left <= 1 || left == 22 {
                        Health::Down
                    } else {
                        Health::Up
                    }),
                )?;
                set(
                    self.member,
                    if left == 41 {
                        Err(RspCode::ProviderDown)
                    } else {
                        Ok(Health::Up)
                    },
                )?;
                self.scheme
                    .member(self.relay)?
                    .server
                    .set_faults(matches!(left, 14 | 15).then_some(Fault::Garbage));
                portal.calls.run_job(&permit, Job::PollStatus).await?;
            }
        }
        Ok(())
    }
}
