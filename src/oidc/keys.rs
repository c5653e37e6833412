//! The provider's public keys, and the signature of an ID token.

use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{AlgorithmFamily, DecodingKey, Header, Validation};
use reqwest::Method;
use serde::Deserialize;
use serde_json::Value;

use super::claims::Claims;
use super::discovery::Metadata;
use super::{OidcError, Provider};

#[derive(Deserialize)]
struct PublishedKeys {
    keys: Vec<Value>,
}

pub(super) struct KeySet(Vec<SigningKey>);

struct SigningKey {
    id: Option<String>,
    key: DecodingKey,
}

impl SigningKey {
    /// `None` for a key of a kind that the portal does not know, for one that encrypts, and for a shared secret, with which
    /// anyone who has read the list could sign.
    fn read(published: Value) -> Option<Self> {
        let jwk: Jwk = serde_json::from_value(published).ok()?;
        let key = DecodingKey::from_jwk(&jwk).ok()?;
        let is_for_signing = matches!(
            jwk.common.public_key_use,
            None | Some(PublicKeyUse::Signature)
        );
        let is_public = key.family() != AlgorithmFamily::Hmac;
        (is_for_signing && is_public).then_some(Self {
            id: jwk.common.key_id,
            key,
        })
    }
}

impl KeySet {
    /// The token's claims, if one of the keys has signed it.
    fn verify(&self, token: &str, header: &Header) -> Option<Claims> {
        // Only the signature. The claims are checked in `id_token`, against the portal's clock.
        let mut validation = Validation::new(header.alg);
        validation.required_spec_claims.clear();
        validation.validate_exp = false;
        validation.validate_aud = false;

        let mut candidates = self.0.iter().filter(|candidate| {
            let is_named = header.kid.is_none() || header.kid == candidate.id;
            is_named && candidate.key.family() == header.alg.family()
        });
        candidates.find_map(|candidate| {
            let decoded = jsonwebtoken::decode(token, &candidate.key, &validation);
            Some(decoded.ok()?.claims)
        })
    }
}

impl Provider {
    /// Fetches the keys again if none of the cached ones has signed the token. A stranger can't provoke that, since the
    /// token comes from the provider itself.
    pub(super) async fn verify_signature(
        &self,
        metadata: &Metadata,
        token: &str,
    ) -> Result<Claims, OidcError> {
        let Ok(header) = jsonwebtoken::decode_header(token) else {
            return Err(OidcError::Rejected(
                "the ID token is not a JWT that is signed with a known algorithm".into(),
            ));
        };
        let has_signed = |keys: &KeySet| keys.verify(token, &header).is_some();
        let keys = self.keys.get(has_signed, self.fetch_keys(metadata)).await?;
        keys.verify(token, &header).ok_or_else(|| {
            OidcError::Rejected(format!(
                "none of the provider's public keys has signed the ID token ({:?})",
                header.alg
            ))
        })
    }

    async fn fetch_keys(&self, metadata: &Metadata) -> Result<KeySet, OidcError> {
        let request = self.request(Method::GET, &metadata.jwks_uri)?;
        let published: PublishedKeys = self.send("the key endpoint", request).await?.json()?;
        let keys = published.keys.into_iter().filter_map(SigningKey::read);
        Ok(KeySet(keys.collect()))
    }
}
