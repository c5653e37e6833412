//! The week's ledger: every report that is expected or was sent, and where it stands.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;
use entity::{chase, report, report_refusal};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QueryTrait};

use super::expected::expected;
use super::refusals::{REFUSALS_SHOWN, intended_report_key};
use super::stored::{current_reports, key_of};
use super::{RefusedAttempt, ReportKey, Side, Statistics};
use crate::error::{OpError, OpResult};
use crate::registry::{Org, Snapshot};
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
#[oai(example, skip_serializing_if_is_none)]
pub struct LedgerEntry {
    /// 제출 구분
    pub side: Side,
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: Option<String>,
    /// 클라이언트 ID · aN(50): Only on the mydata side.
    pub client_id: Option<String>,
    /// 서비스명 · AH(30)
    pub service_name: Option<String>,
    /// 통계정보 구분 · N(1)
    #[oai(rename = "type")]
    pub kind: ReportType,
    /// 상태
    pub state: LedgerState,
    /// 제출 의무 여부: False for a report that was sent although none was owed.
    pub expected: bool,
    /// 제출 기한
    pub deadline: Time,
    /// 최초 접수 시각
    pub first_received_at: Option<Time>,
    /// 현재 버전: The version in force.
    pub current: Option<ReportVersion>,
    /// 이전 버전: The versions that it replaced, newest first.
    pub earlier_versions: Vec<ReportVersion>,
    /// 거절 이력: The newest attempts that were refused, newest first.
    pub refusals: Vec<RefusedAttempt>,
    /// 자동 재전송 요청 횟수: The days on which the portal has asked for it by itself.
    pub times_chased: u64,
}

/// One version of a report, with its totals.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct ReportVersion {
    /// 버전
    pub version: i64,
    /// 접수 시각
    pub received_at: Time,
    /// 거래고유번호 · AN(25)
    pub tran_id: String,
    /// 전송 기관코드 · aN(10): The organisation, or its relay.
    pub sender: String,
    /// 시간대 수
    pub slots: i64,
    /// 성공한 API 호출 횟수
    pub success_api_cnt: i64,
    /// 실패한 API 호출 횟수
    pub fail_api_cnt: i64,
    /// 규격 이탈 수
    pub deviation_count: i64,
}

impl From<report::Model> for ReportVersion {
    fn from(row: report::Model) -> Self {
        Self {
            version: row.version,
            received_at: Time(row.received_at),
            tran_id: row.tran_id,
            sender: row.sender,
            slots: row.slots,
            success_api_cnt: row.success,
            fail_api_cnt: row.fail,
            deviation_count: row.deviations,
        }
    }
}

/// What a week's entries are made from, besides each report's own versions.
struct WeekFacts<'a> {
    week: Week,
    now: Time,
    registry: &'a Snapshot,
    owed: BTreeSet<ReportKey>,
    /// By organisation.
    refusals: HashMap<String, Vec<report_refusal::Model>>,
    /// On how many days each organisation was sent a reminder (지원-104), by its code and role.
    chases: HashMap<(String, String), u64>,
}

impl WeekFacts<'_> {
    /// `versions` are the report's, newest first.
    fn entry(&self, key: ReportKey, versions: Vec<report::Model>) -> LedgerEntry {
        let org = self.registry.org(key.org_code).map(|org| &org.value);
        let service = self.registry.service(&key.client_id);
        let deadline = key.side.deadline(self.week);
        let is_owed = self.owed.contains(&key);
        let first_received_at = versions.first().map(|row| Time(row.first_received_at));
        let state = match first_received_at {
            Some(first) if first < deadline => LedgerState::Received,
            Some(_) => LedgerState::Late,
            None if self.now < deadline || !is_owed => LedgerState::Pending,
            None => LedgerState::Missing,
        };
        let times_chased = match org {
            Some(org) if state != LedgerState::Received => self.times_chased(org, key.side),
            _ => 0,
        };

        let mut senders = vec![key.org_code];
        // A relay's refused report that names no member is listed under each of its members that has not reported.
        if versions.is_empty()
            && let Some(relay) = org.and_then(Org::acting_relay)
        {
            senders.push(relay);
        }
        let refusals = self.refused_attempts(&key, &senders);

        let mut versions = versions.into_iter().map(ReportVersion::from);
        LedgerEntry {
            side: key.side,
            org_code: key.org_code,
            org_name: org.map(|org| org.org_name.clone()),
            client_id: (key.side == Side::Mydata).then_some(key.client_id),
            service_name: service.map(|service| service.service_name.clone()),
            kind: key.kind,
            state,
            expected: is_owed,
            deadline,
            first_received_at,
            current: versions.next(),
            earlier_versions: versions.collect(),
            refusals,
            times_chased,
        }
    }

    fn times_chased(&self, org: &Org, side: Side) -> u64 {
        let key = (org.org_code.to_string(), side.role(org).to_string());
        self.chases.get(&key).copied().unwrap_or(0)
    }

    /// The newest refusals of `senders` that may have been meant as this report.
    fn refused_attempts(&self, key: &ReportKey, senders: &[OrgCode]) -> Vec<RefusedAttempt> {
        let may_be_it = |row: &&report_refusal::Model| {
            row.side == key.side.code()
                && row.client_id.as_ref().is_none_or(|id| *id == key.client_id)
                && row.kind.as_ref().is_none_or(|kind| kind == key.kind.code())
        };
        let mut rows = Vec::new();
        for sender in senders {
            if let Some(own) = self.refusals.get(sender.as_str()) {
                rows.extend(own.iter().filter(may_be_it));
            }
        }
        rows.sort_by_key(|row| Reverse(row.id));
        rows.truncate(REFUSALS_SHOWN);
        rows.into_iter().map(RefusedAttempt::of).collect()
    }
}

