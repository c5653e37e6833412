//! Backups. They are the same for both engines, and so are also the way from one to the other.

mod format;
mod restore;

use std::io::Write;

use anyhow::Result;
use format::{Cell, Frame, Writer};
use futures_util::TryStreamExt;
pub use restore::{Restored, is_backup, restore};
use sea_orm::{EntityTrait, IdenStatic, Iterable, ModelTrait, PrimaryKeyTrait};

use crate::standard::Time;
use crate::store::{Pools, Transaction, applied_migrations};

// How many migrations a database must have for each of the later tables to exist.
const HISTORY_TABLES_SINCE: usize = 4;
const SEEN_CERTIFICATE_SINCE: usize = 5;
const STORED_VOLUME_SINCE: usize = 6;
const ORGANISATION_SINCE: usize = 7;
const POLL_GAP_SINCE: usize = 8;
const ACCOUNT_TABLES_SINCE: usize = 9;
const CHANGE_TABLES_SINCE: usize = 10;

/// Writes the database as it is at one instant, while the portal may be serving, and tells how many rows that was.
pub async fn write(db: &Pools, out: impl Write + Send, now: Time) -> Result<u64> {
    let txn = db.begin_snapshot_read().await?;
    let migrations = applied_migrations(&txn).await?;
    let applied = migrations.len();
    let mut writer = Writer::new(out)?;
    writer.write(&Frame::Start {
        migrations,
        taken_at: now.0,
    })?;
    let mut rows = 0;
    macro_rules! tables {
        ($($table:ident)+) => { $(rows += table::<entity::$table::Entity>(&txn, &mut writer).await?;)+ };
    }
    // A parent table comes before the tables that refer to it. The backup before an upgrade may be taken with the new
    // release, from a database that is not migrated yet.
    if applied >= ORGANISATION_SINCE {
        tables! { organisation }
    }
    // All but sessions, since a restore signs everyone out, and inquiries and customers' look-ups, whose CIs may be kept
    // for a short time only. The weeks' totals are worked out again.
    tables! {
        portal_state lost_interval vault_key org_version service_version credential credential_end last_use certificate
        admin_key audit_entry exchange deviation report report_part report_summary report_refusal chase job call
        outbound_token provider_status outage availability_day provider_api
    }
    if applied >= HISTORY_TABLES_SINCE {
        tables! { history_mark rollback }
    }
    if applied >= SEEN_CERTIFICATE_SINCE {
        tables! { seen_certificate }
    }
    if applied >= STORED_VOLUME_SINCE {
        tables! { stored_volume }
    }
    if applied >= POLL_GAP_SINCE {
        tables! { poll_gap down_times }
    }
    // Likewise all but sessions, and the counts of wrong guesses.
    if applied >= ACCOUNT_TABLES_SINCE {
        tables! { account membership recovery_code account_link request alert }
    }
    if applied >= CHANGE_TABLES_SINCE {
        tables! { last_sync planned_change }
    }
    writer.finish()?;
    Ok(rows)
}

async fn table<E: EntityTrait>(
    txn: &Transaction,
    writer: &mut Writer<impl Write + Send>,
) -> Result<u64>
where
    E::Model: Send + Sync,
{
    let columns = E::Column::iter()
        .map(|column| column.as_str().to_owned())
        .collect();
    writer.write(&Frame::Table {
        name: E::default().table_name().into(),
        columns,
        numbered: E::PrimaryKey::auto_increment(),
    })?;
    let mut rows = std::pin::pin!(txn.stream_all::<E>());
    let mut count = 0;
    while let Some(row) = rows.try_next().await? {
        let cells = E::Column::iter().map(|column| Cell::of(row.get(column)));
        writer.write(&Frame::Row(cells.collect::<Result<_>>()?))?;
        count += 1;
    }
    Ok(count)
}
