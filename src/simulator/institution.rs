//! One institution's server, and the record of what it was asked.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::net::Ipv4Addr;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::Result;
use parking_lot::Mutex;
use poem::endpoint::BoxEndpoint;
use poem::http::{Method, StatusCode};
use poem::{Endpoint, EndpointExt, IntoEndpoint, IntoResponse, Request, Response};
use rustls::ServerConfig;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::faults::{self, Fault};
use crate::http::listener::{Listener, TlsSource};
use crate::http::{body, wire};
use crate::identity::ClientCredentials;
use crate::registry::ApiVersion;
use crate::settings::{Limits, Settings};
use crate::standard::messages::MemberService;
use crate::standard::{
    Api, Health, OrgCode, Refusal, ResendRole, ResendType, RspCode, TranId, Week,
};

/// How a simulated institution answers. It may be changed at any time.
#[derive(Clone, Debug)]
pub struct Behaviour {
    /// The pair that it expects of the portal.
    pub credentials: Option<ClientCredentials>,
    /// Itself and its members, each with what 지원-102 says of it, or the code with which that is refused.
    pub health: BTreeMap<OrgCode, Result<Health, RspCode>>,
    /// Its customers' consents, by CI.
    pub customers: HashMap<String, Vec<MemberService>>,
    pub faults: BTreeSet<Fault>,
    /// The one API that the faults touch; all if not set.
    pub faulty_api: Option<Api>,
    /// How long each answer takes.
    pub delay: Duration,
    pub token_seconds: u64,
    pub version: ApiVersion,
}

/// A request that came.
#[derive(Clone, Debug)]
pub struct Seen {
    /// `None` for a path that it does not serve.
    pub api: Option<Api>,
    /// With its query.
    pub path: String,
    pub tran_id: String,
}

/// A 지원-104 that was accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResendAsked {
    pub org_code: OrgCode,
    pub role: ResendRole,
    pub week: Week,
    pub kind: ResendType,
}

pub struct Institution {
    pub behaviour: Mutex<Behaviour>,
    pub(super) tokens: Mutex<HashSet<String>>,
    pub(super) resends: Option<mpsc::UnboundedSender<ResendAsked>>,
    pub(super) limits: Limits,
    seen: Mutex<VecDeque<Seen>>,
}

impl Institution {
    const REMEMBERED: usize = 2000;
    /// `PUT` a list of faults here, separated by commas, to set them while it runs.
    pub const CONTROL: &'static str = "/simulator/faults";

    /// It answers for `codes`, and passes on each 지원-104 to `resends`.
    pub fn new(
        codes: impl IntoIterator<Item = OrgCode>,
        resends: Option<mpsc::UnboundedSender<ResendAsked>>,
    ) -> Result<Arc<Self>> {
        static DEFAULTS: LazyLock<Option<Settings>> =
            LazyLock::new(|| Settings::from_flags(["--drain-timeout=100ms"]).ok());
        let Some(Settings { limits, .. }) = DEFAULTS.clone() else {
            anyhow::bail!("the default settings are not valid");
        };
        let behaviour = Behaviour {
            credentials: None,
            health: codes
                .into_iter()
                .map(|code| (code, Ok(Health::Up)))
                .collect(),
            customers: HashMap::new(),
            faults: BTreeSet::new(),
            faulty_api: None,
            delay: Duration::ZERO,
            token_seconds: 365 * 86_400,
            version: ApiVersion::V1,
        };
        Ok(Arc::new(Self {
            behaviour: behaviour.into(),
            tokens: Mutex::default(),
            resends,
            limits,
            seen: Mutex::default(),
        }))
    }

    /// A free port on loopback.
    pub fn listener() -> Result<Listener> {
        Listener::bind((Ipv4Addr::LOCALHOST, 0).into())
    }

    /// Serves until `stop`, over mutual TLS or, without a configuration, plain HTTP.
    pub fn serve(
        self: &Arc<Self>,
        listener: Listener,
        tls: Option<Arc<ServerConfig>>,
        stop: CancellationToken,
    ) {
        let tls = tls.map(|config| Box::new(move || config.clone()) as TlsSource);
        let institution = self.clone();
        let endpoint = poem::endpoint::make(move |request| institution.clone().answer(request));
        tokio::spawn(listener.serve(endpoint.map_to_response(), tls, self.limits.clone(), stop));
    }

