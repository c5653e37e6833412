//! `purge`: deleting what has outlived its retention.

use anyhow::Result;
use entity::{availability_day, call, exchange, outage, report_refusal};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::Calls;
use crate::standard::{Api, RspCode, Time};

impl Calls {
    pub(super) async fn purge(&self) -> Result<String> {
        let (keep, now) = (&self.store.settings.retention, self.store.now());
        self.erase_inquiries().await?;
        self.journal.flush().await?;
        let probes = exchange::Column::Api
            .eq(Api::Status.code())
            .and(exchange::Column::Code.eq(RspCode::Success.code()));
        let logged = self
            .purge_log(now - keep.keep_transactions, Expr::value(true))
            .await?
            + self.purge_log(now - keep.keep_probes, probes).await?;

        let (txn, old) = (self.store.db.write().await?, now - keep.keep_availability);
        let calls = call::Entity::delete_many()
            .filter(call::Column::FinishedAt.lt((now - keep.keep_calls).0))
            .exec(&txn)
            .await?;
        let days = availability_day::Entity::delete_many()
            .filter(availability_day::Column::Day.lt(old.day().number()))
            .exec(&txn)
            .await?;
        outage::Entity::delete_many()
            .filter(outage::Column::EndedAt.lt(old.0))
            .exec(&txn)
            .await?;
        report_refusal::Entity::delete_many()
            .filter(report_refusal::Column::At.lt((now - keep.keep_transactions).0))
            .exec(&txn)
            .await?;
        txn.commit().await?;

        let reports = match self.statistics.kept_from() {
            Some(first) => self.statistics.delete_before(first).await?,
            None => 0,
        };
        let (calls, days) = (calls.rows_affected, days.rows_affected);
        Ok(format!(
            "deleted: log entries {logged}, calls {calls}, days of availability {days}, reports {reports}"
        ))
    }

    /// A part at a time, so that other writers get their turn.
    async fn purge_log(&self, before: Time, only: Expr) -> Result<u64> {
        use exchange::{Column, Entity};
        let (mut deleted, mut after) = (0, 0);
        loop {
            let old = Entity::find()
                .filter(Column::Id.gt(after))
                .filter(Column::At.lt(before.0))
                .filter(only.clone());
            let old = old
                .select_only()
                .column(Column::Id)
                .order_by_asc(Column::Id)
                .limit(5000);
            let ids: Vec<i64> = old.into_tuple().all(&self.store.db.read()).await?;
            let Some(last) = ids.last() else {
                return Ok(deleted);
            };
            after = *last;
            let txn = self.store.db.write().await?;
            deleted += Entity::delete_many()
                .filter(Column::Id.is_in(ids))
                .exec(&txn)
                .await?
                .rows_affected;
            txn.commit().await?;
        }
    }
}
