//! Mail in the queue. It has a worker of its own, so that a slow mail server holds up no call to an institution.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use entity::call::{Column, Entity};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter};

use super::failure::Failure;
use super::queue::Work;
use super::worker::{POLL_INTERVAL, Selection};
use super::{CallKind, CallState, Calls};
use crate::error::log_fault;
use crate::mail::{self, Mail, SendError};
use crate::standard::OrgCode;

/// With [`LONGEST_BACKOFF`], a mail is tried for more than a month.
pub(super) const MAX_ATTEMPTS: i64 = 10_000;
pub(super) const LONGEST_BACKOFF: Duration = Duration::from_secs(300);

/// Mail servers limit the connections from one client.
const MAILS_AT_ONCE: usize = 4;

impl Calls {
    pub(crate) fn can_mail(&self) -> bool {
        self.store.settings.accounts.smtp_url.is_some()
    }

    /// Queues a mail in the transaction that gives cause for it, unless there is no mail server. `org_code` is the
    /// organisation that it concerns.
    pub(crate) async fn queue_mail(
        &self,
        txn: &impl ConnectionTrait,
        org_code: Option<OrgCode>,
        mail: Mail,
    ) -> Result<()> {
        if !self.can_mail() {
            return Ok(());
        }
        let key = format!("mail:{}", mail.id);
        let code = org_code.unwrap_or(self.store.org_code);
        self.enqueue(txn, key, code, &Work::Mail(mail), self.store.now())
            .await?;
        Ok(())
    }

    /// How many mails have waited for longer than `span`.
    pub(crate) async fn count_delayed_mail(&self, span: Duration) -> Result<u64> {
        let query = Entity::find()
            .filter(Column::State.is_in([CallState::Queued.code(), CallState::Running.code()]))
            .filter(Column::Kind.eq(CallKind::Mail.code()))
            .filter(Column::CreatedAt.lt((self.store.now() - span).0));
        Ok(query.count(&self.store.db.read()).await?)
    }

    /// Sends mail until the node stops.
    pub(super) async fn run_mail_worker(self: Arc<Self>) {
        loop {
            let leased = self.lease(Selection::Mail, MAILS_AT_ONCE).await;
            let rows = log_fault("read the queue of mail", leased).unwrap_or_default();
            if rows.is_empty() {
                tokio::time::sleep(POLL_INTERVAL).await;
            }
            let attempt = |row| self.clone().attempt_leased_call(row);
            futures_util::future::join_all(rows.into_iter().map(attempt)).await;
        }
    }

    pub(super) async fn send_mail(&self, mail: &Mail) -> Result<(), Failure> {
        let keys = self.vault.keys().await?;
        let tls = self.identity.tls.current();
        match mail::send(&self.store, &keys, &tls.outbound_roots, mail).await {
            Ok(()) => Ok(()),
            Err(SendError::Refused(cause)) => Err(Failure::not_set_up(cause)),
            Err(SendError::Unavailable(cause)) => Err(Failure::new(cause)),
            Err(SendError::Fault(fault)) => Err(fault.into()),
        }
    }
}
