//! The week's ledger: every report that is expected or was sent, and where it stands.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;
use entity::{chase, report, report_refusal};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QueryTrait};

use super::expected::expected;
use super::refusals::{REFUSALS_SHOWN, meant_key};
use super::stored::{current, key_of};
use super::{Key, RefusedAttempt, Side, Statistics};
use crate::error::{OpError, OpResult};
use crate::standard::text::code_table;
use crate::standard::{OrgCode, ReportType, Time, Week};
use crate::store::is_among;

code_table! {
    pub enum LedgerState {
        /// Its first version came before the deadline.
        Received = "received" "접수",
        Late = "late" "지연 접수",
        /// Not there, and not due yet, or not owed at all.
        Pending = "pending" "대기",
        Missing = "missing" "미제출",
    }
}

/// One report of a week.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct LedgerEntry {
    pub side: Side,
    pub org_code: OrgCode,
    pub org_name: Option<String>,
    /// Only on the mydata side.
    pub client_id: Option<String>,
    pub service_name: Option<String>,
    #[oai(rename = "type")]
    pub kind: ReportType,
    pub state: LedgerState,
    /// False for a report that was sent although none was owed.
    pub expected: bool,
    pub deadline: Time,
    pub first_received_at: Option<Time>,
    /// The version in force.
    pub current: Option<ReportVersion>,
    /// The versions that it replaced, newest first.
    pub earlier_versions: Vec<ReportVersion>,
    /// The newest attempts that were refused, newest first.
    pub refusals: Vec<RefusedAttempt>,
    /// The days on which the portal has asked for it by itself.
    pub times_chased: u64,
}

/// One version of a report, with its totals.
#[derive(Clone, Debug, Object)]
pub struct ReportVersion {
    pub version: i64,
    pub received_at: Time,
    pub tran_id: String,
    /// The organisation, or its relay.
    pub sender: String,
    pub slots: i64,
    pub success_api_cnt: i64,
    pub fail_api_cnt: i64,
    pub deviation_count: i64,
}

impl From<report::Model> for ReportVersion {
    fn from(row: report::Model) -> Self {
        let report::Model {
            version,
            tran_id,
            sender,
            slots,
            ..
        } = row;
        let (success_api_cnt, fail_api_cnt, deviation_count) =
            (row.success, row.fail, row.deviations);
        Self {
            version,
            received_at: Time(row.received_at),
            tran_id,
            sender,
            slots,
            success_api_cnt,
            fail_api_cnt,
            deviation_count,
        }
    }
}

impl Statistics {
    /// Refuses a week whose reports have been deleted, since all of them would seem to be missing.
    pub(super) fn check_kept(&self, week: Week) -> OpResult<()> {
        match self
            .kept_from()
            .filter(|first| week.inquiry_date() < *first)
        {
            Some(first) => Err(OpError::NotFound(format!(
                "the week {week} is no longer kept; reports before {first} are deleted"
            ))),
            None => Ok(()),
        }
    }

    /// In the order of side, organisation, service and type.
    pub async fn ledger(&self, week: Week) -> OpResult<Vec<LedgerEntry>> {
        self.ledger_within(week, None).await
    }

    /// The entries of some organisations, for which only their own rows are read.
    pub(crate) async fn ledger_of(
        &self,
        week: Week,
        orgs: &BTreeSet<OrgCode>,
    ) -> OpResult<Vec<LedgerEntry>> {
        self.ledger_within(week, Some(orgs)).await
    }

