//! `purge`: deleting what has outlived its retention. Each table is searched by an index on its time.

use anyhow::Result;
use entity::{
    availability_day, call, down_times, exchange, outage, poll_gap, report_refusal, stored_volume,
};
use sea_orm::sea_query::{DeleteStatement, Expr, ExprTrait, SelectStatement};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, Iterable, PrimaryKeyToColumn, QueryFilter,
    QueryOrder, QuerySelect, QueryTrait,
};

use super::Calls;
use crate::settings::Retention;
use crate::standard::Time;

/// Rows are deleted in batches, so that other writers are not blocked for long.
const BATCH_SIZE: u64 = 2000;

/// The condition of the partial index `exchange_probe_by_at`, which an engine uses only if a query repeats it exactly.
const SUCCESSFUL_PROBE: &str = "api = '지원-102' AND code = '00000'";

/// For each table, the statement that deletes one batch of its expired rows.
struct Deletions {
    log: DeleteStatement,
    probes: DeleteStatement,
    calls: DeleteStatement,
    days: DeleteStatement,
    outages: DeleteStatement,
    gaps: DeleteStatement,
    down_times: DeleteStatement,
    refusals: DeleteStatement,
    volumes: DeleteStatement,
}

impl Deletions {
    fn at(now: Time, keep: &Retention) -> Self {
        let log_from = now - keep.keep_transactions;
        let probes_from = now - keep.keep_probes;
        let calls_from = now - keep.keep_calls;
        // A day's figures depend on its outages and gaps, so those are kept by whole days too.
        let first_day = (now - keep.keep_availability).day();
        let mut probes = oldest::<exchange::Entity>(exchange::Column::At, probes_from.0);
        probes.and_where(Expr::cust(SUCCESSFUL_PROBE));
        Self {
            log: delete_before::<exchange::Entity>(exchange::Column::At, log_from.0),
            probes: delete::<exchange::Entity>(probes),
            calls: delete_before::<call::Entity>(call::Column::FinishedAt, calls_from.0),
            days: delete_before::<availability_day::Entity>(
                availability_day::Column::Day,
                first_day.number(),
            ),
            outages: delete_before::<outage::Entity>(outage::Column::EndedAt, first_day.start().0),
            gaps: delete_before::<poll_gap::Entity>(poll_gap::Column::EndedAt, first_day.start().0),
            down_times: delete_before::<down_times::Entity>(
                down_times::Column::Day,
                first_day.number(),
            ),
            refusals: delete_before::<report_refusal::Entity>(
                report_refusal::Column::At,
                log_from.0,
            ),
            volumes: delete_before::<stored_volume::Entity>(
                stored_volume::Column::Day,
                now.day().number(),
            ),
        }
    }
}

fn key_columns<E: EntityTrait>() -> impl Iterator<Item = E::Column> {
    E::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column)
}

/// The keys of the oldest rows whose `time` is before `limit`.
fn oldest<E: EntityTrait>(time: E::Column, limit: i64) -> SelectStatement {
    E::find()
        .select_only()
        .columns(key_columns::<E>())
        .filter(ColumnTrait::lt(&time, limit))
        .order_by_asc(time)
        .limit(BATCH_SIZE)
        .into_query()
}

fn delete<E: EntityTrait>(keys: SelectStatement) -> DeleteStatement {
    let key = Expr::tuple(key_columns::<E>().map(Expr::col));
    E::delete_many().filter(key.in_subquery(keys)).into_query()
}

fn delete_before<E: EntityTrait>(time: E::Column, limit: i64) -> DeleteStatement {
    delete::<E>(oldest::<E>(time, limit))
}

impl Calls {
    pub(super) async fn purge(&self) -> Result<String> {
        self.erase_inquiries().await?;
        // Buffered log entries are written first, so that the expired ones among them are deleted too.
        self.journal.flush().await?;
        let deletions = Deletions::at(self.store.now(), &self.store.settings.retention);
        let mut logged = self.delete_all(&deletions.log).await?;
        logged += self.delete_all(&deletions.probes).await?;
        let calls = self.delete_all(&deletions.calls).await?;
        let days = self.delete_all(&deletions.days).await?;
        self.delete_all(&deletions.outages).await?;
        self.delete_all(&deletions.gaps).await?;
        self.delete_all(&deletions.down_times).await?;
        self.delete_all(&deletions.refusals).await?;
        self.delete_all(&deletions.volumes).await?;
        let reports = match self.statistics.kept_from() {
            Some(first) => self.statistics.delete_before(first).await?,
            None => 0,
        };
        Ok(format!(
            "deleted: log entries {logged}, calls {calls}, days of availability {days}, reports {reports}"
        ))
    }

    /// Repeats a deletion until nothing is left for it, and tells how many rows that was.
    async fn delete_all(&self, deletion: &DeleteStatement) -> Result<u64> {
        let mut total = 0;
        loop {
            let txn = self.store.db.write_bulk_on("purge").await?;
            let deleted = txn.execute(deletion).await?.rows_affected();
            txn.commit().await?;
            total += deleted;
            if deleted < BATCH_SIZE {
                return Ok(total);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use sea_orm::DbBackend;

    use super::*;
    use crate::folder::Folder;
    use crate::settings::Settings;
    use crate::store::Pools;

    #[tokio::test]
    async fn no_deletion_scans_a_table() {
        let home = tempfile::tempdir().unwrap();
        let db = Pools::open(&Folder::new(home.path()), None).await.unwrap();
        let plan_of = async |deletion: &DeleteStatement| {
            let mut statement = DbBackend::Sqlite.build(deletion);
            statement.sql.insert_str(0, "EXPLAIN QUERY PLAN ");
            let steps = db.read().query_all_raw(statement).await.unwrap();
            let detail =
                |step: &sea_orm::QueryResult| step.try_get::<String>("", "detail").unwrap();
            steps.iter().map(detail).collect::<Vec<_>>().join("; ")
        };
        let retention = Settings::from_flags([]).unwrap().retention;
        let Deletions {
            log,
            probes,
            calls,
            days,
            outages,
            gaps,
            down_times,
            refusals,
            volumes,
        } = Deletions::at(Time(1_700_000_000_000), &retention);
        assert!(plan_of(&probes).await.contains("exchange_probe_by_at"));
        for deletion in [
            log, probes, calls, days, outages, gaps, down_times, refusals, volumes,
        ] {
            let plan = plan_of(&deletion).await;
            assert!(plan.contains("SEARCH") && !plan.contains("SCAN"), "{plan}");
            assert!(!plan.contains("TEMP B-TREE"), "{plan}");
        }
    }
}
