//! 지원-101: one token for each institution or relay, stored encrypted in the database and shared by all nodes.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use entity::outbound_token::{Entity, Model};
use futures_util::future::join_all;
use sea_orm::EntityTrait;

use super::Calls;
use super::client::{Attempt, Request};
use super::failure::Failure;
use super::target::Target;
use crate::error::log_fault;
use crate::identity::Outbound;
use crate::standard::messages::{TokenReply, TokenRequest};
use crate::standard::{Deviations, Secret, Time};
use crate::store::put;
use crate::vault::SealContext;

/// A token counts as expired this long before its end, or a tenth of its life if that is shorter.
const EXPIRY_MARGIN: Duration = Duration::from_secs(60);

/// Stored with a token, so that it is used only with the server and the credentials that it came from.
fn binding(target: &Target, credentials: &Outbound) -> String {
    format!("{} {}", credentials.generation, target.base)
}

struct StoredToken {
    token: Secret,
    renew_at: Time,
    expires_at: Time,
}

/// Turns a failure of 지원-101 into a failure of the call that needed the token.
fn without_token(mut failure: Failure) -> Failure {
    failure.cause = format!("no token (지원-101): {}", failure.cause);
    // A 5xx code means an outage. Any other code must not be mistaken for the reply to the call that needed the token.
    if !failure.code.starts_with('5') {
        failure.code.clear();
    }
    failure
}

impl Calls {
    pub(super) async fn outbound_credentials(&self, target: &Target) -> Result<Outbound, Failure> {
        let callee = target.callee;
        match self.identity.outbound(callee).await? {
            Some(credentials) => Ok(credentials),
            None => Err(Failure::not_set_up(format!(
                "{callee} has no credentials; credential issue makes them"
            ))),
        }
    }

    /// A token that is not about to expire, and is not the one that was just `refused`.
    pub(super) async fn token(
        self: &Arc<Self>,
        target: &Target,
        refused: Option<Secret>,
    ) -> Result<Secret, Failure> {
        let mut token = self.shared_token(target, refused.clone()).await?;
        // This caller may have joined a request that had already read the refused token from the database.
        if refused.as_ref() == Some(&token) {
            token = self.shared_token(target, refused).await?;
        }
        Ok(token)
    }

    /// Concurrent callers for one server share a single lookup and request, unless they are in different lanes.
    async fn shared_token(
        self: &Arc<Self>,
        target: &Target,
        refused: Option<Secret>,
    ) -> Result<Secret, Failure> {
        let key = (target.callee, target.lane);
        let calls = self.clone();
        let target = target.clone();
        let work = async move {
            if let Some(stored) = calls.stored_token(&target).await?
                && stored.expires_at > calls.store.now()
                && refused.as_ref() != Some(&stored.token)
            {
                return Ok(stored.token);
            }
            calls.fetch_token(&target).await
        };
        match self.token_requests.join(key, work).await {
            Some(result) => result,
            None => Err(anyhow::anyhow!("fetching a token was cut off").into()),
        }
    }

    async fn stored_token(&self, target: &Target) -> Result<Option<StoredToken>, Failure> {
        let credentials = self.outbound_credentials(target).await?;
        let query = Entity::find_by_id(target.callee.as_str());
        let row = query.one(&self.store.db.read()).await;
        let Some(row) = row.map_err(anyhow::Error::from)? else {
            return Ok(None);
        };
        if row.binding != binding(target, &credentials) {
            return Ok(None);
        }
        // A token that can't be decrypted is fetched again.
        let context = SealContext::OutboundToken(&row.org_code);
        let Ok(token) = self.vault.unseal(&row.sealed, context).await else {
            return Ok(None);
        };
        Ok(Some(StoredToken {
            token,
            renew_at: Time(row.renew_at),
            expires_at: Time(row.expires_at),
        }))
    }

    /// Asks with the present secret, and during a rotation's overlap with the old one if that is refused.
    pub(super) async fn request_token(
        &self,
        target: &Target,
        credentials: &Outbound,
    ) -> Attempt<TokenReply> {
        let is_refusal = |failure: &Failure| matches!(failure.status, 200 | 400 | 401 | 403);
        let mut last = Attempt {
            result: Err(Failure::not_set_up("there is no secret")),
            deviations: Deviations::default(),
            took: Duration::ZERO,
        };
        for secret in &credentials.secrets {
            let request = Request::Token(TokenRequest::new(&credentials.client_id, secret));
            last = self.attempt(target, &request, None).await;
            if !last.result.as_ref().is_err_and(is_refusal) {
                break;
            }
        }
        last
    }

    async fn fetch_token(&self, target: &Target) -> Result<Secret, Failure> {
        let credentials = self.outbound_credentials(target).await?;
        let asked_at = self.store.now();
        let attempt = self.request_token(target, &credentials).await;
        let reply = attempt.result.map_err(without_token)?;
        // The token is good even if it could not be stored.
        let saved = self
            .save_token(target, &credentials, &reply, asked_at)
            .await;
        log_fault("store a token", saved);
        Ok(reply.access_token)
    }

    async fn save_token(
        &self,
        target: &Target,
        credentials: &Outbound,
        reply: &TokenReply,
        asked_at: Time,
    ) -> Result<()> {
        let life = Duration::from_secs(reply.expires_in);
        let margin = EXPIRY_MARGIN.min(life / 10);
        let keys = self.vault.keys().await?;
        let context = SealContext::OutboundToken(target.callee.as_str());
        let row = Model {
            org_code: target.callee.to_string(),
            binding: binding(target, credentials),
            sealed: keys.seal(&reply.access_token, context)?,
            renew_at: (asked_at + life * 4 / 5).0,
            expires_at: (asked_at + (life - margin)).0,
        };
        let txn = self.store.db.write().await?;
        put::<Entity>(&txn, row).await?;
        Ok(txn.commit().await?)
    }

    /// `refresh-tokens`: gets a token wherever there is none, or four fifths of its life are over.
    pub(super) async fn refresh_tokens(self: &Arc<Self>) -> Result<String> {
        let registry = self.registry.snapshot().await?;
        let mut targets = BTreeMap::new();
        for org in registry.active_orgs() {
            let is_called = org.org_type.is_provider() || org.reports_services();
            if is_called && let Ok(target) = Target::of(&registry, org.org_code) {
                targets.insert(target.callee, target);
            }
        }

        let mut renewed = 0;
        let mut still_good = 0;
        let mut failed = 0;
        let refreshes = targets.values().map(|target| self.renew_if_due(target));
        for result in join_all(refreshes).await {
            match result {
                Ok(true) => renewed += 1,
                Ok(false) => still_good += 1,
                Err(failure) if failure.not_set_up => {}
                Err(_) => failed += 1,
            }
        }
        Ok(format!(
            "{renewed} renewed, {still_good} still good, {failed} failed"
        ))
    }

    /// Returns whether the token was renewed.
    async fn renew_if_due(self: &Arc<Self>, target: &Target) -> Result<bool, Failure> {
        let old = self.stored_token(target).await?;
        if let Some(old) = &old
            && old.renew_at > self.store.now()
        {
            return Ok(false);
        }
        self.token(target, old.map(|old| old.token)).await?;
        Ok(true)
    }
}
