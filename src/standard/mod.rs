//! The standard (금융분야 마이데이터 표준API 규격 v1) as types: fields, code tables and messages. No I/O.

mod api;
mod api_code;
mod calendar;
mod catalogue;
mod codes;
mod deviation;
pub(crate) mod example;
pub mod field;
pub mod fields;
mod ids;
mod language;
pub mod messages;
pub(crate) mod problem;
mod refusal;
mod scope;
pub(crate) mod text;
pub mod wire;

pub use api::Api;
pub use api_code::ApiCode;
pub(crate) use calendar::DateCause;
pub use calendar::{Cursor, Day, SEOUL, Time, Week};
pub(crate) use catalogue::DataApi;
pub(crate) use codes::TranRole;
pub use codes::*;
pub use deviation::{Deviation, DeviationKind, Deviations};
pub use ids::{Ci, OrgCode, Secret, TranId, random_text};
pub use language::Language;
pub use problem::Cause;
pub use refusal::{OAuthError, Refusal, RspCode};
pub(crate) use scope::describe_scope;
pub use scope::scope_in_words;
pub(crate) use text::FromText;
pub use text::{cut, quote};

/// The texts of all that can be wrong with a value in a message.
pub(crate) const PROBLEM_TEXTS: [&[(&str, &str)]; 5] = [
    api_code::ApiCodeCause::TEXTS,
    calendar::DateCause::TEXTS,
    field::ValueCause::TEXTS,
    ids::IdCause::TEXTS,
    wire::cause::WireCause::TEXTS,
];
