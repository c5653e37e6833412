//! A whole invented scheme: registering its members, running their servers, and sending their reports.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use anyhow::{Context, Result};
use parking_lot::Mutex;
use poem_openapi::types::ParseFromJSON;
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{Fault, Institution, Mirror, Pair, Participant, Plan, ResendAsked, Traffic};
use crate::admin_client::AdminClient;
use crate::http::listener::Listener;
use crate::identity::{self, Certificate, Onboarding, client_config, may_call, server_config};
use crate::registry::{Org, Service};
use crate::standard::{Api, OrgCode, OrgType, ReportType, ResendRole, Week};
use crate::statistics::Side;

/// An organisation with a server and credentials of its own, which is any but a relay's member.
pub struct Member {
    pub url: String,
    pub server: Arc<Institution>,
    pub client: Participant,
    pub inbound: identity::Pair,
    pub certificate: Certificate,
    mirrors: tokio::sync::Mutex<Vec<Mirror>>,
}

/// Its servers stop when it is dropped.
pub struct Scheme {
    pub orgs: BTreeMap<OrgCode, Org>,
    pub services: Vec<Service>,
    pub members: BTreeMap<OrgCode, Member>,
    pub traffic: Mutex<Traffic>,
    _running: DropGuard,
}

fn parse<T: ParseFromJSON>(reply: Value) -> Result<T> {
    T::parse_from_json(Some(reply))
        .ok()
        .context("the portal's reply has an unknown form")
}

