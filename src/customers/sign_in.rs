//! Finding out who a customer is.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::Value;
use url::Url;

use super::limits::is_sign_in_used;
use super::pending::PendingSignIn;
use super::{Customers, LookUpError, Refusal};
use crate::oidc::{AuthorizationResponse, OidcError, Provider};
use crate::standard::{Ci, Secret, Time};

/// A real CI has 88 characters, and the standard sets no minimum. This keeps out placeholders such as "null" and
/// "undefined", for which every operator would say that there are no consents.
const MIN_CI_LENGTH: usize = 12;

/// Where to send the browser, and the cookie that it must come back with.
pub(crate) struct BegunSignIn {
    pub url: Url,
    pub cookie: Secret,
}

/// A customer who has proved who they are.
pub(super) struct FinishedSignIn {
    pub id: String,
    pub ci: Ci,
    /// How long ago they signed in at the provider, if it says so.
    pub age: Option<Duration>,
}

/// That this node could not use the provider, and that nobody has signed in through it since.
#[derive(Clone)]
pub(crate) struct IdentityProviderOutage {
    pub at: Time,
    pub cause: String,
}

fn read_ci(claim: &Value) -> Option<Ci> {
    let text = claim.as_str().filter(|text| text.len() >= MIN_CI_LENGTH)?;
    text.parse().ok()
}

impl Customers {
    pub(crate) async fn begin_sign_in(&self, network: IpAddr) -> Result<BegunSignIn, LookUpError> {
        let begun = self.try_to_begin(network).await;
        self.count_refusal(begun)
    }

    /// Opens a session and returns its token, while the operators are being asked.
    pub(crate) async fn finish_sign_in(
        self: &Arc<Self>,
        cookie: &str,
        response: &AuthorizationResponse<'_>,
        network: IpAddr,
    ) -> Result<Secret, LookUpError> {
        let opened = match self.identify(cookie, response, network).await {
            Ok(sign_in) => self.open_session(sign_in).await,
            Err(error) => Err(error),
        };
        self.count_refusal(opened)
    }

    pub(crate) fn identity_provider_outage(&self) -> Option<IdentityProviderOutage> {
        self.outage.lock().clone()
    }

    fn provider(&self) -> Result<&Provider> {
        self.provider
            .as_ref()
            .context("no identity provider is set")
    }

    async fn try_to_begin(&self, network: IpAddr) -> Result<BegunSignIn, LookUpError> {
        self.visitors.admit_step(network)?;
        // Nobody should prove who they are only to be told that the portal is busy.
        let turn = self.visitors.turn_to_read().await?;
        self.check_overall_limit(&self.store.db.read()).await?;
        drop(turn);

        let keys = self.vault.keys().await?;
        let pending = PendingSignIn::new(&keys, self.store.now());
        let url = self
            .provider()?
            .authorization_url(&pending.authorization)
            .await;
        Ok(BegunSignIn {
            url: url.map_err(|error| self.note_failure(error))?,
            cookie: pending.cookie,
        })
    }

    async fn identify(
        &self,
        cookie: &str,
        response: &AuthorizationResponse<'_>,
        network: IpAddr,
    ) -> Result<FinishedSignIn, LookUpError> {
        let pending = self.resume(cookie, response.state).await?;
        self.visitors.admit_step(network)?;

        let path = &self.store.settings.customers.person_ci_claim;
        let authenticated = self
            .provider()?
            .authenticate(&pending.authorization, response, path)
            .await;
        let authentication = authenticated.map_err(|error| self.note_failure(error))?;
        *self.outage.lock() = None;

        let Some(claim) = authentication.claim else {
            self.log_refusal(&format!("the identity provider gave no claim {path}"));
            return Err(Refusal::NoCi.into());
        };
        let Some(ci) = read_ci(&claim) else {
            self.log_refusal(&format!(
                "the claim {path} is not a text of {MIN_CI_LENGTH} to 100 Base64 characters"
            ));
            return Err(Refusal::MalformedCi.into());
        };
        Ok(FinishedSignIn {
            id: pending.id,
            ci,
            age: authentication.age,
        })
    }

    /// The sign-in that this browser has begun, unless it has been used.
    async fn resume(&self, cookie: &str, state: &str) -> Result<PendingSignIn, LookUpError> {
        let keys = self.vault.keys().await?;
        let pending = PendingSignIn::resume(&keys, cookie, state, self.store.now());
        let pending = pending.ok_or(Refusal::NoSignIn)?;

        let _turn = self.visitors.turn_to_read().await?;
        if is_sign_in_used(&self.store.db.read(), &pending.id).await? {
            return Err(Refusal::NoSignIn.into());
        }
        Ok(pending)
    }

    pub(super) fn log_refusal(&self, cause: &str) {
        if self.visitors.admit_log_line() {
            tracing::info!(cause, "a customer's sign-in was refused");
        }
    }

    /// Tells the staff the cause, and returns what the customer is told.
    fn note_failure(&self, error: OidcError) -> Refusal {
        match error {
            OidcError::Cancelled => Refusal::Cancelled,
            OidcError::Rejected(cause) => {
                self.log_refusal(&cause);
                Refusal::NotProven
            }
            OidcError::Unavailable(cause) => {
                let mut outage = self.outage.lock();
                // Every visitor meets the same failure, so it is logged once.
                let is_new = outage.as_ref().is_none_or(|known| known.cause != cause);
                if is_new && self.visitors.admit_log_line() {
                    tracing::warn!(cause, "cannot use the identity provider");
                }
                let at = self.store.now();
                *outage = Some(IdentityProviderOutage { at, cause });
                Refusal::IdentityProviderUnavailable
            }
        }
    }
}
