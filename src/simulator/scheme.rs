//! A whole invented scheme: registering its members, running their servers, and sending their reports.

use std::collections::{BTreeMap, HashSet};
use std::sync::{Arc, Weak};
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::join_all;
use parking_lot::Mutex;
use tokio::sync::mpsc;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{Fault, Institution, Member, Plan, ResendAsked, Traffic, TrafficPair};
use crate::admin_client::{AdminClient, ApplyFlags, EntryKind, OrgFilter};
use crate::clock::Clock;
use crate::http::listener::Listener;
use crate::registry::{Org, Service};
use crate::standard::{OrgCode, OrgType, ReportType, ResendRole, Week};
use crate::statistics::Side;

/// Its servers stop when it is dropped.
pub struct Scheme {
    pub orgs: BTreeMap<OrgCode, Org>,
    pub services: Vec<Service>,
    pub members: BTreeMap<OrgCode, Member>,
    pub traffic: Mutex<Traffic>,
    _running: DropGuard,
}

/// Binds a listener for each organisation that has a server, and enters its address as the domain.
fn bind_listeners(plan: &mut Plan) -> Result<BTreeMap<OrgCode, Listener>> {
    let mut listeners = BTreeMap::new();
    for org in &mut plan.orgs {
        if org["org_type"] == OrgType::RelayedProvider.code() {
            continue;
        }
        let listener = Institution::listener()?;
        org["domain"] = format!("https://{}", listener.address).into();
        let code = serde_json::from_value(org["org_code"].clone())?;
        listeners.insert(code, listener);
    }
    Ok(listeners)
}

/// Applies the plan, and returns its organisations as the portal has them now.
async fn register(admin: &AdminClient, plan: &Plan) -> Result<BTreeMap<OrgCode, Org>> {
    let file = serde_json::to_vec(&plan.orgs)?;
    admin
        .apply_file(EntryKind::Orgs, file, &ApplyFlags::default())
        .await?;
    let codes = plan.orgs.iter().filter_map(|org| org["org_code"].as_str());
    let planned: HashSet<_> = codes.collect();
    let mut orgs = BTreeMap::new();
    for listed in admin.list_orgs(OrgFilter::default()).await?.value {
        if planned.contains(listed.org.org_code.as_str()) {
            orgs.insert(listed.org.org_code, listed.org);
        }
    }
    Ok(orgs)
}

/// `None` if `provider` is not one.
fn traffic_pair(provider: &Org, service: &Service) -> Option<TrafficPair> {
    if !provider.org_type.is_provider() {
        return None;
    }
    Some(TrafficPair {
        provider: provider.org_code,
        industry: provider.industry?,
        operator: service.org_code,
        client_id: service.client_id.clone(),
    })
}

impl Scheme {
    /// Registers the plan, replacing the credentials of an earlier run, and calls `progress` after each member.
    pub async fn start(
        admin: &AdminClient,
        mut plan: Plan,
        traffic: Traffic,
        progress: impl Fn(),
    ) -> Result<Arc<Self>> {
        let listeners = bind_listeners(&mut plan)?;
        let orgs = register(admin, &plan).await?;
        let mut services = admin.list_services(None).await?.value;
        services.retain(|service| orgs.contains_key(&service.org_code));
        for credentials in admin.list_credentials().await?.value {
            if orgs.contains_key(&credentials.org_code) {
                admin.revoke_credentials(credentials.org_code).await?;
            }
        }

        let stop = CancellationToken::new();
        let running = stop.clone().drop_guard();
        let (resends, asked) = mpsc::unbounded_channel();
        let mut members = BTreeMap::new();
        for (code, listener) in listeners {
            let org = orgs
                .get(&code)
                .context("a simulated organisation was not registered")?;
            let served = orgs
                .values()
                .filter(|other| org.speaks_for(other))
                .map(|other| other.org_code);
            let server = Institution::new(served, Some(resends.clone()))?;
            let member = Member::start(admin, org, server, listener, stop.clone()).await?;
            members.insert(code, member);
            progress();
        }
        let scheme = Arc::new(Self {
            orgs,
            services,
            members,
            traffic: traffic.into(),
            _running: running,
        });
        tokio::spawn(Self::resend(Arc::downgrade(&scheme), asked));
        Ok(scheme)
    }

