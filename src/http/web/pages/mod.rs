//! The pages.

pub(super) mod application;
pub(super) mod certificate;
pub(super) mod conformance;
pub(super) mod edits;
pub(super) mod home;
pub(super) mod invitation;
pub(super) mod lookups;
pub(super) mod org;
mod org_frame;
pub(super) mod people;
pub(super) mod plans;
pub(super) mod reports;
pub(super) mod requests;
pub(super) mod reset;
pub(super) mod secrets;
pub(super) mod service_secrets;
mod step_up;

mod prelude {
    pub(super) use super::org_frame::OrgFrame;
    pub(super) use crate::access::{Administer, Belong, Observe};
    pub(super) use crate::http::html::prelude::*;
    pub(super) use crate::registry::Status;
}
