//! Edits of the registry that wait for their time, such as a move that is planned for the night.
//!
//! One is checked when it is planned, by the functions that will carry it out, and again when it is due. It is then made
//! with the role of whoever planned it, and only if they have kept that role, so that a stolen key leaves nothing behind
//! that outlives its revocation. The edit, the end of the plan, their audit entries and the mail are one commit.

mod content;
mod due;
mod ending;
mod letters;
mod planning;
mod record;

use std::sync::Arc;

pub(crate) use content::PlanKind;
pub(crate) use planning::{EFFECTIVE_AT, NewPlan};
pub(crate) use record::{PlanFilter, PlannedChange};

use crate::audit::Trail;
use crate::calls::Calls;
use crate::registry::Registry;
pub(crate) use crate::store::PlanState;
use crate::store::Store;

pub(crate) struct Plans {
    store: Arc<Store>,
    trail: Arc<Trail>,
    registry: Arc<Registry>,
    calls: Arc<Calls>,
}

impl Plans {
    pub(crate) fn new(calls: Arc<Calls>) -> Self {
        Self {
            store: calls.store.clone(),
            trail: calls.trail.clone(),
            registry: calls.registry.clone(),
            calls,
        }
    }
}
