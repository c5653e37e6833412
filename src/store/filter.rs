//! Conditions that several subjects put on their rows.

use std::collections::BTreeSet;

use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, Condition};

use crate::standard::{OrgCode, Time};

/// Keeps a query below the database's limit on bound parameters.
pub(crate) const MAX_IDS_PER_QUERY: usize = 10_000;

/// The row belongs to one of `orgs`.
pub(crate) fn is_among(org_code: impl ColumnTrait, orgs: &BTreeSet<OrgCode>) -> Expr {
    org_code.is_in(orgs.iter().map(OrgCode::as_str))
}

/// As [`is_among`]. Without `only`, every row counts.
pub(crate) fn is_within(org_code: impl ColumnTrait, only: Option<&BTreeSet<OrgCode>>) -> Condition {
    Condition::all().add_option(only.map(|orgs| is_among(org_code, orgs)))
}

/// The row's span has not ended, or ends at `time` or later.
pub(crate) fn lasts_until(ended_at: impl ColumnTrait, time: Time) -> Condition {
    Condition::any()
        .add(ended_at.is_null())
        .add(ended_at.gte(time.0))
}
