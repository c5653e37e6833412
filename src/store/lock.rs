//! The lock that orders all changes to the registry, the credentials and the keys, across nodes.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use entity::{history_mark, portal_state};
use sea_orm::{DatabaseExecutor, DatabaseTransaction};
use tokio::sync::OwnedSemaphorePermit;

use super::history::Mark;
use super::state::read_state;
use super::{ChangeSummary, State, Store, Timed, insert_all, put};
use crate::standard::random_text;

/// A transaction that holds the lock on the state. Dropping it rolls back.
pub struct Locked<'a> {
    pub(super) store: &'a Store,
    #[deprecated(note = "its statements have no deadline; use `db`")]
    pub txn: DatabaseTransaction,
    /// Stored by `commit`.
    pub state: State,
    /// The state when the lock was taken.
    found: State,
    pub(super) previous_mark: Option<Arc<Mark>>,
    pub(super) epoch: i64,
    /// The changes to list in the commit's history mark. If set, a mark is added even without a new revision.
    changes: Option<Vec<ChangeSummary>>,
    _permits: Vec<OwnedSemaphorePermit>,
}

impl Store {
    /// Waits for the lock on the state. While it is held, nobody else changes anything that is cached.
    pub async fn lock(&self) -> Result<Locked<'_>> {
        let (locked, is_known_history) = self.lock_any_history().await?;
        if is_known_history {
            return Ok(locked);
        }
        Box::pin(self.recover_from_rollback(locked))
            .await
            .context("the database has gone back in time, and that can't be recorded")?;
        match self.lock_any_history().await? {
            (locked, true) => Ok(locked),
            (_, false) => bail!("the database has gone back in time once more"),
        }
    }

    /// Also tells whether the database's history is the one that this node knew.
    async fn lock_any_history(&self) -> Result<(Locked<'_>, bool)> {
        let txn = self.db.begin_with_state_lock().await?;
        let refreshed = self.refresh_known_state(&txn).await?;
        let state = match refreshed {
            Some(state) => state,
            None => read_state(&txn).await?.0,
        };
        let known = self.known.read();
        #[expect(deprecated, reason = "the released field")]
        let locked = Locked {
            store: self,
            txn: txn.inner,
            state,
            found: state,
            previous_mark: known.history.newest().cloned(),
            epoch: known.history.epoch(),
            changes: None,
            _permits: txn.permits,
        };
        Ok((locked, refreshed.is_some()))
    }

    /// A committed change stands even if the history file can't be written.
    pub(super) async fn save_history_or_warn(&self) {
        if let Err(fault) = self.save_history().await {
            tracing::warn!(cause = format!("{fault:#}"), "cannot keep the history file");
        }
    }
}

#[expect(deprecated, reason = "the released field")]
impl Locked<'_> {
    pub fn db(&self) -> Timed<DatabaseExecutor<'_>> {
        self.store.db.timed(&self.txn)
    }

    /// Makes the commit add a history mark that lists `changes`.
    pub(crate) fn mark(&mut self, changes: Vec<ChangeSummary>) {
        self.changes = Some(changes);
    }

    pub async fn commit(self) -> Result<State> {
        let store = self.store;
        let (state, mark) = self.commit_to_database().await?;
        let is_marked = mark.is_some();
        let state = store.update_known_state(state, mark);
        if is_marked {
            store.save_history_or_warn().await;
        }
        Ok(state)
    }

    /// Commits. The caller must update the node's in-memory state with the result.
    pub(super) async fn commit_to_database(self) -> Result<(State, Option<Mark>)> {
        if self.state != self.found {
            let row = self.state.to_row(self.store.org_code);
            put::<portal_state::Entity>(&self.db(), row).await?;
        }
        let mark = self.next_mark()?;
        insert_all::<history_mark::Entity>(&self.db(), mark.clone()).await?;
        // SQLite writes a small transaction only now.
        self.store.db.disk().release_reserve_if_full();
        self.store.db.connections.timed(self.txn.commit()).await?;
        Ok((self.state, mark))
    }

    fn next_mark(&self) -> Result<Option<Mark>> {
        let previous = self.previous_mark.as_deref();
        let is_wanted = self.changes.is_some()
            || self.state.revision != self.found.revision
            || previous.is_none();
        if !is_wanted {
            return Ok(None);
        }
        Ok(Some(Mark {
            number: previous.map_or(1, |previous| previous.number + 1),
            id: random_text(16),
            previous: previous.map_or_else(String::new, |previous| previous.id.clone()),
            epoch: self.epoch,
            revision: self.state.revision,
            watermark: self.found.watermark,
            at: self.store.now().0,
            changes: serde_json::to_string(self.changes.as_deref().unwrap_or_default())?,
        }))
    }
}
