//! Recognising a participant, in the order of checks that `docs/conformance.md` gives.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Arc;

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

use super::{Identity, may_call, tokens};
use crate::registry::{Org, Version};
use crate::settings::Limits;
use crate::standard::messages::TokenReply;
use crate::standard::{Api, OAuthError, OrgCode, Refusal, RspCode, Secret, quote};

/// Where a request came from, as far as the connection proves it.
#[derive(Clone, Debug)]
pub struct Peer {
    /// An IPv4-mapped address is given as IPv4.
    pub address: IpAddr,
    pub channel: Channel,
}

#[derive(Clone, Debug)]
pub enum Channel {
    /// The private listener, which asks for no certificate.
    Private,
    /// TLS without a usable certificate, and why there is none.
    Anonymous(&'static str),
    /// A certificate that chains to a trusted CA, with every serialNumber in its subject.
    Certified(Arc<[String]>),
}

/// A participant that has passed every check.
#[derive(Clone, Debug)]
pub struct Caller(Arc<Version<Org>>);

impl std::ops::Deref for Caller {
    type Target = Org;

    fn deref(&self) -> &Org {
        &self.0.value
    }
}

pub(super) struct Limiters {
    requests: Option<DefaultKeyedRateLimiter<OrgCode>>,
    failures: Option<DefaultKeyedRateLimiter<IpAddr>>,
    live_status: Option<DefaultKeyedRateLimiter<OrgCode>>,
}

impl Limiters {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            requests: NonZeroU32::new(limits.rate_limit)
                .map(Quota::per_second)
                .map(RateLimiter::keyed),
            failures: NonZeroU32::new(limits.failed_token_limit)
                .map(Quota::per_minute)
                .map(RateLimiter::keyed),
            live_status: NonZeroU32::new(limits.live_status_limit)
                .map(Quota::per_minute)
                .map(RateLimiter::keyed),
        }
    }

    pub(super) fn forget_idle_addresses(&self) {
        if let Some(failures) = &self.failures {
            failures.retain_recent();
        }
    }
}

/// Counts one request against the rate limit for `key`.
fn check_rate_limit<K: Clone + Eq + std::hash::Hash>(
    limiter: &Option<DefaultKeyedRateLimiter<K>>,
    key: &K,
    what: &str,
) -> Result<(), Refusal> {
    let Some(limiter) = limiter else {
        return Ok(());
    };
    limiter.check_key(key).map_err(|denied| {
        let wait = denied.wait_time_from(governor::clock::Clock::now(limiter.clock()));
        Refusal::too_many(format!("too many {what}"), wait.as_secs() + 1)
    })
}

impl Peer {
    /// Checks the peer's address, then its certificate.
    fn check(&self, org: &Org) -> Result<(), Refusal> {
        let code = org.org_code;
        if !org.ip_list.is_empty() && !org.ip_list.contains(&self.address) {
            return Err(Refusal::new(
                RspCode::BadAddress,
                format!("{} is not in the caller's ip_list", self.address),
            ));
        }
        let cause = match &self.channel {
            Channel::Private if org.private_line && !org.ip_list.is_empty() => return Ok(()),
            Channel::Private => {
                "the private listener is only for a caller with private_line and an ip_list".into()
            }
            Channel::Anonymous(cause) => (*cause).into(),
            Channel::Certified(serials) => match (&serials[..], &org.serial_num) {
                ([shown], Some(registered)) if shown == registered => return Ok(()),
                (_, None) => format!("{code} has no serial_num in the registry"),
                ([shown], _) => {
                    format!(
                        "the certificate's subject has serialNumber {}, not the caller's serial_num",
                        quote(shown)
                    )
                }
                (all, _) => format!(
                    "the certificate's subject has {} serialNumber attributes, not one",
                    all.len()
                ),
            },
        };
        Err(Refusal::new(RspCode::BadCertificate, cause))
    }
}

fn check_right(org: &Org, api: Api) -> Result<(), Refusal> {
    if may_call(org, api) {
        return Ok(());
    }
    let mut who = format!("org_type {}", org.org_type);
    if org.org_type.can_receive() && !org.is_rcv_org {
        who += " without is_rcv_org";
    }
    Err(Refusal::new(
        RspCode::NoRight,
        format!("{who} may not call {api}"),
    ))
}

impl Identity {
    /// 지원-001. `named` is set to the id's owner, even if the request is refused.
    pub async fn issue_token(
        &self,
        peer: &Peer,
        client_id: &str,
        secret: &Secret,
        named: &mut Option<OrgCode>,
    ) -> Result<TokenReply, Refusal> {
        let revision = self.store.state().await?.revision;
        let mut issued = self.try_token(peer, client_id, secret, named).await;
        if issued.is_err() && self.has_newer_revision(revision).await? {
            issued = Box::pin(self.try_token(peer, client_id, secret, named)).await;
        }
        // Only failures are counted and only failures are slowed, so nobody can lock out a valid credential.
        if issued
            .as_ref()
            .is_err_and(|refusal| refusal.oauth_status() == 400)
        {
            check_rate_limit(
                &self.limits.failures,
                &peer.address,
                "failed token requests from this address",
            )?;
        }
        issued
    }

