//! Finding out who a customer is.

use std::net::IpAddr;
use std::sync::Arc;

use anyhow::{Context, Result};
use url::Url;

use super::limits::is_recorded;
use super::pending::PendingSignIn;
use super::{Customers, LookUpError, Refusal};
use crate::oidc::{OidcError, Provider, Response};
use crate::standard::{Ci, Secret, Time};

/// Where to send the browser, and the cookie that it must come back with.
pub(crate) struct BegunSignIn {
    pub url: Url,
    pub cookie: Secret,
}

/// That this node could not use the provider, and that nobody has signed in through it since.
#[derive(Clone)]
pub(crate) struct ProviderOutage {
    pub at: Time,
    pub cause: String,
}

impl Customers {
    pub(crate) async fn begin_sign_in(&self) -> Result<BegunSignIn, LookUpError> {
        let beginning = async {
            // Nobody should prove who they are only to be told that the portal is busy.
            self.check_overall_limit(&self.store.db.read()).await?;
            let pending = PendingSignIn::new(&*self.vault.keys().await?, self.store.now());
            let url = self.provider()?.authorization_url(&pending.challenge).await;
            Ok(BegunSignIn {
                url: url.map_err(|error| self.note_failure(error))?,
                cookie: pending.cookie,
            })
        };
        self.count_refusal(beginning.await)
    }

    /// Opens a session and returns its token, while the operators are being asked.
    pub(crate) async fn finish_sign_in(
        self: &Arc<Self>,
        cookie: &str,
        response: &Response<'_>,
        network: IpAddr,
    ) -> Result<Secret, LookUpError> {
        let finishing = async {
            let keys = self.vault.keys().await?;
            let pending = PendingSignIn::resume(&keys, cookie, response.state, self.store.now());
            let pending = pending.ok_or(Refusal::NoSignIn)?;
            if is_recorded(&self.store.db.read(), &pending.id).await? {
                return Err(Refusal::NoSignIn.into());
            }
            self.callbacks.admit(network)?;
            let ci = self.fetch_ci(&pending, response).await?;
            self.open_session(pending.id, ci).await
        };
        self.count_refusal(finishing.await)
    }

    pub(crate) fn provider_outage(&self) -> Option<ProviderOutage> {
        self.outage.lock().clone()
    }

    fn provider(&self) -> Result<&Provider> {
        self.provider
            .as_ref()
            .context("no identity provider is set")
    }

    async fn fetch_ci(
        &self,
        pending: &PendingSignIn,
        response: &Response<'_>,
    ) -> Result<Ci, LookUpError> {
        let claim = &self.store.settings.customers.person_ci_claim;
        let fetched = self
            .provider()?
            .fetch_claim(&pending.challenge, response, claim)
            .await;
        let value = fetched.map_err(|error| self.note_failure(error))?;
        *self.outage.lock() = None;

        let Some(value) = value else {
            tracing::warn!(claim, "the identity provider gave no CI");
            return Err(Refusal::NoCi.into());
        };
        let Some(Ok(ci)) = value.as_str().map(str::parse) else {
            tracing::warn!(
                claim,
                "the identity provider gave a CI that is not Base64 text of at most 100 characters"
            );
            return Err(Refusal::MalformedCi.into());
        };
        Ok(ci)
    }

    /// Tells the staff the cause, and returns what the customer is told.
    fn note_failure(&self, error: OidcError) -> Refusal {
        match error {
            OidcError::Cancelled => Refusal::Cancelled,
            OidcError::Rejected(cause) => {
                tracing::info!(cause, "a customer's sign-in was refused");
                Refusal::NotProven
            }
            OidcError::Unavailable(cause) => {
                let mut outage = self.outage.lock();
                // Every visitor meets the same failure, so it is logged once.
                if outage.as_ref().is_none_or(|known| known.cause != cause) {
                    tracing::warn!(cause, "cannot use the identity provider");
                }
                let at = self.store.now();
                *outage = Some(ProviderOutage { at, cause });
                Refusal::ProviderUnavailable
            }
        }
    }
}
