//! An OpenID provider that shares no code with the demo's, and says whatever a test wants.
//!
//! It is lax: it redeems a code any number of times, for any verifier. So whatever is refused, the portal has refused.

use std::collections::HashMap;
use std::sync::Arc;

use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use mydata_portal::standard::random_text;
use parking_lot::{Mutex, MutexGuard};
use poem::Response;

use crate::support::*;

pub(super) const CLIENT_ID: &str = "portal";
pub(super) const ACCESS_TOKEN: &str = "an-access-token";

#[derive(Clone)]
pub(super) struct SigningKey {
    pub id: Option<String>,
    key: EncodingKey,
}

impl SigningKey {
    pub(super) fn new(id: Option<&str>) -> Self {
        let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
        Self {
            id: id.map(Into::into),
            key: EncodingKey::from_ec_der(pair.to_pkcs8v1().unwrap().as_ref()),
        }
    }

    pub(super) fn public(&self) -> Value {
        let mut jwk = Jwk::from_encoding_key(&self.key, Algorithm::ES256).unwrap();
        jwk.common.key_id = self.id.clone();
        json!(jwk)
    }

    pub(super) fn sign(&self, claims: &Value) -> String {
        let mut header = Header::new(Algorithm::ES256);
        header.kid = self.id.clone();
        jsonwebtoken::encode(&header, claims, &self.key).unwrap()
    }
}

#[derive(Default)]
pub(super) struct Behaviour {
    pub metadata: Value,
    pub published_keys: Vec<Value>,
    pub user_info: Value,
    /// The status and the body that replace those of every reply.
    pub failure: Option<(u16, Value)>,
    /// By their codes.
    id_tokens: HashMap<String, String>,
}

impl Behaviour {
    fn answer(&self, request: &Received) -> Response {
        if let Some((status, body)) = &self.failure {
            return respond(*status, body.clone());
        }
        match request.line.as_str() {
            "GET /realm/.well-known/openid-configuration" => respond(200, self.metadata.clone()),
            "GET /keys" => respond(200, json!({ "keys": self.published_keys })),
            "GET /user-info" => respond(200, self.user_info.clone()),
            "POST /token" => match self.id_tokens.get(&fields(&request.body)["code"]) {
                Some(token) => respond(
                    200,
                    json!({ "id_token": token, "access_token": ACCESS_TOKEN }),
                ),
                None => respond(400, json!({ "error": "invalid_grant" })),
            },
            _ => respond(404, json!({})),
        }
    }
}

/// The fields of a query or a form.
pub(super) fn fields(encoded: &str) -> HashMap<String, String> {
    serde_urlencoded::from_str(encoded).unwrap()
}

pub(super) struct TestProvider {
    pub issuer: String,
    pub key: SigningKey,
    /// What makes a portal use it.
    pub flags: [String; 3],
    server: Mock,
    behaviour: Arc<Mutex<Behaviour>>,
}

impl TestProvider {
    pub(super) fn start() -> Self {
        let behaviour = Arc::new(Mutex::new(Behaviour::default()));
        let shared = behaviour.clone();
        let server = Mock::start(move |request| shared.lock().answer(request));
        let url = &server.url;
        let issuer = format!("{url}/realm");
        let key = SigningKey::new(Some("first"));
        *behaviour.lock() = Behaviour {
            metadata: json!({
                "issuer": issuer,
                "authorization_endpoint": format!("{url}/authorize?realm=customers"),
                "token_endpoint": format!("{url}/token"),
                "userinfo_endpoint": format!("{url}/user-info"),
                "jwks_uri": format!("{url}/keys"),
                "claims_supported": ["sub", "auth_time"],
            }),
            published_keys: vec![key.public()],
            user_info: json!({ "sub": "subject" }),
            ..Behaviour::default()
        };
        let flags = [
            "--web-listen=127.0.0.1:0".into(),
            format!("--person-issuer={issuer}"),
            format!("--person-client-id={CLIENT_ID}"),
        ];
        Self {
            issuer,
            key,
            flags,
            server,
            behaviour,
        }
    }

    pub(super) fn behaviour(&self) -> MutexGuard<'_, Behaviour> {
        self.behaviour.lock()
    }

    /// Returns the code for which it will give this token.
    pub(super) fn grant(&self, id_token: String) -> String {
        let code = random_text(20);
        self.behaviour().id_tokens.insert(code.clone(), id_token);
        code
    }

    /// The requests with a line such as `POST /token`.
    pub(super) fn received(&self, line: &str) -> Vec<Received> {
        let mut requests = self.server.received();
        requests.retain(|request| request.line == line);
        requests
    }
}
