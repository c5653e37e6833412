//! Removing every trace of erased data from the SQLite file.
//!
//! `secure_delete` overwrites a deleted row. That leaves two places: the write-ahead log, and the copies that a row
//! left behind when SQLite moved it to another page. PostgreSQL offers a client no such control; see
//! `docs/security.md`.

use std::sync::atomic::Ordering;

use anyhow::{Context, Result};
use sea_orm::{ConnectionTrait, DbBackend, EntityTrait, IntoActiveModel};

use super::sqlite::pragma;
use super::transaction::{MAINTENANCE_TIMEOUT, wait_for_permit};
use super::{Pools, insert_all};
use crate::trouble::Trouble;

/// The `user_version` of a file whose free space holds nothing from before `secure_delete` was on.
const SCRUBBED: i64 = 1;

/// Writes a small table anew, which makes SQLite free, and so overwrite, the pages that its rows were on.
pub(crate) async fn rewrite_table<E: EntityTrait>(txn: &impl ConnectionTrait) -> Result<()>
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    if txn.get_database_backend() != DbBackend::Sqlite {
        return Ok(());
    }
    let rows = E::find().all(txn).await?;
    E::delete_many().exec(txn).await?;
    insert_all::<E>(txn, rows).await
}

impl Pools {
    /// To be called once an erasure is committed.
    pub(crate) fn note_erasure(&self) {
        if let Some(sqlite) = self.connections.sqlite() {
            sqlite.log_holds_erased.store(true, Ordering::SeqCst);
        }
    }

    /// Empties the log if it may hold something that was erased. While a backup reads, this has to be repeated.
    pub(crate) async fn finish_erasure(&self) -> Result<()> {
        let Some(sqlite) = self.connections.sqlite() else {
            return Ok(());
        };
        if !sqlite.log_holds_erased.load(Ordering::SeqCst) {
            return Ok(());
        }
        let _write_permit = wait_for_permit(&self.connections.write_permits).await?;
        let _lock_permit = wait_for_permit(&self.connections.lock_permit).await?;
        if self.checkpoint_wal(sqlite).await? {
            sqlite.log_holds_erased.store(false, Ordering::SeqCst);
        }
        Ok(())
    }

    /// Vacuums, once, a file that was written before `secure_delete` was on, if anything was ever erased from it.
    pub(crate) async fn scrub_old_file(
        &self,
        ever_erased: impl Future<Output = Result<bool>>,
    ) -> Result<()> {
        let Some(sqlite) = self.connections.sqlite() else {
            return Ok(());
        };
        if pragma(&self.read(), "PRAGMA user_version").await? >= SCRUBBED {
            return Ok(());
        }
        let writer = self.connections.pool_set.read().write.clone();
        if ever_erased.await? {
            // The copy passes through a temporary file, and then through the log.
            if !self.disk().has_room_for(2 * sqlite.file_size()) {
                return Err(Trouble::DiskFull)
                    .context("it takes free space of twice the file's size");
            }
            tracing::info!(
                "rewriting the database once, to remove the CIs that were erased from it"
            );
            let vacuum = writer.execute_unprepared("VACUUM");
            self.note_erasure();
            self.connections
                .with_deadline(MAINTENANCE_TIMEOUT, vacuum)
                .await?;
        }
        let mark = format!("PRAGMA user_version = {SCRUBBED}");
        let marking = writer.execute_unprepared(&mark);
        self.connections.timed(marking).await?;
        Ok(())
    }
}
