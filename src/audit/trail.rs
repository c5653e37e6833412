//! The audit trail: starting a change, reading the entries, and proving that none was touched.

use std::sync::Arc;

use anyhow::Result;
use entity::audit_entry::{Column, Entity, Model};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde_json::Value;

use super::change::chained_hash;
use crate::access::Actor;
use crate::error::{OpError, OpResult};
use crate::standard::Time;
use crate::standard::problem::causes;
use crate::store::Store;
use crate::vault::Vault;

/// One change, or one refused request.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct AuditEntry {
    /// 번호
    pub id: i64,
    /// 시각
    pub at: Time,
    /// 작업자: The name of the admin key, or the person's e-mail address.
    pub actor: String,
    /// 작업
    pub action: String,
    /// 대상
    pub subject: String,
    /// 변경 전
    pub before: Option<Value>,
    /// 변경 후
    pub after: Option<Value>,
}

#[derive(Clone, Debug, Default)]
pub struct AuditFilter {
    pub actor: Option<String>,
    /// An action, or a prefix of one such as `credential.`.
    pub action: Option<String>,
    pub subject: Option<String>,
    pub since: Option<Time>,
    /// Only entries with a smaller id: the next page.
    pub before: Option<i64>,
    pub limit: u64,
}

/// The end of an intact chain.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct ChainHead {
    /// 항목 수
    pub entries: i64,
    /// 감사 체인의 끝: `NUMBER:HASH` of the last entry. Kept elsewhere, it later shows whether the end was cut off.
    pub head: String,
}

causes! {
    enum HeadCause {
        BadForm => {
            en: "is not NUMBER:HASH",
            ko: "NUMBER:HASH 형식이 아닙니다",
        }
    }
}

/// The number and the hash in a [`ChainHead::head`].
fn parse_head(head: &str) -> OpResult<(i64, &str)> {
    if let Some((id, hash)) = head.split_once(':')
        && let Ok(id @ 1..) = id.parse()
    {
        return Ok((id, hash));
    }
    Err(OpError::parameter("head", HeadCause::BadForm))
}

impl AuditEntry {
    fn of(row: Model) -> Self {
        let json = |text: String| serde_json::from_str(&text).unwrap_or(Value::String(text));
        Self {
            id: row.id,
            at: Time(row.at),
            actor: row.actor,
            action: row.action,
            subject: row.subject,
            before: row.before.map(json),
            after: row.after.map(json),
        }
    }
}

pub struct Trail {
    pub(super) store: Arc<Store>,
    pub(super) vault: Arc<Vault>,
}

impl Trail {
    pub fn new(store: Arc<Store>, vault: Arc<Vault>) -> Self {
        Self { store, vault }
    }

    /// Records something that changes nothing in the database.
    pub async fn note(
        &self,
        actor: &Actor,
        action: &str,
        subject: &str,
        detail: Value,
    ) -> Result<()> {
        let mut change = self.begin(actor).await?;
        change.record(action, subject, Value::Null, detail);
        change.commit_uncached().await
    }

    /// Records a refused request. Anyone can cause one, even with an expired or revoked key.
    pub(crate) async fn note_refusal(
        &self,
        actor: &Actor,
        request: &str,
        detail: Value,
    ) -> Result<()> {
        let mut change = self.begin_for_anyone(&actor.name).await?;
        change.record("request.refused", request, Value::Null, detail);
        change.commit_unmarked().await
    }

    /// Newest first.
    pub async fn list(&self, filter: AuditFilter) -> Result<Vec<AuditEntry>> {
        let condition = Condition::all()
            .add_option(filter.actor.map(|actor| Column::Actor.eq(actor)))
            .add_option(filter.action.map(|start| Column::Action.starts_with(start)))
            .add_option(filter.subject.map(|subject| Column::Subject.eq(subject)))
            .add_option(filter.since.map(|since| Column::At.gte(since.0)))
            .add_option(filter.before.map(|id| Column::Id.lt(id)));
        let query = Entity::find()
            .filter(condition)
            .order_by_desc(Column::Id)
            .limit(filter.limit);
        let rows = query.all(&self.store.db.read()).await?;
        Ok(rows.into_iter().map(AuditEntry::of).collect())
    }

    /// Walks the whole chain. With an `earlier` head, also checks that the chain still passes through it.
    pub async fn verify(&self, earlier: Option<&str>) -> OpResult<ChainHead> {
        const PAGE_SIZE: u64 = 2000;

        let earlier = earlier.map(parse_head).transpose()?;
        let broken = |cause: String| {
            Err(OpError::Conflict(format!(
                "the audit trail is broken: {cause}"
            )))
        };
        let keys = self.vault.keys().await?;
        let mut id = 0;
        let mut hash = String::new();
        loop {
            let mut query = Entity::find().order_by_asc(Column::Id).limit(PAGE_SIZE);
            if id > 0 {
                query = query.filter(Column::Id.gt(id));
            }
            let page = query.all(&self.store.db.read()).await?;
            if page.is_empty() {
                break;
            }
            for entry in page {
                id += 1;
                if entry.id != id {
                    return broken(format!("entry {id} was removed"));
                }
                if entry.hash != chained_hash(&keys, &hash, &entry) {
                    return broken(format!("entry {id} was edited"));
                }
                hash = entry.hash;
                if earlier.is_some_and(|(then, known)| then == id && known != hash) {
                    return broken(format!(
                        "entry {id} is not the one that the earlier head names"
                    ));
                }
            }
        }
        let least = earlier.map_or(1, |(then, _)| then);
        if id < least {
            return broken(format!(
                "it ends at entry {id}, but once reached entry {least}"
            ));
        }
        Ok(ChainHead {
            entries: id,
            head: format!("{id}:{hash}"),
        })
    }
}
