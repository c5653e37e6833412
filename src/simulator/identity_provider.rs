//! The demo's stand-in for an identity provider. It lets anyone sign in as one of the invented customers.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use askama::Template;
use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::jwk::{Jwk, JwkSet};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use parking_lot::Mutex;
use poem::error::InternalServerError;
use poem::http::StatusCode;
use poem::web::{Data, Form, Html, Json, Query, Redirect};
use poem::{EndpointExt, IntoResponse, Response, Route, get, handler, post};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio_util::sync::{CancellationToken, DropGuard};
use url::Url;

use super::Institution;
use super::demo_customers::{CUSTOMERS, DemoCustomer};
use crate::clock::Clock;
use crate::oidc::CALLBACK_PATH;
use crate::settings::Settings;
use crate::standard::random_text;

const TOKEN_SECONDS: i64 = 60;

/// It serves on loopback until it is dropped.
pub struct StandInProvider {
    state: Arc<State>,
    _running: DropGuard,
}

struct State {
    issuer: String,
    key: EncodingKey,
    /// Known only once the portal has started.
    redirect_uri: OnceLock<Url>,
    /// By the code that redeems each.
    grants: Mutex<HashMap<String, Grant>>,
}

struct Grant {
    customer: &'static DemoCustomer,
    request: AuthorizationRequest,
    signed_in_at: i64,
}

#[derive(Deserialize)]
struct AuthorizationRequest {
    state: String,
    nonce: String,
    code_challenge: String,
}

#[derive(Deserialize)]
struct Choice {
    /// An index into [`CUSTOMERS`].
    customer: usize,
}

#[derive(Deserialize)]
struct TokenRequest {
    code: String,
    code_verifier: String,
}

#[derive(Template)]
#[template(path = "stand_in.html")]
struct ChoicePage;

impl StandInProvider {
    /// Of its one client, which has no secret.
    pub const CLIENT_ID: &str = "demo-portal";

    pub fn start() -> Result<Self> {
        let listener = Institution::listener()?;
        let key = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING)?.to_pkcs8v1()?;
        let state = Arc::new(State {
            issuer: format!("http://{}", listener.address),
            key: EncodingKey::from_ec_der(key.as_ref()),
            redirect_uri: OnceLock::new(),
            grants: Mutex::default(),
        });

        let routes = Route::new()
            .at("/.well-known/openid-configuration", get(describe))
            .at("/keys", get(list_keys))
            .at("/authorize", get(offer_choice).post(authorize))
            .at("/token", post(issue_token))
            .data(state.clone())
            .map_to_response();
        let stop = CancellationToken::new();
        let limits = Settings::from_flags([])?.limits;
        tokio::spawn(listener.serve(routes, None, limits, stop.clone()));
        Ok(Self {
            state,
            _running: stop.drop_guard(),
        })
    }

    /// Customers are sent back to the first portal that is registered, and nowhere else.
    pub fn register_portal(&self, web_url: &Url) {
        let mut redirect_uri = web_url.clone();
        redirect_uri.set_path(CALLBACK_PATH);
        self.state.redirect_uri.get_or_init(|| redirect_uri);
    }

    pub fn issuer(&self) -> &str {
        &self.state.issuer
    }
}

fn now() -> i64 {
    Clock::default().now().second()
}

#[handler]
fn describe(Data(state): Data<&Arc<State>>) -> Json<Value> {
    let issuer = &state.issuer;
    Json(json!({
        "issuer": issuer,
        "authorization_endpoint": format!("{issuer}/authorize"),
        "token_endpoint": format!("{issuer}/token"),
        "jwks_uri": format!("{issuer}/keys"),
        "response_types_supported": ["code"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["ES256"],
        "claims_supported": ["sub", "auth_time", "ci"],
    }))
}

#[handler]
fn list_keys(Data(state): Data<&Arc<State>>) -> poem::Result<Json<JwkSet>> {
    let key = Jwk::from_encoding_key(&state.key, Algorithm::ES256).map_err(InternalServerError)?;
    Ok(Json(JwkSet { keys: vec![key] }))
}

#[handler]
fn offer_choice(Query(_): Query<AuthorizationRequest>) -> poem::Result<Html<String>> {
    ChoicePage.render().map(Html).map_err(InternalServerError)
}

/// The page's form is sent to the page's own URL, so the query is still the portal's.
#[handler]
fn authorize(
    Data(state): Data<&Arc<State>>,
    Query(request): Query<AuthorizationRequest>,
    Form(choice): Form<Choice>,
) -> poem::Result<Redirect> {
    let customer = CUSTOMERS
        .get(choice.customer)
        .ok_or(StatusCode::BAD_REQUEST)?;
    let redirect_uri = state
        .redirect_uri
        .get()
        .ok_or(StatusCode::SERVICE_UNAVAILABLE)?;
    let code = random_text(32);
    let query = serde_urlencoded::to_string([("code", &code), ("state", &request.state)])
        .map_err(InternalServerError)?;
    let grant = Grant {
        customer,
        request,
        signed_in_at: now(),
    };
    state.grants.lock().insert(code, grant);
    Ok(Redirect::see_other(format!("{redirect_uri}?{query}")))
}

#[handler]
fn issue_token(
    Data(state): Data<&Arc<State>>,
    Form(request): Form<TokenRequest>,
) -> poem::Result<Response> {
    let challenge = URL_SAFE_NO_PAD.encode(digest(&SHA256, request.code_verifier.as_bytes()));
    let grant = state.grants.lock().remove(&request.code);
    let Some(grant) = grant.filter(|grant| grant.request.code_challenge == challenge) else {
        let refusal = Json(json!({ "error": "invalid_grant" }));
        return Ok(refusal.with_status(StatusCode::BAD_REQUEST).into_response());
    };
    let claims = json!({
        "iss": state.issuer,
        "aud": StandInProvider::CLIENT_ID,
        "sub": grant.customer.name,
        "iat": now(),
        "exp": now() + TOKEN_SECONDS,
        "auth_time": grant.signed_in_at,
        "nonce": grant.request.nonce,
        "ci": grant.customer.ci,
    });
    let id_token = jsonwebtoken::encode(&Header::new(Algorithm::ES256), &claims, &state.key)
        .map_err(InternalServerError)?;
    let tokens = json!({
        "token_type": "Bearer",
        "access_token": random_text(32),
        "id_token": id_token,
    });
    Ok(Json(tokens).into_response())
}
