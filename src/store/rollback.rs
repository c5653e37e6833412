//! Recovery after a rollback: the database has returned to an earlier state and lost commits.
//!
//! In one commit a node invalidates the cursors of the lost period, ends all sessions, records what was lost, and
//! raises the revision and the epoch past any that it has seen, so that every node drops its caches.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use entity::{account_link, account_session, history_mark, lost_interval, rollback, session};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect};

use super::history::{History, Mark};
use super::{ChangeSummary, LinkPurpose, Locked, State, Store, insert_all, put};
use crate::standard::text::code_table;

code_table! {
    /// What showed that the database had gone back in time.
    pub(crate) enum Evidence {
        /// A node remembered changes that the database no longer had.
        Node = "node" "노드의 기록",
        /// No node remembered anything, but a participant sent a cursor that the database never gave out.
        Cursor = "cursor" "참여기관의 조회 타임스탬프",
    }
}

/// The point at which the database's history diverges from the one that a node knew.
struct Fork {
    /// When the newest mark that both have was made.
    kept_until: Option<i64>,
    /// Cursors up to this one mean the same in both.
    last_good_cursor: i64,
    lost_marks: Vec<Mark>,
}

impl Fork {
    async fn find(db: &impl ConnectionTrait, known: &[Arc<Mark>], watermark: i64) -> Result<Self> {
        use history_mark::{Column, Entity};
        let with_successors = known.iter().flat_map(|mark| [mark.number, mark.number + 1]);
        let stored: Vec<(i64, String, i64)> = Entity::find()
            .filter(Column::Number.is_in(with_successors))
            .select_only()
            .columns([Column::Number, Column::Id, Column::Watermark])
            .into_tuple()
            .all(db)
            .await?;
        let stored_ids: HashSet<_> = stored.iter().map(|(_, id, _)| id).collect();
        let stored_watermarks: HashMap<_, _> = stored
            .iter()
            .map(|(number, _, watermark)| (*number, *watermark))
            .collect();

        let kept_count = known.partition_point(|mark| stored_ids.contains(&mark.id));
        let (kept, lost) = known.split_at(kept_count);
        let lost_marks = lost.iter().map(|mark| Mark::clone(mark)).collect();
        let Some(last_kept) = kept.last() else {
            return Ok(Self {
                kept_until: None,
                last_good_cursor: 0,
                lost_marks,
            });
        };
        // In either history, all that follows the fork is stamped after the watermark of the next mark.
        let in_known = match lost.first() {
            Some(next) if next.previous == last_kept.id => next.watermark,
            Some(_) => last_kept.watermark,
            None => watermark,
        };
        let in_stored = stored_watermarks.get(&(last_kept.number + 1));
        Ok(Self {
            kept_until: Some(last_kept.at),
            last_good_cursor: in_known.min(*in_stored.unwrap_or(&watermark)),
            lost_marks,
        })
    }
}

impl Store {
    /// `locked` has found a history that is not the one that this node knew.
    pub(super) async fn recover_from_rollback(&self, mut locked: Locked<'_>) -> Result<()> {
        let (known, known_history) = {
            let known = self.known.read();
            (known.state, known.history.clone())
        };
        let watermark = locked.state.watermark;
        let mut fork = Fork::find(&locked.db(), &known_history.marks(), watermark).await?;

        // Another node may have reported this rollback already, but it may have known fewer of the lost marks.
        let reported = reported_marks(&locked.db()).await?;
        fork.lost_marks.retain(|mark| !reported.contains(&mark.id));
        let refused_until =
            lost_until(&locked.db(), fork.last_good_cursor, known.watermark).await?;
        let is_unreported = refused_until.is_none() || !fork.lost_marks.is_empty();

        locked.state = locked.state.merge(known);
        let lost_until = match refused_until {
            Some(until) => until,
            None => {
                locked
                    .invalidate_cursors_after(fork.last_good_cursor)
                    .await?
            }
        };
        if is_unreported {
            locked.record_rollback(&fork, lost_until).await?;
        }

        let mut history = History::load(&locked.db()).await?;
        let lost_changes = ChangeSummary::of_marks(&fork.lost_marks)?;
        locked.state.revision += 1;
        locked.epoch = history.epoch().max(known_history.epoch()) + 1;
        locked.previous_mark = history.newest().cloned();
        // List the lost changes in the new mark too, so that they survive a second rollback before the staff have
        // acted.
        locked.mark(lost_changes.clone());
        // Log before committing, since the commit may take effect even if this task is cancelled.
        if is_unreported {
            log_loss(&lost_changes);
        }
        let (state, mark) = locked.commit_to_database().await?;
        if let Some(mark) = mark {
            history.push_if_next(mark);
        }
        {
            let mut known = self.known.write();
            known.state = state;
            known.history = history;
        }
        self.save_history_or_warn().await;
        Ok(())
    }

