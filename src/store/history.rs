//! History marks, with which a node detects that the database has lost commits.
//!
//! The revision can't tell two histories apart: after a failover to a standby that was behind, new changes bring it
//! back to a number that it has had. So each change also adds a *mark* with a random id, and a node remembers the
//! newest marks, in memory and in a file of its own. The history is the one that it knew if the database still has
//! the newest mark that it remembers. A database loses only the end of its log, so all before that mark is there too.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use anyhow::Result;
pub(super) use entity::history_mark::Model as Mark;
use entity::history_mark::{Column, Entity};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde::{Deserialize, Serialize};

use crate::standard::Time;

/// How many marks that list changes a node remembers. A rollback beyond them invalidates every cursor.
const REMEMBERED: usize = 1000;
/// How many marks without changes (for reports and the like) it remembers. They have their own limit, since one may be
/// added every second.
const REMEMBERED_EMPTY: usize = 100;
const NO_CHANGES: &str = "[]";

/// A change by the staff, with enough detail to repeat it.
// The JSON form is stored, so a field may be added, with a default, but never renamed.
#[derive(Clone, Debug, Serialize, Deserialize, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct ChangeSummary {
    /// 시각
    pub at: Time,
    /// 작업자
    pub actor: String,
    /// 작업: As in the audit trail.
    pub action: String,
    /// 대상
    pub subject: String,
    /// 내용: The service that it concerns, and the fields that it set.
    pub detail: Option<String>,
}

impl ChangeSummary {
    /// The most that one mark lists.
    pub(crate) const MAX_PER_MARK: usize = 100;

    /// A sort key: actions that remove access come first, and those that only add something come last.
    pub(crate) fn urgency_rank(action: &str) -> u8 {
        match action.rsplit('.').next() {
            Some("revoke" | "suspend" | "delete" | "retire" | "rotate" | "cancel") => 0,
            Some("disable" | "reset" | "remove") => 0,
            Some("create" | "issue") => 2,
            _ => 1,
        }
    }

    /// What the marks list, oldest first.
    pub(crate) fn of_marks(marks: &[Mark]) -> Result<Vec<Self>> {
        let mut changes = Vec::new();
        for mark in marks {
            changes.extend(serde_json::from_str::<Vec<Self>>(&mark.changes)?);
        }
        Ok(changes)
    }
}

impl fmt::Display for ChangeSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.action, self.subject)?;
        match &self.detail {
            Some(detail) => write!(f, " ({detail})"),
            None => Ok(()),
        }
    }
}

/// The newest marks, oldest first.
#[derive(Clone, Default)]
pub(super) struct History(VecDeque<Arc<Mark>>);

impl History {
    pub(super) async fn load(db: &impl ConnectionTrait) -> Result<Self> {
        let mut marks = Vec::new();
        for (kind, most) in [
            (Column::Changes.ne(NO_CHANGES), REMEMBERED),
            (Column::Changes.eq(NO_CHANGES), REMEMBERED_EMPTY),
        ] {
            let newest = Entity::find().filter(kind).order_by_desc(Column::Number);
            marks.extend(newest.limit(most as u64).all(db).await?);
        }
        marks.sort_by_key(|mark| mark.number);
        Ok(marks.into_iter().collect())
    }

    pub(super) fn newest(&self) -> Option<&Arc<Mark>> {
        self.0.back()
    }

    pub(super) fn epoch(&self) -> i64 {
        self.newest().map_or(0, |mark| mark.epoch)
    }

    pub(super) fn marks(&self) -> Vec<Arc<Mark>> {
        self.0.iter().cloned().collect()
    }

    /// Adds a mark if it is the next in sequence. A slow read may return marks that are known, or from another history.
    pub(super) fn push_if_next(&mut self, mark: Mark) {
        if self
            .newest()
            .is_none_or(|newest| newest.id == mark.previous)
        {
            self.push(mark);
        }
    }

    fn push(&mut self, mark: Mark) {
        let is_empty = mark.changes == NO_CHANGES;
        let is_alike = |other: &Arc<Mark>| (other.changes == NO_CHANGES) == is_empty;
        let most = if is_empty {
            REMEMBERED_EMPTY
        } else {
            REMEMBERED
        };
        if self.0.iter().filter(|other| is_alike(other)).count() >= most
            && let Some(oldest) = self.0.iter().position(is_alike)
        {
            self.0.remove(oldest);
        }
        self.0.push_back(Arc::new(mark));
    }
}

impl FromIterator<Mark> for History {
    fn from_iter<I: IntoIterator<Item = Mark>>(marks: I) -> Self {
        let mut history = Self::default();
        for mark in marks {
            history.push(mark);
        }
        history
    }
}

/// The marks that follow `known`, oldest first; `None` if the database does not have `known`.
pub(super) async fn marks_after(
    db: &impl ConnectionTrait,
    known: &Mark,
) -> Result<Option<Vec<Mark>>> {
    let marks = Entity::find()
        .filter(Column::Number.gte(known.number))
        .order_by_asc(Column::Number)
        .all(db)
        .await?;
    let mut marks = marks.into_iter();
    let is_there = marks.next().is_some_and(|first| first.id == known.id);
    Ok(is_there.then(|| marks.collect()))
}

/// For a node that opened the database before it had any mark.
pub(super) async fn all_marks(db: &impl ConnectionTrait) -> Result<Vec<Mark>> {
    Ok(Entity::find().order_by_asc(Column::Number).all(db).await?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_for_reports_push_no_change_out_of_memory() {
        let mark = |number: i64| Mark {
            number,
            id: number.to_string(),
            previous: (number - 1).to_string(),
            epoch: 0,
            revision: 1,
            watermark: 0,
            at: 0,
            changes: if number == 1 { "[{}]" } else { NO_CHANGES }.into(),
        };
        let history: History = (1..=5000).map(mark).collect();
        let numbers: Vec<_> = history.marks().iter().map(|mark| mark.number).collect();
        assert_eq!(numbers, [vec![1], (4901..=5000).collect()].concat());
    }
}
