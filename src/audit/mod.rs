//! What happened: who changed what (the trail), and who called what (the journal).

mod begin;
mod change;
mod examples;
mod journal;
mod rollbacks;
mod summary;
mod trail;

pub(crate) use begin::{AccessEnded, has_lost_access};
pub use change::Change;
pub use journal::{DeviationRecord, Exchange, Journal, Trace};
pub(crate) use rollbacks::Rollback;
pub use trail::{AuditEntry, AuditFilter, ChainHead, Trail};
