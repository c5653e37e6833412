//! What happened: who changed what (the trail), and who called what (the journal).

mod change;
mod examples;
mod journal;
mod rollbacks;
mod summary;
mod trail;

pub use change::Change;
pub use journal::{DeviationRecord, Exchange, Journal, Trace};
pub(crate) use rollbacks::Rollback;
pub(crate) use trail::KeyRevoked;
pub use trail::{AuditEntry, AuditFilter, ChainHead, Trail};
