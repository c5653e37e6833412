//! What happened: who changed what (the trail), and who called what (the journal).

mod begin;
mod change;
mod examples;
mod journal;
mod lost_access;
mod rollbacks;
mod summary;
mod trail;

pub(crate) use begin::AccessEnded;
pub use change::Change;
pub use journal::{DeviationRecord, Exchange, Journal, Trace};
pub(crate) use lost_access::has_lost_access;
pub(crate) use rollbacks::Rollback;
pub use trail::{AuditEntry, AuditFilter, ChainHead, Trail};
