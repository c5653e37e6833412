//! The ledger, reconciliation, reports and exports.