    async fn ledger_within(
        &self,
        week: Week,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> OpResult<Vec<LedgerEntry>> {
        self.check_kept(week)?;
        let now = self.store.now();
        let registry = self.registry.snapshot().await?;
        let is_wanted = |code| only.is_none_or(|orgs| orgs.contains(&code));
        let owed = expected(&registry, week, is_wanted);
        let mut reports: BTreeMap<Key, Vec<report::Model>> =
            owed.iter().map(|key| (key.clone(), Vec::new())).collect();
        for row in self.versions(week, only).await? {
            reports.entry(key_of(&row)?).or_default().push(row);
        }
        let with_relays = only.map(|orgs| {
            let relay_of = |code: &OrgCode| registry.org(*code)?.value.acting_relay();
            orgs | &orgs.iter().filter_map(relay_of).collect()
        });
        let refusals = self.refusals(week, with_relays.as_ref()).await?;
        // A newcomer's first try is often for a week that it does not owe, and its refusal must show all the same.
        for row in refusals.values().flatten() {
            if let Some(key) = meant_key(row, &registry).filter(|key| is_wanted(key.org_code)) {
                reports.entry(key).or_default();
            }
        }
        let chases = self.chases(week, only).await?;

        let entry = |(key, rows): (Key, Vec<report::Model>)| {
            let (deadline, org) = (
                key.side.deadline(week),
                registry.org(key.org_code).map(|org| &org.value),
            );
            let first_received_at = rows.first().map(|row| Time(row.first_received_at));
            // What a relay sent without naming a member concerns those of its members that have not reported.
            let relay = org
                .and_then(|org| org.acting_relay())
                .filter(|_| rows.is_empty());
            let refused = [Some(key.org_code), relay]
                .into_iter()
                .flatten()
                .filter_map(|code| refusals.get(code.as_str()));
            let refused = refused.flatten().filter(|row| {
                row.side == key.side.code()
                    && row.client_id.as_ref().is_none_or(|id| *id == key.client_id)
                    && row.kind.as_ref().is_none_or(|kind| kind == key.kind.code())
            });
            let mut refused: Vec<_> = refused.collect();
            refused.sort_by_key(|row| std::cmp::Reverse(row.id));
            let attempt = |row: &report_refusal::Model| RefusedAttempt {
                at: Time(row.at),
                tran_id: row.tran_id.clone(),
                rsp_code: row.code.clone(),
                cause: row.cause.clone(),
            };
            let chased = org.and_then(|org| {
                chases.get(&(key.org_code.to_string(), key.side.role(org).to_string()))
            });
            let mut versions = rows.into_iter().map(ReportVersion::from);
            LedgerEntry {
                side: key.side,
                org_code: key.org_code,
                org_name: org.map(|org| org.org_name.clone()),
                client_id: (key.side == Side::Mydata).then(|| key.client_id.clone()),
                service_name: registry
                    .service(&key.client_id)
                    .map(|service| service.service_name.clone()),
                kind: key.kind,
                state: match first_received_at {
                    Some(first) if first < deadline => LedgerState::Received,
                    Some(_) => LedgerState::Late,
                    None if now < deadline || !owed.contains(&key) => LedgerState::Pending,
                    None => LedgerState::Missing,
                },
                expected: owed.contains(&key),
                deadline,
                first_received_at,
                current: versions.next(),
                earlier_versions: versions.collect(),
                refusals: refused
                    .into_iter()
                    .take(REFUSALS_SHOWN)
                    .map(attempt)
                    .collect(),
                times_chased: chased
                    .copied()
                    .filter(|_| first_received_at.is_none_or(|first| first >= deadline))
                    .unwrap_or(0),
            }
        };
        Ok(reports.into_iter().map(entry).collect())
    }

    /// The reports that are expected, overdue and not there: everyone's, or one organisation's.
    pub async fn missing(&self, week: Week, only: Option<OrgCode>) -> Result<Vec<Key>> {
        if self.check_kept(week).is_err() {
            return Ok(Vec::new());
        }
        let registry = self.registry.snapshot().await?;
        let is_wanted = |code| only.is_none_or(|wanted| wanted == code);
        let mut owed = expected(&registry, week, is_wanted);
        let now = self.store.now();
        let sent = current(week..=week).apply_if(only, |sent, code| {
            sent.filter(report::Column::OrgCode.eq(code.as_str()))
        });
        for row in sent.all(&self.store.db.read()).await? {
            owed.remove(&key_of(&row)?);
        }
        Ok(owed
            .into_iter()
            .filter(|key| key.side.deadline(week) <= now)
            .collect())
    }

    /// Newest first.
    async fn versions(
        &self,
        week: Week,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<Vec<report::Model>> {
        use report::{Column, Entity};
        let versions = Entity::find()
            .filter(Column::Week.eq(week.inquiry_date().number()))
            // The index has the side before the organisation.
            .filter(Column::Side.is_in(Side::ALL.iter().map(|side| side.code())))
            .apply_if(only, |all, orgs| {
                all.filter(is_among(Column::OrgCode, orgs))
            })
            .order_by_desc(Column::Version);
        Ok(versions.all(&self.store.db.read()).await?)
    }

    /// On how many days each organisation was chased, in each role.
    async fn chases(
        &self,
        week: Week,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<HashMap<(String, String), u64>> {
        use chase::{Column, Entity};
        let rows = Entity::find()
            .filter(Column::Week.eq(week.inquiry_date().number()))
            .apply_if(only, |all, orgs| {
                all.filter(is_among(Column::OrgCode, orgs))
            });
        let mut chases = HashMap::new();
        for row in rows.all(&self.store.db.read()).await? {
            *chases.entry((row.org_code, row.role)).or_default() += 1;
        }
        Ok(chases)
    }
}
