//! Asking the operators for a session: all of them when it opens, and later those that have not answered.
//!
//! They are asked in the background, and meanwhile the session's `asking_until` is set. So a reload or a second click waits
//! for the same answers, on whichever node. If the asking node dies, the operators show as not having answered.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use entity::customer_session::{Column, Entity, Model};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::limits::{CiHash, is_sign_in_used};
use super::session::Content;
use super::sign_in::FinishedSignIn;
use super::{COMPLETE, Customers, INCOMPLETE, LookUpError, Refusal, SESSION_LIFETIME};
use crate::calls::{ConsentOutcome, OperatorConsents, operators};
use crate::error::{log_fault, stored};
use crate::identity::hash_token;
use crate::standard::{Secret, Time, random_text};
use crate::store::insert_all;

/// How long storing the answers may take before a page stops waiting for them.
const TIME_TO_STORE: Duration = Duration::from_secs(5);

pub(crate) enum SessionState {
    Live,
    /// Or there never was such a session.
    Ended,
}

/// A look-up that has been admitted, and that its session waits for.
struct LookUp {
    token: Secret,
    content: Content,
    /// The session's `asking_until`.
    deadline: Time,
}

impl Customers {
    pub(super) fn time_for_look_up(&self) -> Duration {
        self.store.settings.calls.inquiry_timeout + TIME_TO_STORE
    }

    /// Uses up the sign-in, and returns the session's token.
    pub(super) async fn open_session(
        self: &Arc<Self>,
        sign_in: FinishedSignIn,
    ) -> Result<Secret, LookUpError> {
        let keys = self.vault.keys().await?;
        let registry = self.registry.snapshot().await?;
        let unanswered = |code| OperatorConsents::new(&registry, code, ConsentOutcome::Failed);
        let customer = CiHash::of(&keys, &sign_in.ci);

        let txn = self.lock_look_ups().await?;
        if is_sign_in_used(&txn, &sign_in.id).await? {
            return Err(Refusal::NoSignIn.into());
        }
        if let Some(age) = sign_in.age
            && self.is_authentication_used(&txn, &customer, age).await?
        {
            self.log_refusal("the session at the identity provider has served a look-up already");
            return Err(Refusal::NotProven.into());
        }
        self.admit_look_up(&txn, sign_in.id, customer).await?;

        let now = self.store.now();
        let token = Secret::generate();
        let deadline = now + self.time_for_look_up();
        let content = Content {
            ci: Secret::new(sign_in.ci.expose()),
            asked_at: now,
            asked_again_at: None,
            operators: operators(&registry).into_iter().map(unanswered).collect(),
        };
        let row = Model {
            digest: hash_token(token.expose()),
            expires_at: (now + SESSION_LIFETIME).0,
            asking_until: Some(deadline.0),
            sealed: content.seal(&keys, &token)?,
        };
        insert_all::<Entity>(&txn, [row]).await?;
        txn.commit().await?;

        self.start(LookUp {
            token: token.clone(),
            content,
            deadline,
        });
        Ok(token)
    }

    /// Asks the operators that have not answered, unless they are being asked.
    pub(crate) async fn ask_again(
        self: &Arc<Self>,
        token: &Secret,
        network: IpAddr,
    ) -> Result<SessionState, LookUpError> {
        // A stranger with a made-up cookie does not get as far as the database's writer.
        if self.read_session(token).await?.is_none() {
            return Ok(SessionState::Ended);
        }
        let claimed = self.claim_look_up(token, network).await;
        if let Some(look_up) = self.count_refusal(claimed)? {
            self.start(look_up);
        }
        Ok(SessionState::Live)
    }

    /// `None` if there is nobody to ask now.
    async fn claim_look_up(
        &self,
        token: &Secret,
        network: IpAddr,
    ) -> Result<Option<LookUp>, LookUpError> {
        // Even a request that asks nobody occupies the database's writer for a moment.
        self.visitors.admit_step(network)?;
        let keys = self.vault.keys().await?;
        let txn = self.lock_look_ups().await?;
        let Some(row) = self.find_session(&txn, token).await? else {
            return Ok(None);
        };
        let mut content = Content::open(&keys, token, &row)?;
        if self.is_asking(&row) || content.unanswered().is_empty() {
            return Ok(None);
        }
        let ci = stored(content.ci.expose())?;
        let customer = CiHash::of(&keys, &ci);
        self.admit_look_up(&txn, random_text(32), customer).await?;

        let now = self.store.now();
        content.asked_again_at = Some(now);
        let deadline = now + self.time_for_look_up();
        Entity::update_many()
            .col_expr(Column::AskingUntil, Expr::value(deadline.0))
            .filter(Column::Digest.eq(row.digest))
            .exec(&txn)
            .await?;
        txn.commit().await?;
        Ok(Some(LookUp {
            token: token.clone(),
            content,
            deadline,
        }))
    }

    fn start(self: &Arc<Self>, look_up: LookUp) {
        let customers = self.clone();
        self.calls.spawn(async move {
            let finished = customers.carry_out(look_up).await;
            log_fault("finish a customer's look-up", finished);
        });
    }

    async fn carry_out(&self, mut look_up: LookUp) -> Result<()> {
        let content = &mut look_up.content;
        let registry = self.registry.snapshot().await?;
        let ci = stored(content.ci.expose())?;
        let answers = self
            .calls
            .ask_for_customer(&registry, &content.unanswered(), &ci)
            .await;

        content
            .operators
            .retain(|operator| operator.outcome != ConsentOutcome::Failed);
        content.operators.extend(answers);
        let outcome = if content.unanswered().is_empty() {
            COMPLETE
        } else {
            INCOMPLETE
        };
        self.metrics.count_customer_look_up(outcome);
        self.store_answers(&look_up).await
    }

    /// Stores nothing if the customer has signed out meanwhile, or if another look-up has taken over.
    async fn store_answers(&self, look_up: &LookUp) -> Result<()> {
        let keys = self.vault.keys().await?;
        let sealed = look_up.content.seal(&keys, &look_up.token)?;
        let txn = self.store.db.write().await?;
        Entity::update_many()
            .col_expr(Column::Sealed, Expr::value(sealed))
            .col_expr(Column::AskingUntil, Expr::value(None::<i64>))
            .filter(Column::Digest.eq(hash_token(look_up.token.expose())))
            .filter(Column::AskingUntil.eq(look_up.deadline.0))
            .exec(&txn)
            .await?;
        Ok(txn.commit().await?)
    }
}
