//! What a session holds, and reading it.

use std::time::Duration;

use anyhow::{Context, Result};
use entity::customer_session::{Column, Entity, Model};
use poem_openapi::Object;
use poem_openapi::types::{ParseFromJSON, ToJSON};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::Customers;
use crate::calls::{ConsentOutcome, OperatorConsents};
use crate::identity::hash_token;
use crate::standard::{OrgCode, Secret, Time};
use crate::vault::Keys;

/// Nothing prolongs it.
pub(crate) const SESSION_LIFETIME: Duration = Duration::from_secs(600);

/// How often a page that waits for a look-up checks on it. Another node may be making it.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// What is sealed.
#[derive(Object)]
pub(super) struct Content {
    /// For asking again.
    pub ci: Secret,
    pub asked_at: Time,
    pub asked_again_at: Option<Time>,
    /// Each counts as failed until it has answered.
    pub operators: Vec<OperatorConsents>,
}

impl Content {
    pub(super) fn seal(&self, keys: &Keys, token: &Secret) -> Result<Vec<u8>> {
        keys.seal_for_holder(token, &Secret::new(self.to_json_string()))
    }

    pub(super) fn open(keys: &Keys, token: &Secret, row: &Model) -> Result<Self> {
        let json = keys.open_for_holder(token, &row.sealed)?;
        // The parser's own error may repeat the content.
        let parsed = Self::parse_from_json_string(json.expose());
        parsed.ok().context("a customer's session can't be read")
    }

    pub(super) fn unanswered(&self) -> Vec<OrgCode> {
        self.operators
            .iter()
            .filter(|operator| operator.outcome == ConsentOutcome::Failed)
            .map(|operator| operator.org_code)
            .collect()
    }
}

/// What a page may know of a session, which is not the CI.
pub(crate) struct Answers {
    pub asked_at: Time,
    pub asked_again_at: Option<Time>,
    pub expires_at: Time,
    pub operators: Vec<OperatorConsents>,
}

impl Customers {
    /// `None` if there is no such session, or no longer. If operators are being asked, this waits for their answers.
    pub(crate) async fn answers(&self, token: &Secret) -> Result<Option<Answers>> {
        let give_up_at = tokio::time::Instant::now() + self.time_for_look_up();
        let row = loop {
            let Some(row) = self.read_session(token).await? else {
                return Ok(None);
            };
            if !self.is_asking(&row) || tokio::time::Instant::now() >= give_up_at {
                break row;
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        };

        let keys = self.vault.keys().await?;
        let content = Content::open(&keys, token, &row)?;
        Ok(Some(Answers {
            asked_at: content.asked_at,
            asked_again_at: content.asked_again_at,
            expires_at: Time(row.expires_at),
            operators: content.operators,
        }))
    }

    /// As [`Self::find_session`], outside any transaction.
    pub(super) async fn read_session(&self, token: &Secret) -> Result<Option<Model>> {
        let _turn = self.visitors.turn_to_read().await?;
        self.find_session(&self.store.db.read(), token).await
    }

    pub(super) async fn find_session(
        &self,
        db: &impl ConnectionTrait,
        token: &Secret,
    ) -> Result<Option<Model>> {
        let live = Entity::find_by_id(hash_token(token.expose()))
            .filter(Column::ExpiresAt.gt(self.store.now().0));
        Ok(live.one(db).await?)
    }

    pub(super) fn is_asking(&self, session: &Model) -> bool {
        session
            .asking_until
            .is_some_and(|until| self.store.now().0 < until)
    }
}
