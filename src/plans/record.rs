//! Reading planned changes.

use std::time::Duration;

use anyhow::Result;
use entity::planned_change::{Column, Entity, Model};
use poem_openapi::Object;
use poem_openapi::types::Example;
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder,
    QuerySelect, Select,
};

use super::content::Content;
use super::ending::Failure;
use super::{PlanKind, PlanState, Plans};
use crate::access::{Administer, Observe, OrgPermit};
use crate::error::{OpError, OpResult, stored};
use crate::registry::{FieldChange, Snapshot};
use crate::standard::fields::{CLIENT_ID, SERVICE_NAME};
use crate::standard::{OrgCode, Time, example};
use crate::store::lasts_until;

/// How long one that has ended is still shown beside those that wait.
const CURRENT_FOR: Duration = Duration::from_secs(7 * 86_400);

/// An edit that waits for its time, or has ended.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct PlannedChange {
    /// 번호
    pub id: i64,
    /// 변경 유형
    pub kind: PlanKind,
    /// 상태
    pub state: PlanState,
    /// 반영 시각
    pub effective_at: Time,
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: String,
    /// 서비스명 · AH(30)
    pub service_name: Option<String>,
    /// 클라이언트 ID · aN(50): Of a service that is changed or removed.
    pub client_id: Option<String>,
    /// 변경 내역: Field by field. No other field is touched.
    pub changes: Vec<FieldChange>,
    /// 경고
    pub warnings: Vec<String>,
    #[oai(skip)]
    pub korean_warnings: Vec<String>,
    /// 관리자 권한 필요 여부: Whether a registrar could not have planned it, and so can't cancel it.
    pub takes_admin: bool,
    /// 예약자: For a member's request, whoever approved it.
    pub planned_by: String,
    /// 예약 등록 시각
    pub planned_at: Time,
    /// 요청 번호: Of the member's request that asked for it.
    pub request_id: Option<i64>,
    /// 취소자
    pub cancelled_by: Option<String>,
    /// 종료 시각: When it was made, was cancelled or failed.
    pub ended_at: Option<Time>,
    /// 실패 사유: Why it failed or, while it is planned, why it will as things stand.
    pub failure: Option<String>,
    #[oai(skip)]
    pub korean_failure: Option<String>,
}

/// It has a value in every field, which no real one has.
impl Example for PlannedChange {
    fn example() -> Self {
        Self {
            id: 42,
            kind: PlanKind::ServiceChange,
            state: PlanState::Planned,
            effective_at: example::days_later(1),
            org_code: example::PROVIDER,
            org_name: example::PROVIDER_NAME.into(),
            service_name: Some(SERVICE_NAME.example.into()),
            client_id: Some(CLIENT_ID.example.into()),
            changes: vec![FieldChange::example()],
            warnings: Vec::new(),
            korean_warnings: Vec::new(),
            takes_admin: false,
            planned_by: example::KEY_NAME.into(),
            planned_at: example::TIME,
            request_id: Some(7),
            cancelled_by: Some(example::KEY_NAME.into()),
            ended_at: Some(example::days_later(1)),
            failure: Some(
                "domain has been changed to something else since this was planned".into(),
            ),
            korean_failure: None,
        }
    }
}

impl PlannedChange {
    pub(crate) fn is_waiting(&self) -> bool {
        self.state == PlanState::Planned
    }

