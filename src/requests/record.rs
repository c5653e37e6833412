//! Reading requests.

use anyhow::Result;
use entity::request::{Column, Entity, Model};
use poem_openapi::Object;
use poem_openapi::types::Example;
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder,
    QuerySelect,
};

use super::content::{Content, Summary};
use super::{CONTACT_NAME, RequestKind, RequestState, Requests};
use crate::access::{Belong, Email, OrgPermit};
use crate::error::{OpError, OpResult, stored};
use crate::identity::SignedCertificate;
use crate::registry::{FieldChange, Snapshot};
use crate::standard::fields::SERVICE_NAME;
use crate::standard::{OrgCode, Time, example};

pub(crate) const EXAMPLE_REASON: &str = "사업자등록증의 상호와 기관명이 다릅니다.";

/// A change that waits for approval, or has been decided.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub(crate) struct ChangeRequest {
    /// 번호
    pub id: i64,
    /// 요청 유형
    pub kind: RequestKind,
    /// 상태
    pub state: RequestState,
    /// Null for an application, until it is approved.
    #[oai(nullable)]
    pub org_code: Option<OrgCode>,
    /// 기관명 · AH(60)
    pub org_name: String,
    /// 서비스명 · AH(30)
    #[oai(skip_serializing_if_is_none)]
    pub service_name: Option<String>,
    /// 요청자: An account's address, or an admin key's name. An applicant's address is not verified.
    pub asked_by: String,
    /// 담당자명: Of an applicant.
    #[oai(skip_serializing_if_is_none)]
    pub contact_name: Option<String>,
    /// 요청 시각
    pub asked_at: Time,
    /// 반영 시각: If it is set, approving the request plans the change for then.
    #[oai(skip_serializing_if_is_none)]
    pub effective_at: Option<Time>,
    /// 변경 내역: Field by field. For credentials and a certificate, the fields that they are given for.
    pub changes: Vec<FieldChange>,
    /// 경고
    pub warnings: Vec<String>,
    #[oai(skip)]
    pub korean_warnings: Vec<String>,
    /// 공개키 지문: The SHA-256 of the public key in a signing request.
    #[oai(skip_serializing_if_is_none)]
    pub key_fingerprint: Option<String>,
    /// 관리자 승인 필요 여부: Whether a registrar can't approve it, as judged when it was filed.
    pub takes_admin: bool,
    /// 재요청 필요 여부: Whether it is pending, and its entry has changed since or its `effective_at` has passed. It can
    /// then only be rejected.
    pub is_outdated: bool,
    #[oai(skip)]
    pub is_overdue: bool,
    /// 처리자
    #[oai(skip_serializing_if_is_none)]
    pub decided_by: Option<String>,
    /// 처리 시각
    #[oai(skip_serializing_if_is_none)]
    pub decided_at: Option<Time>,
    /// 반려 사유
    #[oai(skip_serializing_if_is_none)]
    pub reason: Option<String>,
    /// 수령 기한: Of approved credentials that have not been collected.
    #[oai(skip_serializing_if_is_none)]
    pub collect_until: Option<Time>,
    /// 수령 시각
    #[oai(skip_serializing_if_is_none)]
    pub collected_at: Option<Time>,
    /// 인증서: The certificate that the approval issued.
    #[oai(skip_serializing_if_is_none)]
    pub cert_pem: Option<String>,
}

/// It has a value in every field, which no real request has.
impl Example for ChangeRequest {
    fn example() -> Self {
        Self {
            id: 42,
            kind: RequestKind::OrgChange,
            state: RequestState::Approved,
            org_code: Some(example::PROVIDER),
            org_name: example::PROVIDER_NAME.into(),
            service_name: Some(SERVICE_NAME.example.into()),
            asked_by: Email::example().to_string(),
            contact_name: Some(CONTACT_NAME.example.into()),
            asked_at: example::TIME,
            effective_at: Some(example::days_later(3)),
            changes: vec![FieldChange::example()],
            warnings: Vec::new(),
            korean_warnings: Vec::new(),
            key_fingerprint: Some("5f0c9a7e".repeat(8)),
            takes_admin: false,
            is_outdated: false,
            is_overdue: false,
            decided_by: Some(example::KEY_NAME.into()),
            decided_at: Some(example::days_later(1)),
            reason: Some(EXAMPLE_REASON.into()),
            collect_until: Some(example::days_later(31)),
            collected_at: Some(example::days_later(2)),
            cert_pem: Some(SignedCertificate::example().cert_pem),
        }
    }
}

impl ChangeRequest {
    pub(crate) fn is_pending(&self) -> bool {
        self.state == RequestState::Pending
    }

