//! 지원-001 and 101: the same exchange in two directions.

use crate::standard::Secret;
use crate::standard::fields::*;
use crate::standard::wire::message;

message! {
    /// A form that asks for a token. The id and secret may come by HTTP Basic instead.
    pub struct TokenRequest {
        grant_type: String = GRANT_TYPE,
        client_id: Option<String> = CLIENT_ID.note("From the portal. Required unless HTTP Basic carries it."),
        client_secret: Option<Secret> = CLIENT_SECRET.note("From the portal. Required unless HTTP Basic carries it."),
        scope: String = SCOPE,
    }

    /// A token for the support APIs.
    pub struct TokenReply {
        token_type: String = TOKEN_TYPE,
        access_token: Secret = ACCESS_TOKEN,
        expires_in: u64 = EXPIRES_IN,
        scope: Option<String> = SCOPE.tolerated(),
    }

    /// Why no token was issued.
    pub struct TokenError {
        error: String = ERROR,
        error_description: Option<String> = ERROR_DESCRIPTION,
    }
}

impl TokenRequest {
    pub const GRANT_TYPE: &'static str = "client_credentials";
    pub const SCOPE: &'static str = "manage";

    /// The form that a client sends.
    pub fn new(client_id: &str, client_secret: &Secret) -> Self {
        Self {
            grant_type: Self::GRANT_TYPE.into(),
            client_id: Some(client_id.into()),
            client_secret: Some(client_secret.clone()),
            scope: Self::SCOPE.into(),
        }
    }
}

impl TokenReply {
    pub fn bearer(access_token: Secret, expires_in: u64) -> Self {
        Self {
            token_type: "Bearer".into(),
            access_token,
            expires_in,
            scope: Some(TokenRequest::SCOPE.into()),
        }
    }
}