    /// As it is stored.
    pub(super) fn of(row: Model, registry: &Snapshot) -> Result<Self> {
        let content = Content::of(&row)?;
        let org_code = stored(&row.org_code)?;
        Ok(Self {
            id: row.id,
            kind: content.kind()?,
            state: stored(&row.state)?,
            effective_at: Time(row.effective_at),
            org_code,
            org_name: registry.org_name(org_code).unwrap_or_default(),
            service_name: content.service_name,
            client_id: content.proposal.client_id().map(Into::into),
            changes: content.changes,
            warnings: content.warnings,
            korean_warnings: content.korean_warnings,
            takes_admin: content.is_guarded,
            planned_by: row.planned_by,
            planned_at: Time(row.planned_at),
            request_id: row.request_id,
            cancelled_by: row.cancelled_by,
            ended_at: row.ended_at.map(Time),
            failure: row.cause,
            korean_failure: row.korean_cause,
        })
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct PlanFilter {
    pub state: Option<PlanState>,
    pub org_code: Option<OrgCode>,
    pub request_id: Option<i64>,
}

impl PlanFilter {
    pub(crate) fn of_org(code: OrgCode) -> Self {
        Self {
            org_code: Some(code),
            ..Self::default()
        }
    }

    pub(super) fn condition(self) -> Condition {
        Condition::all()
            .add_option(self.state.map(|state| Column::State.eq(state.code())))
            .add_option(self.org_code.map(|code| Column::OrgCode.eq(code.as_str())))
            .add_option(self.request_id.map(|id| Column::RequestId.eq(id)))
    }

    /// Those that wait come first, the soonest at the top. The others follow, the last to end first.
    fn query(self) -> Select<Entity> {
        Entity::find()
            .filter(self.condition())
            .order_by_desc(Column::EndedAt.is_null())
            .order_by_desc(Column::EndedAt)
            .order_by_asc(Column::EffectiveAt)
            .order_by_asc(Column::Id)
    }
}

/// The planned change with this number, if `filter` lets it through.
pub(super) async fn find_plan(
    db: &impl ConnectionTrait,
    id: i64,
    filter: PlanFilter,
) -> OpResult<Model> {
    let row = Entity::find_by_id(id)
        .filter(filter.condition())
        .one(db)
        .await?;
    row.ok_or_else(|| OpError::NotFound(format!("no planned change has the number {id}")))
}

impl Plans {
    pub(crate) async fn list(&self, filter: PlanFilter, limit: u64) -> Result<Vec<PlannedChange>> {
        self.describe_all(filter.query().limit(limit)).await
    }

    pub(crate) async fn count(&self, filter: PlanFilter) -> Result<u64> {
        let query = Entity::find().filter(filter.condition());
        Ok(query.count(&self.store.db.read()).await?)
    }

    /// Those that wait, and those that ended within a week.
    pub(crate) async fn current(&self, filter: PlanFilter) -> Result<Vec<PlannedChange>> {
        let is_current = lasts_until(Column::EndedAt, self.store.now() - CURRENT_FOR);
        self.describe_all(filter.query().filter(is_current)).await
    }

    pub(crate) async fn show(&self, id: i64) -> OpResult<PlannedChange> {
        let row = find_plan(&self.store.db.read(), id, PlanFilter::default()).await?;
        Ok(self.describe(row).await?)
    }

    /// Only one that waits.
    pub(crate) async fn show_own(
        &self,
        permit: &OrgPermit<Administer>,
        id: i64,
    ) -> OpResult<PlannedChange> {
        let filter = PlanFilter {
            state: Some(PlanState::Planned),
            ..PlanFilter::of_org(permit.code())
        };
        let row = find_plan(&self.store.db.read(), id, filter).await?;
        Ok(self.describe(row).await?)
    }

    /// As [`Self::current`], without those of an earlier holder of the code.
    pub(crate) async fn current_own(
        &self,
        permit: &OrgPermit<Observe>,
    ) -> Result<Vec<PlannedChange>> {
        let mut plans = self.current(PlanFilter::of_org(permit.code())).await?;
        let registry = self.registry.snapshot().await?;
        if let Some(deleted_at) = registry.org_last_deleted_at(permit.code()) {
            plans.retain(|plan| plan.ended_at.is_none_or(|ended_at| ended_at > deleted_at));
        }
        Ok(plans)
    }

    /// The one that the approval of a request has planned, if any. Only a request with a time can have one.
    pub(crate) async fn of_request(&self, request_id: i64) -> Result<Option<PlannedChange>> {
        let filter = PlanFilter {
            request_id: Some(request_id),
            ..PlanFilter::default()
        };
        Ok(self.list(filter, 1).await?.pop())
    }

    async fn describe_all(&self, query: Select<Entity>) -> Result<Vec<PlannedChange>> {
        let rows = query.all(&self.store.db.read()).await?;
        let registry = self.registry.latest_snapshot().await?;
        let mut plans = Vec::new();
        for row in rows {
            plans.push(self.with_forecast(row, &registry).await?);
        }
        Ok(plans)
    }

    pub(super) async fn describe(&self, row: Model) -> Result<PlannedChange> {
        let registry = self.registry.latest_snapshot().await?;
        self.with_forecast(row, &registry).await
    }

    /// One that waits is shown with what stands in its way, so that people can act before the night.
    async fn with_forecast(&self, mut row: Model, registry: &Snapshot) -> Result<PlannedChange> {
        if row.ended_at.is_none()
            && let Err(error) = self
                .check_still_holds(&self.store.db.read(), &row, registry)
                .await
        {
            Failure::of(error)?.note_in(&mut row);
        }
        PlannedChange::of(row, registry)
    }
}
