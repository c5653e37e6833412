//! 지원-101: one token for each institution or relay, sealed in the database, where every node finds it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use entity::outbound_token::{Entity, Model};
use futures_util::future::join_all;
use sea_orm::EntityTrait;

use super::Calls;
use super::client::{Attempt, Failure, Request};
use super::target::Target;
use crate::identity::Outbound;
use crate::standard::Secret;
use crate::standard::messages::{TokenReply, TokenRequest};
use crate::store::put;
use crate::vault::Place;

/// A token is only ever shown to the server, and under the credentials, that it came from.
fn binding(target: &Target, credentials: &Outbound) -> String {
    format!("{} {}", credentials.generation, target.base)
}

impl Calls {
    pub(super) async fn outbound(&self, target: &Target) -> Result<Outbound, Failure> {
        let missing = || {
            Failure::not_set_up(format!(
                "{} has no credentials; credential issue makes them",
                target.callee
            ))
        };
        self.identity
            .outbound(target.callee)
            .await?
            .ok_or_else(missing)
    }

    /// A token that is not about to expire, and is not the one that was just `refused`.
    pub(super) async fn token(
        self: &Arc<Self>,
        target: &Target,
        refused: Option<Secret>,
    ) -> Result<Secret, Failure> {
        // The second round is for one who joined a flight that had read the refused token from the database.
        let mut token = self.shared_token(target, refused.clone()).await?;
        if refused.as_ref() == Some(&token) {
            token = self.shared_token(target, refused).await?;
        }
        Ok(token)
    }

    async fn shared_token(
        self: &Arc<Self>,
        target: &Target,
        refused: Option<Secret>,
    ) -> Result<Secret, Failure> {
        let (calls, target) = (self.clone(), target.clone());
        let flight = self.fetching.join(target.callee, async move {
            match calls.stored_token(&target).await? {
                Some((token, row))
                    if row.expires_at > calls.store.now().0 && refused.as_ref() != Some(&token) =>
                {
                    Ok(token)
                }
                _ => calls.fetch_token(&target).await,
            }
        });
        flight
            .await
            .unwrap_or_else(|| Err(anyhow::anyhow!("fetching a token was cut off").into()))
    }

    async fn stored_token(&self, target: &Target) -> Result<Option<(Secret, Model)>, Failure> {
        let binding = binding(target, &self.outbound(target).await?);
        let row = Entity::find_by_id(target.callee.as_str())
            .one(&self.store.db.read())
            .await
            .map_err(anyhow::Error::from)?;
        let Some(row) = row.filter(|row| row.binding == binding) else {
            return Ok(None);
        };
        Ok(self
            .vault
            .unseal(&row.sealed, Place::OutboundToken(&row.org_code))
            .await
            .ok()
            .map(|token| (token, row)))
    }

    /// Asks with the present secret, and during a rotation's overlap with the old one if that is refused.
    pub(super) async fn ask_for_token(
        &self,
        target: &Target,
        credentials: &Outbound,
    ) -> Attempt<TokenReply> {
        let mut last = Attempt {
            result: Err(Failure::not_set_up("there is no secret")),
            deviations: Default::default(),
            took: Duration::ZERO,
        };
        for secret in &credentials.secrets {
            last = self
                .attempt(
                    target,
                    &Request::Token(TokenRequest::new(&credentials.client_id, secret)),
                    None,
                )
                .await;
            if !last
                .result
                .as_ref()
                .is_err_and(|failure| matches!(failure.status, 200 | 400 | 401 | 403))
            {
                break;
            }
        }
        last
    }

    async fn fetch_token(&self, target: &Target) -> Result<Secret, Failure> {
        let (credentials, asked_at) = (self.outbound(target).await?, self.store.now());
        // A token endpoint's code may tell of an outage, but must never pass for an answer to the call that needed it.
        let refused = |failure: Failure| Failure {
            cause: format!("no token (지원-101): {}", failure.cause),
            code: Some(failure.code)
                .filter(|code| code.starts_with('5'))
                .unwrap_or_default(),
            ..failure
        };
        let reply = self
            .ask_for_token(target, &credentials)
            .await
            .result
            .map_err(refused)?;
        let life = Duration::from_secs(reply.expires_in);
        let save = async {
            let row = Model {
                org_code: target.callee.to_string(),
                binding: binding(target, &credentials),
                sealed: self.vault.keys().await?.seal(
                    &reply.access_token,
                    Place::OutboundToken(target.callee.as_str()),
                )?,
                renew_at: (asked_at + life * 4 / 5).0,
                expires_at: (asked_at + (life - (life / 10).min(Duration::from_secs(60)))).0,
            };
            let txn = self.store.db.write().await?;
            put::<Entity>(&txn, row).await?;
            anyhow::Ok(txn.commit().await?)
        };
        // The token is good even if it could not be kept.
        super::log_fault("store a token", save.await);
        Ok(reply.access_token)
    }

    /// `refresh-tokens`: gets a token wherever there is none, or four fifths of its life are over.
    pub(super) async fn refresh_tokens(self: &Arc<Self>) -> Result<String> {
        let registry = self.registry.snapshot().await?;
        let called = registry
            .active_orgs()
            .filter(|org| org.org_type.is_provider() || org.reports_services());
        let targets: BTreeMap<_, _> = called
            .filter_map(|org| Target::of(&registry, org.org_code).ok())
            .map(|it| (it.callee, it))
            .collect();
        let refresh = |target| async move {
            match self.stored_token(target).await? {
                Some((_, row)) if row.renew_at > self.store.now().0 => Ok(false),
                old => self
                    .token(target, old.map(|(token, _)| token))
                    .await
                    .map(|_| true),
            }
        };
        let results = join_all(targets.values().map(refresh)).await;
        let count = |test: fn(&Result<bool, Failure>) -> bool| {
            results.iter().filter(|result| test(result)).count()
        };
        let failed = count(|result| result.as_ref().is_err_and(|failure| !failure.not_set_up));
        Ok(format!(
            "{} renewed, {} still good, {failed} failed",
            count(|it| matches!(it, Ok(true))),
            count(|it| matches!(it, Ok(false)))
        ))
    }
}
