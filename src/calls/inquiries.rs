//! 지원-103 from the queue. The CI and the answers are stored encrypted, and only for as long as they are needed.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use entity::{call, inquiry, inquiry_answer};
use poem_openapi::types::{ParseFromJSON, ToJSON};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use serde_json::{Value, json};

use super::consents::operators;
use super::failure::Failure;
use super::queue::Work;
use super::transport::Lane;
use super::{CallState, Calls, ConsentOutcome, Consents, OperatorConsents};
use crate::access::{Actor, Inquire, Manage, Permit};
use crate::audit::AuditFilter;
use crate::error::{OpError, OpResult, stored};
use crate::standard::problem::causes;
use crate::standard::{Api, Ci, OrgCode, Secret, Time, random_text};
use crate::store::{insert_all, put, rewrite_table, searchable_id};
use crate::vault::SealContext;

causes! {
    enum InquiryCause {
        TooLate { due: Time, expires_at: Time } => {
            en: "is {due}, but a CI is kept for less than a day, until {expires_at}",
            ko: "CI는 하루 미만({expires_at}까지)만 보관합니다 (입력값 {due})",
        }
    }
}

/// A day less a margin. The margin exceeds the interval of the erasing task, so nothing is kept beyond a day.
const LIFETIME: Duration = Duration::from_secs(86_400 - 300);

const QUEUE_ACTION: &str = "consents.queue";

async fn has_calls_left(db: &impl ConnectionTrait, id: &str) -> Result<bool> {
    let open_states = [CallState::Queued.code(), CallState::Running.code()];
    let open_call = call::Entity::find()
        .filter(call::Column::State.is_in(open_states))
        .filter(call::Column::Key.starts_with(format!("consents:{id}:")))
        .one(db)
        .await?;
    Ok(open_call.is_some())
}

impl Calls {
    pub async fn queue_consents(
        &self,
        permit: &Permit<Inquire>,
        ci: &Ci,
        at: Option<Time>,
    ) -> OpResult<Consents> {
        let registry = self.registry.snapshot().await?;
        let operators = operators(&registry);
        let mut change = self.trail.begin(permit).await?;
        let due = at.unwrap_or(change.now);
        let expires_at = change.now + LIFETIME;
        if due >= expires_at {
            return Err(OpError::parameter(
                "at",
                InquiryCause::TooLate { due, expires_at },
            ));
        }
        let id = random_text(20);
        let plain_ci = Secret::new(ci.expose());
        let sealed_ci = Some(change.keys.seal(&plain_ci, SealContext::Inquiry(&id))?);
        let row = inquiry::Model {
            id: id.clone(),
            asker: permit.name.clone(),
            sealed_ci,
            created_at: change.now.0,
            expires_at: expires_at.0,
        };
        insert_all::<inquiry::Entity>(&change.db(), [row]).await?;
        for code in &operators {
            let unanswered = inquiry_answer::Model {
                inquiry_id: id.clone(),
                org_code: code.to_string(),
                sealed: None,
            };
            insert_all::<inquiry_answer::Entity>(&change.db(), [unanswered]).await?;
            let key = format!("consents:{id}:{code}");
            let work = Work::Consents {
                inquiry: id.clone(),
            };
            self.enqueue(&change.db(), key, *code, &work, due).await?;
        }
        let detail = json!({ "operators": operators.len(), "at": due });
        change.record(QUEUE_ACTION, Api::Consents.code(), Value::Null, detail);
        change.commit_uncached().await?;
        self.queued.notify_one();
        self.inquiry(permit, &id).await
    }

    /// A queued inquiry as it stands. Only the key that asked, or an admin, can read it.
    pub async fn inquiry(&self, permit: &Permit<Inquire>, id: &str) -> OpResult<Consents> {
        let db = &self.store.db.read();
        let registry = self.registry.snapshot().await?;
        let row = inquiry::Entity::find_by_id(searchable_id(id))
            .one(db)
            .await?;
        let is_readable = |row: &inquiry::Model| {
            let is_allowed = row.asker == permit.name || permit.may::<Manage>();
            is_allowed && row.expires_at > self.store.now().0
        };
        let Some(row) = row.filter(is_readable) else {
            return Err(OpError::NotFound(
                "there is no such inquiry; each is erased within a day".into(),
            ));
        };
        let finished = !has_calls_left(db, id).await?;
        let answers = inquiry_answer::Entity::find()
            .filter(inquiry_answer::Column::InquiryId.eq(id))
            .order_by_asc(inquiry_answer::Column::OrgCode)
            .all(db)
            .await?;
        let mut operators = Vec::new();
        for answer in answers {
            let code = stored(&answer.org_code)?;
            let consents = match answer.sealed {
                Some(sealed) => self.unseal_answer(id, &sealed).await?,
                None if finished => {
                    let cancelled = Failure::new("the call was cancelled");
                    OperatorConsents::of(&registry, code, Err(cancelled))
                }
                None => OperatorConsents::new(&registry, code, ConsentOutcome::Pending),
            };
            operators.push(consents);
        }
        Ok(Consents {
            inquiry_id: Some(row.id),
            finished,
            expires_at: Some(Time(row.expires_at)),
            operators,
        })
    }