    /// A participant has sent a cursor from a time that [`Locked::record_suspected_rollback`] marked.
    pub(crate) async fn confirm_rollback(&self, id: i64) -> Result<()> {
        let mut locked = self.lock().await?;
        let row = rollback::Entity::find_by_id(id).one(&locked.db()).await?;
        let Some(mut row) = row.filter(|row| row.noticed_at.is_none()) else {
            return Ok(());
        };
        row.noticed_at = Some(self.now().0);
        put::<rollback::Entity>(&locked.db(), row).await?;
        session::Entity::delete_many().exec(&locked.db()).await?;
        locked.state.revision += 1;
        locked.commit().await?;
        log_loss(&[]);
        Ok(())
    }
}

impl Locked<'_> {
    /// Refuses every cursor above `after` that can have been given out by now, and returns the last of them.
    pub(crate) async fn invalidate_cursors_after(&mut self, after: i64) -> Result<i64> {
        let State {
            watermark,
            last_stamp,
            ..
        } = self.state;
        // Cursors run up to a second ahead of the clock.
        let until = (self.store.now().second() + 1)
            .max(watermark)
            .max(last_stamp);
        put::<lost_interval::Entity>(&self.db(), lost_interval::Model { after, until }).await?;
        self.state.watermark = until + 1;
        Ok(until)
    }

    /// Records a suspected rollback at startup. A node can't tell whether its history file was rolled back together
    /// with the database, as when a whole machine is restored from a snapshot. An intact database has issued no cursor
    /// past its watermark, so such cursors are refused.
    pub(super) async fn record_suspected_rollback(mut self) -> Result<()> {
        let lost_after = self.state.watermark;
        if lost_after > self.store.now().second() {
            return Ok(());
        }
        let row = rollback::Model {
            id: 0,
            noticed_at: None,
            noticed_by: Evidence::Cursor.to_string(),
            kept_until: Some(lost_after.saturating_mul(1000)),
            lost_after,
            lost_until: self.invalidate_cursors_after(lost_after).await?,
            lost_marks: "[]".into(),
            acknowledged_at: None,
            acknowledged_by: None,
        };
        insert_all::<rollback::Entity>(&self.db(), [row]).await?;
        self.state.revision += 1;
        self.commit().await?;
        Ok(())
    }

    async fn record_rollback(&self, fork: &Fork, lost_until: i64) -> Result<()> {
        let db = self.db();
        // This confirmed rollback replaces the suspected ones that it covers.
        rollback::Entity::delete_many()
            .filter(rollback::Column::NoticedAt.is_null())
            .filter(rollback::Column::LostUntil.gt(fork.last_good_cursor))
            .exec(&db)
            .await?;
        let row = rollback::Model {
            id: 0,
            noticed_at: Some(self.store.now().0),
            noticed_by: Evidence::Node.to_string(),
            kept_until: fork.kept_until,
            lost_after: fork.last_good_cursor,
            lost_until,
            lost_marks: serde_json::to_string(&fork.lost_marks)?,
            acknowledged_at: None,
            acknowledged_by: None,
        };
        insert_all::<rollback::Entity>(&db, [row]).await?;
        // Otherwise a session that was ended, or a one-time link that was used, in the lost period would work again.
        session::Entity::delete_many().exec(&db).await?;
        account_session::Entity::delete_many().exec(&db).await?;
        delete_reset_links(&db).await
    }
}

/// For a database that has gone back in time, where a link that has been used since would work again. An invitation
/// stays, since the account that it may have made is lost too.
pub(crate) async fn delete_reset_links(db: &impl ConnectionTrait) -> Result<()> {
    let resets = LinkPurpose::RESETS.map(LinkPurpose::code);
    account_link::Entity::delete_many()
        .filter(account_link::Column::Purpose.is_in(resets))
        .exec(db)
        .await?;
    Ok(())
}

/// The ids of the marks that some node has reported as lost.
async fn reported_marks(db: &impl ConnectionTrait) -> Result<HashSet<String>> {
    let noticed = rollback::Entity::find().filter(rollback::Column::NoticedAt.is_not_null());
    let mut ids = HashSet::new();
    for row in noticed.all(db).await? {
        let marks: Vec<Mark> = serde_json::from_str(&row.lost_marks)?;
        ids.extend(marks.into_iter().map(|mark| mark.id));
    }
    Ok(ids)
}

/// The end of a lost interval that holds all the cursors above `after` and up to `last`, if there is one.
async fn lost_until(db: &impl ConnectionTrait, after: i64, last: i64) -> Result<Option<i64>> {
    let covering = lost_interval::Entity::find()
        .filter(lost_interval::Column::After.lte(after))
        .filter(lost_interval::Column::Until.gte(last));
    Ok(covering.one(db).await?.map(|interval| interval.until))
}

fn log_loss(changes: &[ChangeSummary]) {
    tracing::error!(
        "the database has gone back in time; repeat every revocation, suspension, deletion and rotation that was \
         lost. `rollback list` shows what is known"
    );
    for change in changes {
        tracing::error!(
            at = %change.at,
            actor = change.actor,
            change = change.to_string(),
            "this change was lost, and must be repeated"
        );
    }
}
