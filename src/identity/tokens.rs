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

/// A token whose signature is good, and the id of the key that made it.
type Signed = (String, Arc<Claims>);

/// Participants show the same token for a year, so it is decoded once.
#[derive(Default)]
pub(super) struct Verifier(RwLock<HashMap<String, Signed>>);

impl Verifier {
    const MOST_KEPT: usize = 8192;

    /// The error continues "the token …".
    pub fn verify(
        &self,
        keys: &Keys,
        portal: OrgCode,
        token: &str,
        now: Time,
    ) -> Result<Arc<Claims>, &'static str> {
        let known = self.0.read().get(token).map(|(kid, claims)| {
            keys.verifying
                .contains_key(kid)
                .then(|| claims.clone())
                .ok_or(RETIRED)
        });
        match known.unwrap_or_else(|| self.decode(keys, token))? {
            claims if claims.iss != portal || claims.scope != TokenRequest::SCOPE => Err(FOREIGN),
            claims if claims.exp <= now.second() => Err("has expired; get a new one"),
            claims => Ok(claims),
        }
    }

    fn decode(&self, keys: &Keys, token: &str) -> Result<Arc<Claims>, &'static str> {
        /// Only the signature: the claims are checked on each call, against the portal's clock.
        static SIGNATURE: LazyLock<Validation> = LazyLock::new(|| {
            let mut validation = Validation::new(Algorithm::HS256);
            (validation.validate_exp, validation.validate_aud) = (false, false);
            validation.required_spec_claims.clear();
            validation
        });
        let kid = jsonwebtoken::decode_header(token)
            .ok()
            .and_then(|header| header.kid)
            .ok_or(FOREIGN)?;
        let decoded = jsonwebtoken::decode::<Claims>(
            token,
            keys.verifying.get(&kid).ok_or(RETIRED)?,
            &SIGNATURE,
        );
        let (claims, mut kept) = (
            Arc::new(decoded.map_err(|_| FOREIGN)?.claims),
            self.0.write(),
        );
        if kept.len() >= Self::MOST_KEPT {
            kept.clear();
        }
        kept.insert(token.into(), (kid, claims.clone()));
        Ok(claims)
    }
}
