//! The standard (금융분야 마이데이터 표준API 규격 v1) as types: fields, code tables and messages. No I/O.

mod api;
mod calendar;
mod codes;
mod deviation;
pub mod field;
pub mod fields;
mod ids;
pub mod messages;
mod refusal;
mod scope;
pub(crate) mod text;
pub mod wire;

pub use api::{Api, ApiCode};
pub use calendar::{Cursor, Day, SEOUL, Time, Week};
pub use codes::*;
pub use deviation::{Deviation, DeviationKind, Deviations};
pub use ids::{Ci, OrgCode, Secret, TranId, random_text};
pub use refusal::{OAuthError, Refusal, RspCode};
pub use scope::scope_in_words;
pub use text::{cut, quote};
