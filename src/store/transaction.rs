//! Starting transactions.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseExecutor, DatabaseTransaction,
    SqliteTransactionMode, TransactionOptions, TransactionTrait,
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{Pools, Timed, Transaction, postgres};
use crate::trouble::Trouble;

/// How long a writer waits for the writers ahead of it on this node.
pub(super) const QUEUE_TIMEOUT: Duration = Duration::from_secs(30);
/// For the work that grows with all the data: a migration, a restore, a rewrite of the SQLite file.
pub(super) const MAINTENANCE_TIMEOUT: Duration = Duration::from_secs(3600);

pub(super) async fn wait_for_permit(permits: &Arc<Semaphore>) -> Result<OwnedSemaphorePermit> {
    let waiting = permits.clone().acquire_owned();
    let permit = tokio::time::timeout(QUEUE_TIMEOUT, waiting)
        .await
        .map_err(|_| Trouble::NoAnswer)
        .context("the writes ahead of this one did not finish")?;
    Ok(permit?)
}

impl Pools {
    /// A transaction that will write. It is refused while the disk is all but full.
    pub async fn write(&self) -> Result<Transaction> {
        let permit = wait_for_permit(&self.connections.write_permits).await?;
        self.ensure_disk_space().await?;
        let pool = self.connections.pool_set.read().write.clone();
        let mut txn = self.begin_writing(&pool, self.connections.timeout).await?;
        txn.permits.push(permit);
        Ok(txn)
    }

    /// A writing transaction that no other with the same `subject` overlaps, on any node.
    pub async fn write_on(&self, subject: &str) -> Result<Transaction> {
        let txn = self.write().await?;
        if self.is_postgres() {
            postgres::lock(&txn, subject).await?;
        }
        Ok(txn)
    }

    /// As [`Self::write_on`], for a write that may take long. Such writes leave connections to the others.
    pub(crate) async fn write_bulk_on(&self, subject: &str) -> Result<Transaction> {
        let permit = wait_for_permit(&self.connections.bulk_permits).await?;
        let mut txn = self.write_on(subject).await?;
        txn.permits.push(permit);
        Ok(txn)
    }

    /// Whether any other write would have to wait for a long one. Only SQLite has a single writer.
    pub(crate) fn is_held_by_bulk_write(&self) -> bool {
        !self.is_postgres() && self.connections.bulk_permits.available_permits() == 0
    }

    /// The transaction for the portal's lock. It bypasses the writers' queue, and is not refused when disk space is
    /// low.
    pub(super) async fn begin_with_state_lock(&self) -> Result<Transaction> {
        let permit = wait_for_permit(&self.connections.lock_permit).await?;

        let pool = self.connections.pool_set.read().locked_write.clone();
        let mut txn = self.begin_writing(&pool, self.connections.timeout).await?;
        if self.is_postgres() {
            postgres::lock(&txn, "state").await?;
        }
        txn.permits.push(permit);
        Ok(txn)
    }

    /// Changes the schema in a transaction that no other such change overlaps. The deadline is on the whole.
    pub(crate) async fn change_schema<T>(
        &self,
        change: impl AsyncFnOnce(&DatabaseTransaction) -> Result<T>,
    ) -> Result<T> {
        let work = async {
            let txn = self.begin_schema_change().await?;
            let result = change(&txn).await?;
            txn.commit().await?;
            Ok(result)
        };
        tokio::time::timeout(MAINTENANCE_TIMEOUT, work)
            .await
            .map_err(|_| Trouble::NoAnswer)?
    }

    async fn begin_schema_change(&self) -> Result<DatabaseTransaction> {
        let pool = self.connections.pool_set.read().write.clone();
        let txn = self
            .begin_writing(&pool, MAINTENANCE_TIMEOUT)
            .await
            .context("cannot write to the database")?
            .inner;
        if self.is_postgres() {
            postgres::lock(&txn, "migration").await?;
        }
        Ok(txn)
    }

    /// A transaction that reads the database as it is at one instant, for as long as it takes.
    pub(crate) async fn begin_snapshot_read(&self) -> Result<Transaction> {
        let pool = self.connections.pool_set.read().read.clone();
        let txn = self.connections.timed(pool.begin()).await?;
        let txn = self.connections.wrap(txn);
        // An SQLite read transaction already sees one snapshot.
        if self.is_postgres() {
            txn.execute_unprepared(postgres::READ_SNAPSHOT_SETTINGS)
                .await?;
        }
        Ok(txn)
    }

    async fn begin_writing(
        &self,
        pool: &DatabaseConnection,
        statement_timeout: Duration,
    ) -> Result<Transaction> {
        // SQLite must be told at the start that a transaction will write, or it fails instead of waiting.
        let beginning = pool.begin_with_options(TransactionOptions {
            sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate),
            ..Default::default()
        });
        if !self.is_postgres() {
            let txn = self
                .connections
                .with_deadline(QUEUE_TIMEOUT, beginning)
                .await?;
            return Ok(self.connections.wrap(txn));
        }
        let txn = self.connections.timed(beginning).await?;
        let txn = self.connections.wrap(txn);
        let settings = postgres::write_settings(statement_timeout);
        txn.execute_unprepared(&settings).await?;
        Ok(txn)
    }

    /// Puts the deadline on the statements of a bare transaction.
    pub(crate) fn timed<'t>(&self, txn: &'t DatabaseTransaction) -> Timed<DatabaseExecutor<'t>> {
        self.connections.wrap(txn.into())
    }
}
