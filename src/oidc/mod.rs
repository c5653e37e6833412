//! The portal as a client of an OpenID provider: the code flow with PKCE, for the sake of one claim.
//!
//! Nothing is fetched until somebody signs in, so a provider that is down affects nothing else.
//!
//! A cause in an [`OidcError`] goes to the log. So it never quotes a token, a claim, or the provider's own description of
//! an error, any of which may hold a CI.

mod authorization;
mod claims;
mod discovery;
mod document;
mod exchange;
mod http;
mod id_token;
mod keys;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(crate) use authorization::{AuthorizationRequest, AuthorizationResponse};
use discovery::Metadata;
use document::CachedDocument;
pub(crate) use id_token::FRESHNESS_LEEWAY;
use keys::KeySet;
use url::Url;

use crate::identity::Identity;
use crate::standard::Secret;
use crate::store::Store;

/// Where the provider sends the browser back to, below `--web-url`.
pub(crate) const CALLBACK_PATH: &str = "/my/callback";

#[derive(Clone)]
pub(crate) enum OidcError {
    /// The person has declined, or has failed to prove who they are.
    Cancelled,
    /// The provider can't be reached or understood, or does not know the portal. Nobody can sign in.
    Unavailable(String),
    /// What came back proves nothing.
    Rejected(String),
}

pub(crate) struct Provider {
    store: Arc<Store>,
    identity: Arc<Identity>,
    issuer: Url,
    client_id: String,
    client_secret: Option<Secret>,
    redirect_uri: String,
    metadata: CachedDocument<Metadata>,
    keys: CachedDocument<KeySet>,
    /// Whether any of its tokens has said when the person signed in.
    has_given_auth_time: AtomicBool,
}

impl Provider {
    /// `None` unless the settings name one.
    pub(crate) fn from_settings(store: Arc<Store>, identity: Arc<Identity>) -> Option<Self> {
        let settings = &store.settings.customers;
        Some(Self {
            issuer: settings.person_issuer.clone()?,
            client_id: settings.person_client_id.clone()?,
            client_secret: settings.person_client_secret.clone(),
            redirect_uri: store.settings.network.web_link(CALLBACK_PATH)?,
            metadata: CachedDocument::new(store.clock.clone()),
            keys: CachedDocument::new(store.clock.clone()),
            has_given_auth_time: AtomicBool::new(false),
            store,
            identity,
        })
    }
}

/// An OAuth error code, if it looks like one.
fn loggable_error_code(code: &str) -> &str {
    const MAX_LENGTH: usize = 40;

    let is_word = code
        .bytes()
        .all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    if is_word && (1..=MAX_LENGTH).contains(&code.len()) {
        code
    } else {
        "an unknown error"
    }
}