    fn of(row: Model, requests: &Requests, registry: &Snapshot) -> Result<Self> {
        let content = content_of(&row)?;
        let summary: Summary = serde_json::from_str(&row.summary)?;
        let state = stored(&row.state)?;
        let is_overdue = content.is_overdue(requests.store.now());
        Ok(Self {
            id: row.id,
            kind: content.kind(),
            state,
            org_code: row.org_code.as_deref().map(stored).transpose()?,
            org_name: summary.org_name,
            service_name: summary.service_name,
            asked_by: row.asked_by,
            takes_admin: summary.is_guarded || requests.kind_takes_admin(content.kind()),
            is_outdated: state == RequestState::Pending
                && (is_overdue || content.is_outdated(registry)),
            is_overdue,
            effective_at: content.effective_at(),
            contact_name: match content {
                Content::Application { contact, .. } => Some(contact.name),
                _ => None,
            },
            asked_at: Time(row.asked_at),
            changes: summary.changes,
            warnings: summary.warnings,
            korean_warnings: summary.korean_warnings,
            key_fingerprint: summary.key_fingerprint,

            decided_by: row.decided_by,
            decided_at: row.decided_at.map(Time),
            reason: row.reason,
            collect_until: row.collect_until.map(Time),
            collected_at: row.collected_at.map(Time),
            cert_pem: row.cert_pem,
        })
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct RequestFilter {
    pub state: Option<RequestState>,
    pub org_code: Option<OrgCode>,
}

impl RequestFilter {
    pub(crate) const PENDING: Self = Self {
        state: Some(RequestState::Pending),
        org_code: None,
    };

    pub(super) fn condition(self) -> Condition {
        Condition::all()
            .add_option(self.state.map(|state| Column::State.eq(state.code())))
            .add_option(self.org_code.map(|code| Column::OrgCode.eq(code.as_str())))
    }
}

pub(super) fn content_of(row: &Model) -> Result<Content> {
    Ok(serde_json::from_str(&row.content)?)
}

/// The requests of an organisation's own people. Its application is one of them.
pub(super) fn asked_by_members_of(code: OrgCode) -> Condition {
    Condition::all()
        .add(Column::OrgCode.eq(code.as_str()))
        .add(Column::IsFromStaff.eq(false))
}

/// The request with this number, if it meets `condition`.
pub(super) async fn find_request(
    db: &impl ConnectionTrait,
    id: i64,
    condition: Condition,
) -> OpResult<Model> {
    let row = Entity::find_by_id(id).filter(condition).one(db).await?;
    row.ok_or_else(|| OpError::NotFound(format!("no request has the number {id}")))
}

impl Requests {
    /// Newest first.
    pub(crate) async fn list(
        &self,
        filter: RequestFilter,
        limit: u64,
    ) -> Result<Vec<ChangeRequest>> {
        self.list_where(filter.condition(), limit).await
    }

    pub(crate) async fn count(&self, filter: RequestFilter) -> Result<u64> {
        let query = Entity::find().filter(filter.condition());
        Ok(query.count(&self.store.db.read()).await?)
    }

    pub(crate) async fn show(&self, id: i64) -> OpResult<ChangeRequest> {
        let row = find_request(&self.store.db.read(), id, Condition::all()).await?;
        Ok(self.describe(row).await?)
    }

    /// Newest first.
    pub(crate) async fn list_own(
        &self,
        permit: &OrgPermit<Belong>,
        limit: u64,
    ) -> Result<Vec<ChangeRequest>> {
        self.list_where(asked_by_members_of(permit.code()), limit)
            .await
    }

    pub(crate) async fn show_own(
        &self,
        permit: &OrgPermit<Belong>,
        id: i64,
    ) -> OpResult<ChangeRequest> {
        let row = find_request(
            &self.store.db.read(),
            id,
            asked_by_members_of(permit.code()),
        )
        .await?;
        Ok(self.describe(row).await?)
    }

    async fn list_where(&self, condition: Condition, limit: u64) -> Result<Vec<ChangeRequest>> {
        let query = Entity::find()
            .filter(condition)
            .order_by_desc(Column::Id)
            .limit(limit);
        let rows = query.all(&self.store.db.read()).await?;
        // The latest, or a request that another node has just filed could look outdated.
        let registry = self.registry.latest_snapshot().await?;
        rows.into_iter()
            .map(|row| ChangeRequest::of(row, self, &registry))
            .collect()
    }

    pub(super) async fn describe(&self, row: Model) -> Result<ChangeRequest> {
        let registry = self.registry.latest_snapshot().await?;
        ChangeRequest::of(row, self, &registry)
    }
}
