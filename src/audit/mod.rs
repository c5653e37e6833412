//! What happened: who changed what (the trail), and who called what (the journal).

mod change;
mod journal;
mod trail;

pub use change::Change;
pub use journal::{DeviationRecord, Exchange, Journal, Trace};
pub use trail::{AuditEntry, AuditFilter, ChainHead, Trail};
