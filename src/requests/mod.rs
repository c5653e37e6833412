//! Changes that wait for approval: applications, members' requests, and first credentials under `--four-eyes`.
//!
//! A request is checked when it is filed, by the functions that will carry it out, and names the version of the entry
//! that it was made from. Approving it runs those functions again. The decision, the change, their audit entries and
//! the mail about them are one commit.

mod applications;
mod contact;
mod content;
mod credentials;
mod deciding;
mod filing;
mod letters;
mod reason;
mod record;

use std::sync::Arc;

use contact::Contact;
pub(crate) use contact::{CONTACT_EMAIL, CONTACT_NAME};
pub(crate) use content::RequestKind;
pub(crate) use credentials::CredentialProgress;
pub(crate) use deciding::Approval;
pub(crate) use record::{ChangeRequest, EXAMPLE_REASON, RequestFilter};

use crate::accounts::Accounts;
use crate::audit::Trail;
use crate::calls::Calls;
use crate::identity::Identity;
use crate::plans::Plans;
use crate::registry::Registry;
pub(crate) use crate::store::RequestState;
use crate::store::Store;

pub(crate) struct Requests {
    store: Arc<Store>,
    trail: Arc<Trail>,
    registry: Arc<Registry>,
    identity: Arc<Identity>,
    calls: Arc<Calls>,
    accounts: Arc<Accounts>,
    plans: Arc<Plans>,
    limits: applications::Limits,
}

impl Requests {
    pub(crate) fn new(calls: Arc<Calls>, accounts: Arc<Accounts>, plans: Arc<Plans>) -> Self {
        Self {
            store: calls.store.clone(),
            trail: calls.trail.clone(),
            registry: calls.registry.clone(),
            identity: calls.identity.clone(),
            calls,
            accounts,
            plans,
            limits: applications::Limits::default(),
        }
    }
}