    /// Whether another node has changed something since `revision`, in which case a refusal may be due to a stale
    /// cache.
    async fn has_newer_revision(&self, revision: i64) -> anyhow::Result<bool> {
        Ok(self.store.latest_state().await?.revision > revision)
    }

    async fn try_token(
        &self,
        peer: &Peer,
        client_id: &str,
        secret: &Secret,
        named: &mut Option<OrgCode>,
    ) -> Result<TokenReply, Refusal> {
        let unknown = || {
            Refusal::oauth(
                OAuthError::InvalidClient,
                "client_id or client_secret is wrong",
            )
        };
        let credentials = self.credentials().await?;
        let snapshot = self.registry.snapshot().await?;
        let (code, credential) = credentials.by_client_id(client_id).ok_or_else(unknown)?;
        *named = Some(code);
        let org = snapshot.org(code).ok_or_else(unknown)?;
        peer.check(&org.value)?;
        let keys = self.vault.keys().await?;
        let now = self.store.now();
        let verify = |hash| self.hasher.verify(&keys, client_id, secret, hash);
        let mut is_right = verify(&credential.secret_hash).await?;
        // After a rotation, the old secret works until the overlap ends.
        if !is_right
            && credential.previous_until > Some(now.0)
            && let Some(previous) = &credential.previous_hash
        {
            is_right = verify(previous).await?;
        }
        if !is_right {
            return Err(unknown());
        }
        let org = org.active().ok_or_else(|| {
            Refusal::oauth(OAuthError::InvalidClient, format!("{code} is suspended"))
        })?;
        check_right(org, Api::Token)?;
        check_rate_limit(
            &self.limits.requests,
            &code,
            "requests from this organisation",
        )?;
        let lifetime = self.store.settings.token_lifetime;
        let token = tokens::sign(
            &keys,
            self.store.org_code,
            code,
            &credential.generation,
            now,
            lifetime,
        )?;
        Ok(TokenReply::bearer(token, lifetime.as_secs()))
    }

    /// Every API but 지원-001. `named` is set to the token's owner, even if the request is refused.
    pub async fn authenticate(
        &self,
        peer: &Peer,
        token: &str,
        api: Api,
        named: &mut Option<OrgCode>,
    ) -> Result<Caller, Refusal> {
        let revision = self.store.state().await?.revision;
        let mut caller = self.try_caller(peer, token, api, named).await;
        if caller.is_err() && self.has_newer_revision(revision).await? {
            caller = Box::pin(self.try_caller(peer, token, api, named)).await;
        }
        let caller = caller?;
        check_rate_limit(
            &self.limits.requests,
            &caller.org_code,
            "requests from this organisation",
        )?;
        Ok(caller)
    }

    /// The same checks once more, without counting against the rate limit, for a request that has taken long to arrive.
    pub async fn confirm(&self, peer: &Peer, token: &str, api: Api) -> Result<Caller, Refusal> {
        self.try_caller(peer, token, api, &mut None).await
    }

    async fn try_caller(
        &self,
        peer: &Peer,
        token: &str,
        api: Api,
        named: &mut Option<OrgCode>,
    ) -> Result<Caller, Refusal> {
        let refuse = |cause: &str| Refusal::new(RspCode::BadToken, format!("the token {cause}"));
        let keys = self.vault.keys().await?;
        let now = self.store.now();
        let claims = self
            .tokens
            .verify(&keys, self.store.org_code, token, now)
            .map_err(refuse)?;
        *named = Some(claims.aud);
        let credentials = self.credentials().await?;
        let generation = credentials.of(claims.aud).map(|row| &row.generation);
        if generation != Some(&claims.generation) {
            return Err(refuse("was revoked with its credentials"));
        }
        let snapshot = self.registry.snapshot().await?;
        let org = snapshot
            .org(claims.aud)
            .filter(|org| org.active().is_some());
        let org = org.ok_or_else(|| refuse("belongs to an organisation that is suspended"))?;
        peer.check(&org.value)?;
        check_right(&org.value, api)?;
        Ok(Caller(org.clone()))
    }

    /// A live status query makes the portal call a provider, so it has its own, tighter rate limit.
    pub fn charge_live_status(&self, caller: &Caller) -> Result<(), Refusal> {
        check_rate_limit(
            &self.limits.live_status,
            &caller.org_code,
            "live status questions; leave out org_code to read the last poll",
        )
    }
}
