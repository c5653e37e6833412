//! The one row that every change locks.

use anyhow::{Context, Result};
use entity::portal_state;
use sea_orm::{ConnectionTrait, Statement};

use crate::standard::OrgCode;

/// Each number only grows, as long as the database loses nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub revision: i64,
    /// The second up to which every registry change is committed.
    pub watermark: i64,
    /// The second of the newest registry change.
    pub last_stamp: i64,
}

impl State {
    /// The later of each number.
    pub(super) fn merge(self, other: Self) -> Self {
        Self {
            revision: self.revision.max(other.revision),
            watermark: self.watermark.max(other.watermark),
            last_stamp: self.last_stamp.max(other.last_stamp),
        }
    }

    pub(super) fn is_behind(self, other: Self) -> bool {
        self.merge(other) != self
    }

    pub(super) fn to_row(self, org_code: OrgCode) -> portal_state::Model {
        portal_state::Model {
            id: 1,
            org_code: org_code.to_string(),
            revision: self.revision,
            watermark: self.watermark,
            last_stamp: self.last_stamp,
        }
    }
}

/// The state and the id of the newest mark, in one statement, since a sync on PostgreSQL reads them each time.
pub(super) async fn read_state(db: &impl ConnectionTrait) -> Result<(State, Option<String>)> {
    let sql = "SELECT revision, watermark, last_stamp, \
               (SELECT id FROM history_mark ORDER BY number DESC LIMIT 1) FROM portal_state";
    let statement = Statement::from_string(db.get_database_backend(), sql);
    let row = db.query_one_raw(statement).await?;
    let row = row.context("the database has lost its state row")?;
    let state = State {
        revision: row.try_get_by_index(0)?,
        watermark: row.try_get_by_index(1)?,
        last_stamp: row.try_get_by_index(2)?,
    };
    Ok((state, row.try_get_by_index(3)?))
}