    pub fn set_faults(&self, faults: impl IntoIterator<Item = Fault>) {
        self.behaviour.lock().faults = faults.into_iter().collect();
    }

    pub fn has(&self, fault: Fault) -> bool {
        self.behaviour.lock().faults.contains(&fault)
    }

    /// The newest requests, oldest first.
    pub fn seen(&self) -> Vec<Seen> {
        self.seen.lock().iter().cloned().collect()
    }

    /// The API at a path, and the path under which the handlers know it.
    fn route(&self, path: &str) -> Option<(Api, String)> {
        if path.ends_with(Api::Apis.resource()) {
            return Some((Api::Apis, path.into()));
        }
        if path == Api::InstitutionToken.resource() {
            return Some((Api::InstitutionToken, path.into()));
        }
        let resource = match self.behaviour.lock().version {
            ApiVersion::Unversioned => path,
            version => path.strip_prefix('/')?.strip_prefix(version.code())?,
        };
        [Api::Status, Api::Consents, Api::Resend]
            .into_iter()
            .find(|api| api.resource() == resource)
            .map(|api| (api, format!("/v1{resource}")))
    }

    async fn answer(self: Arc<Self>, mut request: Request) -> Response {
        static HANDLERS: LazyLock<BoxEndpoint<'static>> =
            LazyLock::new(|| super::service().into_endpoint());
        if request.uri().path() == Self::CONTROL && request.method() == Method::PUT {
            return match self.control(request).await {
                Ok(()) => StatusCode::NO_CONTENT.into(),
                Err(cause) => (StatusCode::BAD_REQUEST, cause + "\n").into_response(),
            };
        }
        let route = self.route(request.uri().path());
        let tran_id = request.headers().get(TranId::HEADER).cloned();
        self.remember(route.as_ref().map(|(api, _)| *api), &request);
        let Some((api, path)) = route else {
            return wire::refuse(&Refusal::new(RspCode::NoEndpoint, "no such path"), false);
        };
        let faults = self.faults_for(api);
        let delay = self.behaviour.lock().delay;
        tokio::time::sleep(delay).await;

        let query = request.uri().query().unwrap_or_default();
        if let Ok(uri) = format!("{path}?{query}").parse() {
            *request.uri_mut() = uri;
        }
        request.extensions_mut().insert(self.clone());
        let mut response = match faults::replacement_reply(&faults, api).await {
            Some(response) => response,
            None => match HANDLERS.call(request).await {
                Ok(response) => faults::distort(&faults, api, response).await,
                Err(error) => wire::refuse(&wire::refusal_of(error), api.is_token()),
            },
        };
        if let Some(tran_id) = tran_id
            && !faults.contains(&Fault::NoTranId)
        {
            response.headers_mut().insert(TranId::HEADER, tran_id);
        }
        response
    }

    fn remember(&self, api: Option<Api>, request: &Request) {
        let mut seen = self.seen.lock();
        if seen.len() == Self::REMEMBERED {
            seen.pop_front();
        }
        seen.push_back(Seen {
            api,
            path: request.uri().to_string(),
            tran_id: request.header(TranId::HEADER).unwrap_or_default().into(),
        });
    }

    /// Sets the faults that the request's body names.
    async fn control(&self, mut request: Request) -> Result<(), String> {
        let unread = request.take_body();
        let limits = &self.limits;
        let bytes = body::read(
            request.headers(),
            unread,
            limits.max_body,
            limits.body_timeout,
        )
        .await;
        let bytes = bytes.map_err(|refusal| refusal.cause)?;
        let mut faults = Vec::new();
        for name in String::from_utf8_lossy(&bytes).split([',', ' ', '\n']) {
            if !name.is_empty() {
                faults.push(name.parse().map_err(|cause| format!("a fault {cause}"))?);
            }
        }
        self.set_faults(faults);
        Ok(())
    }

    /// The faults that apply to the next request. `DropTokens` takes effect here, once.
    fn faults_for(&self, api: Api) -> BTreeSet<Fault> {
        let mut behaviour = self.behaviour.lock();
        if behaviour.faults.remove(&Fault::DropTokens) {
            self.tokens.lock().clear();
        }
        if behaviour.faulty_api.is_some_and(|faulty| faulty != api) {
            return BTreeSet::new();
        }
        behaviour.faults.clone()
    }
}
