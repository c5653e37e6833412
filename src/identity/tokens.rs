//! Access tokens: a JWS that names the caller and the generation of its credentials.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::Result;
use jsonwebtoken::{Algorithm, Header, Validation};
use parking_lot::RwLock;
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
    let header = Header {
        kid: Some(kid.clone()),
        ..Header::new(Algorithm::HS256)
    };
    Ok(Secret::new(jsonwebtoken::encode(&header, &claims, key)?))
}

const FOREIGN: &str = "was not issued by this portal, or was altered";
const RETIRED: &str = "is signed with a key that is unknown or retired; get a new one";

/// A token whose signature is good.
struct Decoded {
    kid: String,
    claims: Arc<Claims>,
}

/// Participants send the same token for a year, so the decoded token is cached.
#[derive(Default)]
pub(super) struct Verifier(RwLock<HashMap<String, Decoded>>);

impl Verifier {
    const MOST_KEPT: usize = 8192;

    /// The error continues "the token …".
    pub(super) fn verify(
        &self,
        keys: &Keys,
        portal: OrgCode,
        token: &str,
        now: Time,
    ) -> Result<Arc<Claims>, &'static str> {
        let claims = match self.cached(keys, token)? {
            Some(claims) => claims,
            None => self.decode(keys, token)?,
        };
        if claims.iss != portal || claims.scope != TokenRequest::SCOPE {
            return Err(FOREIGN);
        }
        if claims.exp <= now.second() {
            return Err("has expired; get a new one");
        }
        Ok(claims)
    }

    fn cached(&self, keys: &Keys, token: &str) -> Result<Option<Arc<Claims>>, &'static str> {
        let cache = self.0.read();
        let Some(decoded) = cache.get(token) else {
            return Ok(None);
        };
        if !keys.verifying.contains_key(&decoded.kid) {
            return Err(RETIRED);
        }
        Ok(Some(decoded.claims.clone()))
    }

    fn decode(&self, keys: &Keys, token: &str) -> Result<Arc<Claims>, &'static str> {
        /// Verifies only the signature. The claims are checked on each call, against the portal's clock.
        static SIGNATURE: LazyLock<Validation> = LazyLock::new(|| {
            let mut validation = Validation::new(Algorithm::HS256);
            validation.validate_exp = false;
            validation.validate_aud = false;
            validation.required_spec_claims.clear();
            validation
        });
        let header = jsonwebtoken::decode_header(token).map_err(|_| FOREIGN)?;
        let kid = header.kid.ok_or(FOREIGN)?;
        let key = keys.verifying.get(&kid).ok_or(RETIRED)?;
        let decoded = jsonwebtoken::decode::<Claims>(token, key, &SIGNATURE);
        let claims = Arc::new(decoded.map_err(|_| FOREIGN)?.claims);

        let mut cache = self.0.write();
        if cache.len() >= Self::MOST_KEPT {
            cache.clear();
        }
        cache.insert(
            token.into(),
            Decoded {
                kid,
                claims: claims.clone(),
            },
        );
        Ok(claims)
    }
}