    async fn unseal_answer(&self, id: &str, sealed: &[u8]) -> Result<OperatorConsents> {
        let json = self.vault.unseal(sealed, SealContext::Inquiry(id)).await?;
        // The parser's own error may repeat the answer.
        let parsed = OperatorConsents::parse_from_json_string(json.expose());
        parsed.ok().context("a stored answer can't be read")
    }

    /// Asks one operator about a queued inquiry, and stores its answer or its failure.
    pub(super) async fn answer_inquiry(
        self: &Arc<Self>,
        id: &str,
        code: OrgCode,
    ) -> Result<(), Failure> {
        let Some(ci) = self.stored_ci(id).await? else {
            return Err(Failure::not_set_up(
                "the CI has been erased; start a new inquiry",
            ));
        };
        let registry = self.registry.snapshot().await?;
        let answer = self.ask_operator(&registry, code, &ci, Lane::Main).await;
        let result = answer.as_ref().map(drop).map_err(Failure::clone);
        let consents = OperatorConsents::of(&registry, code, answer);
        self.store_answer(id, consents).await?;
        result
    }

    /// `None` if the inquiry has expired, or its CI has been erased.
    async fn stored_ci(&self, id: &str) -> Result<Option<Ci>> {
        let row = inquiry::Entity::find_by_id(id)
            .one(&self.store.db.read())
            .await?;
        if let Some(row) = row
            && row.expires_at > self.store.now().0
            && let Some(sealed) = row.sealed_ci
        {
            let ci = self.vault.unseal(&sealed, SealContext::Inquiry(id)).await?;
            return Ok(Some(stored(ci.expose())?));
        }
        Ok(None)
    }

    /// Under the portal's lock, so that the sealing key is not retired meanwhile.
    async fn store_answer(&self, id: &str, answer: OperatorConsents) -> Result<()> {
        let change = self.trail.begin(&Actor::system()).await?;
        let inquiry = inquiry::Entity::find_by_id(id).one(&change.db()).await?;
        if inquiry.is_some() {
            let json = Secret::new(answer.to_json_string());
            let sealed = Some(change.keys.seal(&json, SealContext::Inquiry(id))?);
            let row = inquiry_answer::Model {
                inquiry_id: id.into(),
                org_code: answer.org_code.to_string(),
                sealed,
            };
            put::<inquiry_answer::Entity>(&change.db(), row).await?;
        }
        change.commit_uncached().await
    }

    /// Erases each CI that no call needs any more, and each inquiry whose day is over.
    pub async fn erase_inquiries(&self) -> Result<()> {
        let now = self.store.now().0;
        let db = self.store.db.read();
        let erasable = inquiry::Column::SealedCi
            .is_not_null()
            .or(inquiry::Column::ExpiresAt.lte(now));
        let mut expired = Vec::new();
        let mut answered = Vec::new();
        for row in inquiry::Entity::find().filter(erasable).all(&db).await? {
            if row.expires_at <= now {
                expired.push(row.id);
            } else if !has_calls_left(&db, &row.id).await? {
                answered.push(row.id);
            }
        }
        if !expired.is_empty() || !answered.is_empty() {
            let locked = self.store.lock().await?;
            erase(&locked.db(), &expired, &answered).await?;
            locked.commit().await?;
            self.store.db.note_erasure();
        }
        // SQLite's write-ahead log may still hold the erased rows, so it is emptied.
        self.store.db.finish_erasure().await
    }

    /// Removes the remains of inquiries that format 1 erased from the SQLite file. Run at startup, since it can be
    /// slow.
    pub(crate) async fn scrub_old_inquiries(&self) -> Result<()> {
        let ever_queued = async {
            let filter = AuditFilter {
                action: Some(QUEUE_ACTION.into()),
                limit: 1,
                ..AuditFilter::default()
            };
            Ok(!self.trail.list(filter).await?.is_empty())
        };
        self.store.db.scrub_old_file(ever_queued).await
    }
}

/// Deletes the `expired` inquiries, and the CIs of the `answered` ones.
async fn erase(txn: &impl ConnectionTrait, expired: &[String], answered: &[String]) -> Result<()> {
    for id in expired {
        inquiry_answer::Entity::delete_many()
            .filter(inquiry_answer::Column::InquiryId.eq(id))
            .exec(txn)
            .await?;
        inquiry::Entity::delete_by_id(id).exec(txn).await?;
    }
    for id in answered {
        inquiry::Entity::update_many()
            .col_expr(inquiry::Column::SealedCi, Expr::value(None::<Vec<u8>>))
            .filter(inquiry::Column::Id.eq(id))
            .exec(txn)
            .await?;
    }
    // Rewriting a table makes SQLite overwrite the pages that held the erased values.
    if !expired.is_empty() {
        rewrite_table::<inquiry_answer::Entity>(txn).await?;
    }
    rewrite_table::<inquiry::Entity>(txn).await
}
