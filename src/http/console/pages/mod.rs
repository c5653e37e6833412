//! The pages.

pub(super) mod accounts;
pub(super) mod audit;
pub(super) mod confirm;
pub(super) mod consents;
pub(super) mod credentials;
pub(super) mod downloads;
pub(super) mod gaps;
pub(super) mod jobs;
pub(super) mod ledger;
pub(super) mod org;
pub(super) mod org_form;
pub(super) mod orgs;
pub(super) mod overview;
pub(super) mod pairs;
pub(super) mod plans;
pub(super) mod requests;
pub(super) mod service_form;
pub(super) mod status;
pub(super) mod trends;
pub(super) mod upload;

mod prelude {
    pub(super) use crate::access::{Edit, Inquire, Manage, Read};
    pub(super) use crate::http::html::prelude::*;
}