impl Scheme {
    /// Registers the plan, replacing the credentials of an earlier run, and calls `progress` after each member.
    pub async fn start(
        admin: &AdminClient,
        mut plan: Plan,
        traffic: Traffic,
        progress: impl Fn(),
    ) -> Result<Arc<Self>> {
        let mut listeners = BTreeMap::<OrgCode, Listener>::new();
        for org in plan
            .orgs
            .iter_mut()
            .filter(|org| org["org_type"] != OrgType::RelayedProvider.code())
        {
            let listener = Institution::listener()?;
            org["domain"] = format!("https://{}", listener.address).into();
            listeners.insert(serde_json::from_value(org["org_code"].clone())?, listener);
        }
        admin
            .post(&["files", "orgs"])
            .file(serde_json::to_vec(&plan.orgs)?)
            .send()
            .await?;
        let planned: std::collections::HashSet<_> = plan
            .orgs
            .iter()
            .filter_map(|org| org["org_code"].as_str())
            .collect();
        let orgs: Vec<Org> = serde_json::from_value(admin.get(&["orgs"]).send().await?)?;
        let orgs: BTreeMap<_, _> = orgs
            .into_iter()
            .filter(|org| planned.contains(org.org_code.as_str()))
            .map(|org| (org.org_code, org))
            .collect();
        let mut services: Vec<Service> =
            serde_json::from_value(admin.get(&["services"]).send().await?)?;
        services.retain(|service| orgs.contains_key(&service.org_code));
        for held in admin
            .get(&["credentials"])
            .send()
            .await?
            .as_array()
            .into_iter()
            .flatten()
        {
            if let Some(code) = held["org_code"]
                .as_str()
                .filter(|code| planned.contains(code))
            {
                admin.delete(&["orgs", code, "credentials"]).send().await?;
            }
        }
        let (stop, (resends, asked)) = (CancellationToken::new(), mpsc::unbounded_channel());
        let (running, mut members) = (stop.clone().drop_guard(), BTreeMap::new());
        for (code, listener) in listeners {
            let org = orgs
                .get(&code)
                .context("a simulated organisation was not registered")?;
            let served = orgs
                .values()
                .filter(|other| org.speaks_for(other))
                .map(|other| other.org_code);
            members.insert(
                code,
                Member::start(
                    admin,
                    org,
                    Institution::new(served, Some(resends.clone()))?,
                    listener,
                    stop.clone(),
                )
                .await?,
            );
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
        let acting = self
            .orgs
            .get(&code)
            .and_then(|org| self.members.get(&org.acting_relay().unwrap_or(code)));
        acting.with_context(|| format!("{code} is not simulated"))
    }

    /// Brings every member's copies of the registry up to date.
    pub async fn sync(&self) -> Result<()> {
        for member in self.members.values() {
            for mirror in member.mirrors.lock().await.iter_mut() {
                member.client.sync(mirror).await?;
            }
        }
        Ok(())
    }

    /// Who reports, and on which side: operators first.
    pub fn reporters(&self) -> Vec<(Side, OrgCode)> {
        let operators = self
            .orgs
            .values()
            .filter(|org| org.reports_services())
            .map(|org| (Side::Mydata, org.org_code));
        operators
            .chain(
                self.orgs
                    .values()
                    .filter(|org| org.org_type.is_provider())
                    .map(|org| (Side::Provider, org.org_code)),
            )
            .collect()
    }

    /// The JSON of an organisation's reports of one type: one for each service, or the provider's one.
    pub fn reports(
        &self,
        side: Side,
        code: OrgCode,
        week: Week,
        kind: ReportType,
    ) -> Result<Vec<Vec<u8>>> {
        let pair = |provider: &Org, service: &Service| {
            let industry = provider
                .industry
                .filter(|_| provider.org_type.is_provider())?;
            Some(Pair {
                provider: provider.org_code,
                industry,
                operator: service.org_code,
                client_id: service.client_id.clone(),
            })
        };
        let traffic = self.traffic.lock().clone();
        if side == Side::Provider {
            let pairs: Vec<_> = self
                .services
                .iter()
                .filter_map(|service| pair(self.orgs.get(&code)?, service))
                .collect();
            return Ok(vec![serde_json::to_vec(
                &traffic.provider_report(code, &pairs, week, kind),
            )?]);
        }
        let report = |service: &Service| {
            let pairs: Vec<_> = self
                .orgs
                .values()
                .filter_map(|provider| pair(provider, service))
                .collect();
            Ok(serde_json::to_vec(&traffic.mydata_report(
                &service.client_id,
                &pairs,
                week,
                kind,
            ))?)
        };
        self.services
            .iter()
            .filter(|service| service.org_code == code)
            .map(report)
            .collect()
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

    /// Syncs once a minute, and reports each week after `reported` as soon as it is over. It never returns.
    pub async fn carry_on(&self, mut reported: Week) {
        loop {
            tokio::time::sleep(std::time::Duration::from_secs(60)).await;
            let week = Week::latest(crate::clock::Clock::default().now().day());
            let mut round = self.sync().await;
            if round.is_ok() && week > reported {
                round = self.report_week(week).await.map(|()| reported = week);
            }
            if let Err(fault) = round {
                tracing::warn!(
                    cause = format!("{fault:#}"),
                    "a simulated institution could not reach the portal"
                );
            }
        }
    }

    async fn resend(scheme: Weak<Self>, mut asked: mpsc::UnboundedReceiver<ResendAsked>) {
        while let Some((
            ResendAsked {
                org_code,
                role,
                week,
                kind,
            },
            scheme,
        )) = asked.recv().await.zip(scheme.upgrade())
        {
            let side = if role == ResendRole::Provider {
                Side::Provider
            } else {
                Side::Mydata
            };
            if let Err(fault) = scheme
                .report(side, org_code, week, kind.report_types())
                .await
            {
                tracing::warn!(
                    cause = format!("{fault:#}"),
                    "a simulated institution could not resend"
                );
            }
        }
    }
}

impl Member {
    async fn start(
        admin: &AdminClient,
        org: &Org,
        server: Arc<Institution>,
        listener: Listener,
        stop: CancellationToken,
    ) -> Result<Self> {
        let code = org.org_code.as_str();
        let welcome: Onboarding = parse(
            admin
                .post(&["orgs", code, "onboard"])
                .json(json!({}))
                .send()
                .await?,
        )?;
        let certificate: Certificate = parse(
            admin
                .post(&["orgs", code, "certificates"])
                .json(json!({}))
                .send()
                .await?,
        )?;
        let (cert, key, url) = (
            certificate.cert_pem.as_str(),
            certificate.key_pem.expose(),
            format!("https://{}", listener.address),
        );
        server.behaviour.lock().credentials = welcome.pairs.outbound;
        server.serve(
            listener,
            Some(server_config(&welcome.ca_pem, cert, key)?),
            stop,
        );
        let role = match org.org_type {
            OrgType::Operator => 'M',
            OrgType::Provider => 'S',
            OrgType::Relay => 'R',
            OrgType::IdentityCa | OrgType::SignatureCa => 'A',
            _ => 'C',
        };
        let inbound = welcome
            .pairs
            .inbound
            .context("the portal gave no inbound pair")?;
        let client = Participant::new(
            &welcome.portal_url,
            org.org_code,
            role,
            inbound.clone(),
            client_config(Some(&welcome.ca_pem), Some((cert, key)))?,
        )?;
        let views = [Api::Orgs, Api::Services, Api::OrgsForCa]
            .into_iter()
            .filter(|api| may_call(org, *api));
        Ok(Self {
            url,
            server,
            client,
            inbound,
            certificate,
            mirrors: views.map(Mirror::new).collect::<Vec<_>>().into(),
        })
    }
}