/// The organisations, and the relays that act for them.
fn with_relays(orgs: &BTreeSet<OrgCode>, registry: &Snapshot) -> BTreeSet<OrgCode> {
    let relay_of = |code: &OrgCode| registry.org(*code)?.value.acting_relay();
    let mut all = orgs.clone();
    all.extend(orgs.iter().filter_map(relay_of));
    all
}

impl Statistics {
    /// Refuses a week whose reports have been deleted, since all of them would seem to be missing.
    pub(super) fn check_week_is_retained(&self, week: Week) -> OpResult<()> {
        if let Some(first) = self.kept_from()
            && week.inquiry_date() < first
        {
            return Err(OpError::NotFound(format!(
                "the week {week} is no longer kept; reports before {first} are deleted"
            )));
        }
        Ok(())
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
        self.check_week_is_retained(week)?;
        let now = self.store.now();
        let registry = self.registry.snapshot().await?;
        let is_wanted = |code| only.is_none_or(|orgs| orgs.contains(&code));
        let owed = expected(&registry, week, is_wanted);
        let mut reports: BTreeMap<ReportKey, Vec<report::Model>> =
            owed.iter().map(|key| (key.clone(), Vec::new())).collect();
        for row in self.versions(week, only).await? {
            reports.entry(key_of(&row)?).or_default().push(row);
        }
        let senders = only.map(|orgs| with_relays(orgs, &registry));
        let refusals = self.refusals(week, senders.as_ref()).await?;
        // A new participant often first sends a report that is not expected. Its refusal must still be listed.
        for row in refusals.values().flatten() {
            if let Some(key) =
                intended_report_key(row, &registry).filter(|key| is_wanted(key.org_code))
            {
                reports.entry(key).or_default();
            }
        }
        let facts = WeekFacts {
            week,
            now,
            registry: &registry,
            owed,
            refusals,
            chases: self.chases(week, only).await?,
        };
        let entries = reports
            .into_iter()
            .map(|(key, versions)| facts.entry(key, versions));
        Ok(entries.collect())
    }

    /// The reports that are expected, overdue and not there: everyone's, or one organisation's.
    pub async fn missing(&self, week: Week, only: Option<OrgCode>) -> Result<Vec<ReportKey>> {
        if self.check_week_is_retained(week).is_err() {
            return Ok(Vec::new());
        }
        let registry = self.registry.snapshot().await?;
        let is_wanted = |code| only.is_none_or(|wanted| wanted == code);
        let mut owed = expected(&registry, week, is_wanted);
        let now = self.store.now();
        let sent = current_reports(week..=week).apply_if(only, |sent, code| {
            sent.filter(report::Column::OrgCode.eq(code.as_str()))
        });
        for row in sent.all(&self.store.db.read()).await? {
            owed.remove(&key_of(&row)?);
        }
        owed.retain(|key| key.side.deadline(week) <= now);
        Ok(owed.into_iter().collect())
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
            // The database index has the side column before the organisation column.
            .filter(Column::Side.is_in(Side::ALL.iter().map(|side| side.code())))
            .apply_if(only, |all, orgs| {
                all.filter(is_among(Column::OrgCode, orgs))
            })
            .order_by_desc(Column::Version);
        Ok(versions.all(&self.store.db.read()).await?)
    }

    /// On how many days each organisation was sent a reminder (지원-104), in each role.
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
