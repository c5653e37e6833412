//! How much one organisation can make the portal store. Nothing that was accepted is dropped; more is refused.

use entity::stored_volume::{Column, Entity, Model};
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict};
use sea_orm::{ConnectionTrait, EntityTrait, IntoActiveModel};

use super::Statistics;
use crate::standard::{OrgCode, Refusal, RspCode};

/// The storage overhead of a row besides its packed figures: its key and its index entry.
const ROW_OVERHEAD: usize = 200;

/// The bytes that rows with these packed figures are counted as.
pub(super) fn charged_bytes<'p>(packed: impl Iterator<Item = &'p Vec<u8>>) -> i64 {
    let bytes: usize = packed.map(|packed| packed.len() + ROW_OVERHEAD).sum();
    bytes.try_into().unwrap_or(i64::MAX)
}

impl Statistics {
    /// Refuses a report that would be one version too many, or whose organisation has used up today's quota.
    pub(super) async fn check_quota(
        &self,
        txn: &impl ConnectionTrait,
        owner: OrgCode,
        version: i64,
    ) -> Result<(), Refusal> {
        let limits = &self.store.settings.limits;
        let most = limits.max_report_versions;
        if version > most.into() {
            let cause = format!(
                "this report has {most} versions, the most that the portal keeps; the last stays in force. Ask the \
                 portal's staff to raise --max-report-versions"
            );
            return Err(Refusal::new(RspCode::TooManyRequests, cause));
        }
        let now = self.store.now();
        let today = Entity::find_by_id((now.day().number(), owner.to_string()));
        let today = today.one(txn).await.map_err(anyhow::Error::from)?;
        let stored = today.map_or(0, |today| today.bytes.unsigned_abs());
        if stored >= limits.max_stored_per_day as u64 {
            let cause = format!(
                "the reports of {owner} have taken {stored} bytes today, and --max-stored-per-day allows no more"
            );
            let until_midnight = now.day().plus(1).start().since(now);
            return Err(Refusal::too_many(cause, until_midnight.as_secs() + 1));
        }
        Ok(())
    }

    /// To be done last in its transaction, since it locks a row that the owner's other reports need too.
    pub(super) async fn charge_quota(
        &self,
        txn: &impl ConnectionTrait,
        owner: OrgCode,
        bytes: i64,
    ) -> anyhow::Result<()> {
        let row = Model {
            day: self.store.now().day().number(),
            org_code: owner.to_string(),
            bytes,
        };
        let add = OnConflict::columns([Column::Day, Column::OrgCode])
            .value(Column::Bytes, Expr::col((Entity, Column::Bytes)).add(bytes))
            .to_owned();
        Entity::insert(row.into_active_model())
            .on_conflict(add)
            .exec_without_returning(txn)
            .await?;
        Ok(())
    }
}
