//! Access tokens: a JWS that names the caller and the generation of its credentials.

use std::sync::LazyLock;
use std::time::Duration;

use anyhow::Result;
use jsonwebtoken::{Algorithm, Header, Validation};
use serde::{Deserialize, Serialize};

use crate::standard::messages::TokenRequest;
use crate::standard::{OrgCode, Secret, Time, random_text};
use crate::vault::Keys;

/// What a token says, once its signature has been checked.
#[derive(Serialize, Deserialize)]
pub(super) struct Claims {
    iss: OrgCode,
    pub aud: OrgCode,
    jti: String,
    exp: i64,
    scope: String,
    #[serde(rename = "gen")]
    pub generation: String,
}

pub(super) fn sign(
    keys: &Keys,
    portal: OrgCode,
    caller: OrgCode,
    generation: &str,
    now: Time,
    lifetime: Duration,
) -> Result<Secret> {
    let (kid, key) = &keys.signing;
    let claims = Claims {
        iss: portal,
        aud: caller,
        jti: random_text(16),
        exp: (now + lifetime).second(),
        scope: TokenRequest::SCOPE.into(),
        generation: generation.into(),
    };
    let header = Header { kid: Some(kid.clone()), ..Header::new(Algorithm::HS256) };
    Ok(Secret::new(jsonwebtoken::encode(&header, &claims, key)?))
}

/// The error continues "the token …".
pub(super) fn verify(keys: &Keys, portal: OrgCode, token: &str, now: Time) -> Result<Claims, &'static str> {
    /// Only the signature: the claims are checked below, against the portal's clock.
    static SIGNATURE: LazyLock<Validation> = LazyLock::new(|| {
        let mut validation = Validation::new(Algorithm::HS256);
        (validation.validate_exp, validation.validate_aud) = (false, false);
        validation.required_spec_claims.clear();
        validation
    });
    const FOREIGN: &str = "was not issued by this portal, or was altered";
    let kid = jsonwebtoken::decode_header(token).ok().and_then(|header| header.kid).ok_or(FOREIGN)?;
    let key = keys.verifying.get(&kid).ok_or("is signed with a key that is unknown or retired; get a new one")?;
    match jsonwebtoken::decode::<Claims>(token, key, &SIGNATURE).map_err(|_| FOREIGN)?.claims {
        claims if claims.iss != portal || claims.scope != TokenRequest::SCOPE => Err(FOREIGN),
        claims if claims.exp <= now.second() => Err("has expired; get a new one"),
        claims => Ok(claims),
    }
}