    /// The member that is this organisation, or acts for it.
    pub fn member(&self, code: OrgCode) -> Result<&Member> {
        let relay = self.orgs.get(&code).and_then(Org::acting_relay);
        let member = self.members.get(&relay.unwrap_or(code));
        member.with_context(|| format!("{code} is not simulated"))
    }

    /// Brings every member's copies of the registry up to date.
    pub async fn sync(&self) -> Result<()> {
        for member in self.members.values() {
            member.sync().await?;
        }
        Ok(())
    }

    /// Who reports, and on which side: operators first.
    pub fn reporters(&self) -> Vec<(Side, OrgCode)> {
        let mut reporters = Vec::new();
        for org in self.orgs.values().filter(|org| org.reports_services()) {
            reporters.push((Side::Mydata, org.org_code));
        }
        for org in self.orgs.values().filter(|org| org.org_type.is_provider()) {
            reporters.push((Side::Provider, org.org_code));
        }
        reporters
    }

    /// The JSON of an organisation's reports of one type: one for each service, or the provider's one.
    pub fn reports(
        &self,
        side: Side,
        code: OrgCode,
        week: Week,
        kind: ReportType,
    ) -> Result<Vec<Vec<u8>>> {
        let traffic = self.traffic.lock().clone();
        if side == Side::Provider {
            let pair_with = |service| traffic_pair(self.orgs.get(&code)?, service);
            let pairs: Vec<_> = self.services.iter().filter_map(pair_with).collect();
            let report = traffic.provider_report(code, &pairs, week, kind);
            return Ok(vec![serde_json::to_vec(&report)?]);
        }

        let mut reports = Vec::new();
        for service in &self.services {
            if service.org_code == code {
                let pair_with = |provider| traffic_pair(provider, service);
                let pairs: Vec<_> = self.orgs.values().filter_map(pair_with).collect();
                let report = traffic.mydata_report(&service.client_id, &pairs, week, kind);
                reports.push(serde_json::to_vec(&report)?);
            }
        }
        Ok(reports)
    }

    pub async fn report(
        &self,
        side: Side,
        code: OrgCode,
        week: Week,
        kinds: &[ReportType],
    ) -> Result<()> {
        for kind in kinds {
            for json in self.reports(side, code, week, *kind)? {
                self.member(code)?.client.report(side, json).await?;
            }
        }
        Ok(())
    }

    /// Has everyone report a week, but those that are told not to.
    pub async fn report_week(&self, week: Week) -> Result<()> {
        for (side, code) in self.reporters() {
            if !self.member(code)?.server.has(Fault::NoReports) {
                self.report(side, code, week, ReportType::ALL).await?;
            }
        }
        Ok(())
    }

    /// Follows the registry's changes, and reports each week after `reported` as soon as it is over. It never returns.
    pub async fn carry_on(&self, reported: Week) {
        let following = self.members.values().map(Member::follow_changes);
        tokio::join!(join_all(following), self.keep_reporting(reported));
    }

    async fn keep_reporting(&self, mut reported: Week) {
        loop {
            tokio::time::sleep(Duration::from_secs(60)).await;
            let week = Week::latest(Clock::default().now().day());
            if week <= reported {
                continue;
            }
            match self.report_week(week).await {
                Ok(()) => reported = week,
                Err(fault) => tracing::warn!(
                    cause = format!("{fault:#}"),
                    "a simulated institution could not report"
                ),
            }
        }
    }

    /// Sends the reports that 지원-104 asks for, until the scheme is dropped.
    async fn resend(scheme: Weak<Self>, mut requests: mpsc::UnboundedReceiver<ResendAsked>) {
        while let Some(asked) = requests.recv().await {
            let Some(scheme) = scheme.upgrade() else {
                return;
            };
            let side = match asked.role {
                ResendRole::Provider => Side::Provider,
                ResendRole::Operator | ResendRole::Receiver => Side::Mydata,
            };
            let kinds = asked.kind.report_types();
            if let Err(fault) = scheme.report(side, asked.org_code, asked.week, kinds).await {
                tracing::warn!(
                    cause = format!("{fault:#}"),
                    "a simulated institution could not resend"
                );
            }
        }
    }
}
