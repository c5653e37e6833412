//! 지원-103 from the queue. The CI and the answers rest only sealed, and only as long as they are needed.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use entity::{call, inquiry, inquiry_answer};
use poem_openapi::types::{ParseFromJSON, ToJSON};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use serde_json::{Value, json};

use super::client::Failure;
use super::consents::operators;
use super::queue::Work;
use super::{CallState, Calls, ConsentOutcome, Consents, OperatorConsents};
use crate::access::{Actor, Inquire, Manage, Permit};
use crate::audit::AuditFilter;
use crate::error::{OpError, OpResult, stored};
use crate::standard::{Ci, OrgCode, Secret, Time, random_text};
use crate::store::{insert_all, put, rewrite_table};
use crate::vault::Place;

/// Short of a day by more than the time between two rounds of erasing.
const LIFETIME: Duration = Duration::from_secs(86_400 - 300);

const QUEUE_ACTION: &str = "consents.queue";

async fn has_calls_left(db: &impl ConnectionTrait, id: &str) -> Result<bool> {
    let open = call::Entity::find()
        .filter(call::Column::State.is_in([CallState::Queued.code(), CallState::Running.code()]));
    Ok(open
        .filter(call::Column::Key.starts_with(format!("consents:{id}:")))
        .one(db)
        .await?
        .is_some())
}

impl Calls {
    pub async fn queue_consents(
        &self,
        permit: &Permit<Inquire>,
        ci: &Ci,
        at: Option<Time>,
    ) -> OpResult<Consents> {
        let operators = operators(&*self.registry.snapshot().await?);
        let (mut change, id) = (self.trail.begin(permit).await?, random_text(20));
        let (due, expires_at) = (at.unwrap_or(change.now), change.now + LIFETIME);
        if due >= expires_at {
            return Err(OpError::invalid(
                "at",
                format!("is {due}, but a CI is kept for less than a day, until {expires_at}"),
            ));
        }
        let sealed_ci = Some(
            change
                .keys
                .seal(&Secret::new(ci.expose()), Place::Inquiry(&id))?,
        );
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
            self.enqueue(
                &change.db(),
                format!("consents:{id}:{code}"),
                *code,
                &Work::Consents {
                    inquiry: id.clone(),
                },
                due,
            )
            .await?;
        }
        change.record(
            QUEUE_ACTION,
            "지원-103",
            Value::Null,
            json!({ "operators": operators.len(), "at": due }),
        );
        change.commit_uncached().await?;
        self.queued.notify_one();
        self.inquiry(permit, &id).await
    }

    /// A queued inquiry as it stands. Only the key that asked, or an admin, can read it.
    pub async fn inquiry(&self, permit: &Permit<Inquire>, id: &str) -> OpResult<Consents> {
        let (db, registry) = (&self.store.db.read(), self.registry.snapshot().await?);
        let row = inquiry::Entity::find_by_id(id.replace('\0', "?"))
            .one(db)
            .await?;
        let row = row.filter(|row| {
            row.expires_at > self.store.now().0
                && (row.asker == permit.name || permit.may::<Manage>())
        });
        let row = row.ok_or_else(|| {
            OpError::NotFound("there is no such inquiry; each is erased within a day".into())
        })?;
        let finished = !has_calls_left(db, id).await?;
        let answers =
            inquiry_answer::Entity::find().filter(inquiry_answer::Column::InquiryId.eq(id));
        let mut operators = Vec::new();
        for answer in answers
            .order_by_asc(inquiry_answer::Column::OrgCode)
            .all(db)
            .await?
        {
            let code = stored(&answer.org_code)?;
            operators.push(match answer.sealed {
                Some(sealed) => {
                    let json = self.vault.unseal(&sealed, Place::Inquiry(id)).await?;
                    OperatorConsents::parse_from_json_string(json.expose())
                        .ok()
                        .context("a stored answer can't be read")?
                }
                None if finished => OperatorConsents::of(
                    &registry,
                    code,
                    Err(Failure::new("the call was cancelled")),
                ),
                None => OperatorConsents::new(&registry, code, ConsentOutcome::Pending),
            });
        }
        Ok(Consents {
            inquiry_id: Some(row.id),
            finished,
            expires_at: Some(Time(row.expires_at)),
            operators,
        })
    }

    pub(super) async fn answer_inquiry(
        self: &Arc<Self>,
        id: &str,
        code: OrgCode,
    ) -> Result<(), Failure> {
        let row = inquiry::Entity::find_by_id(id)
            .one(&self.store.db.read())
            .await
            .map_err(anyhow::Error::from)?;
        let sealed = row
            .filter(|row| row.expires_at > self.store.now().0)
            .and_then(|row| row.sealed_ci);
        let sealed = sealed
            .ok_or_else(|| Failure::not_set_up("the CI has been erased; start a new inquiry"))?;
        let ci: Ci = stored(
            self.vault
                .unseal(&sealed, Place::Inquiry(id))
                .await?
                .expose(),
        )?;
        let registry = self.registry.snapshot().await?;
        let answer = self.ask_operator(&registry, code, &ci).await;
        let result = answer.as_ref().map(drop).map_err(Failure::clone);
        self.keep_answer(id, OperatorConsents::of(&registry, code, answer))
            .await?;
        result
    }

    /// Under the portal's lock, so that the sealing key is not retired meanwhile.
    async fn keep_answer(&self, id: &str, answer: OperatorConsents) -> Result<()> {
        let change = self.trail.begin(&Actor::system()).await?;
        if inquiry::Entity::find_by_id(id)
            .one(&change.db())
            .await?
            .is_some()
        {
            let sealed = Some(
                change
                    .keys
                    .seal(&Secret::new(answer.to_json_string()), Place::Inquiry(id))?,
            );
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
        self.store.db.finish_erasure().await
    }

    /// Removes what format 1 left of erased inquiries in the SQLite file. For the start, since it can take long.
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
    if !expired.is_empty() {
        rewrite_table::<inquiry_answer::Entity>(txn).await?;
    }
    rewrite_table::<inquiry::Entity>(txn).await
}
