//! A deadline on every statement.
//!
//! A connection can stop responding without a TCP reset, as when a firewall drops its state or its server loses power.
//! Neither sqlx nor the server's own `statement_timeout` ends the wait then, so the portal does.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, TryStreamExt};
use sea_orm::{
    ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, EntityTrait, ExecResult, QueryResult,
    Statement,
};
use tokio::sync::OwnedSemaphorePermit;

use super::pools::Connections;
use crate::trouble::Trouble;

/// A pool or a transaction whose statements fail when the database does not answer them in time.
pub struct Timed<C> {
    pub(super) inner: C,
    pub(super) connections: Arc<Connections>,
    /// A writer's permits, which are released with its transaction.
    pub(super) permits: Vec<OwnedSemaphorePermit>,
}

/// Dropping it rolls back.
pub type Transaction = Timed<DatabaseTransaction>;

impl Transaction {
    pub async fn commit(self) -> Result<(), DbErr> {
        self.connections.timed(self.inner.commit()).await
    }

    /// The bare transaction, without the deadline.
    pub(crate) fn into_inner(self) -> DatabaseTransaction {
        self.inner
    }

    /// Every row of a table. The deadline is on each row.
    pub(crate) fn stream_all<E>(&self) -> impl Stream<Item = Result<E::Model, DbErr>>
    where
        E: EntityTrait<Model: Send + Sync>,
    {
        async_stream::try_stream! {
            let rows = self.connections.timed(E::find().stream(&self.inner)).await?;
            let mut rows = std::pin::pin!(rows);
            while let Some(row) = self.connections.timed(rows.try_next()).await? {
                yield row;
            }
        }
    }
}

impl Connections {
    pub(super) fn wrap<C>(self: &Arc<Self>, inner: C) -> Timed<C> {
        Timed {
            inner,
            connections: self.clone(),
            permits: Vec::new(),
        }
    }

    /// Waits for one exchange with the database, until `--database-timeout`.
    pub(super) async fn timed<T>(
        &self,
        work: impl Future<Output = Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        self.with_deadline(self.timeout, work).await
    }

    /// If one connection stops responding, the others may have too, so all are replaced.
    pub(super) async fn with_deadline<T>(
        &self,
        deadline: Duration,
        work: impl Future<Output = Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        let Ok(result) = tokio::time::timeout(deadline, work).await else {
            self.replace_pools();
            return Err(Trouble::NoAnswer.into());
        };
        if let Err(error) = &result
            && Trouble::of_database(error) == Some(Trouble::DiskFull)
        {
            self.note_full_disk();
        }
        result
    }
}

#[async_trait::async_trait]
impl<C: ConnectionTrait> ConnectionTrait for Timed<C> {
    fn get_database_backend(&self) -> DbBackend {
        self.inner.get_database_backend()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        let work = self.inner.execute_raw(statement);
        self.connections.timed(work).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        let work = self.inner.execute_unprepared(sql);
        self.connections.timed(work).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        let work = self.inner.query_one_raw(statement);
        self.connections.timed(work).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        let work = self.inner.query_all_raw(statement);
        self.connections.timed(work).await
    }
}
