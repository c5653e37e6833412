//! One version of an organisation or a service.

use std::sync::Arc;

use serde_json::Value;

use super::Org;
use super::diff::to_fields;
use crate::standard::Time;
use crate::standard::text::code_table;

code_table! {
    pub enum Status {
        Active = "active" "정상",
        /// Hidden from participants and refused, until resumed. Services are never suspended on their own.
        Suspended = "suspended" "정지",
        Deleted = "deleted" "삭제",
    }
}

#[derive(Debug)]
pub struct Version<T> {
    pub id: i64,
    /// The second from which delta sync shows it.
    pub stamp: i64,
    pub status: Status,
    pub value: T,
    pub actor: String,
    pub changed_at: Time,
}

/// An entry's versions, oldest first.
pub(super) type Versions<T> = Vec<Arc<Version<T>>>;

impl<T> Version<T> {
    pub fn active(&self) -> Option<&T> {
        (self.status == Status::Active).then_some(&self.value)
    }

    /// Active or suspended.
    pub fn is_live(&self) -> bool {
        self.status != Status::Deleted
    }

    pub fn etag(&self) -> String {
        format!("\"{}\"", self.id)
    }
}

impl Version<Org> {
    /// The form that `org show` prints and `org apply` reads.
    pub fn to_json(&self) -> Value {
        let mut fields = to_fields(&self.value);
        fields.insert("status".into(), self.status.code().into());
        fields.into()
    }
}

/// The value that delta sync shows at `second`.
pub(super) fn active_at<T>(versions: &Versions<T>, second: i64) -> Option<&T> {
    let version = versions.iter().rfind(|version| version.stamp <= second)?;
    version.active()
}
