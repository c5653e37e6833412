//! A server that shares no code with the simulator, for seeing exactly what the portal sends.

use std::sync::Arc;

use mydata_portal::settings::Settings;
use mydata_portal::simulator::Institution;
use parking_lot::Mutex;
use poem::http::{HeaderMap, StatusCode};
use poem::{Request, Response};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::*;

#[derive(Clone, Debug)]
pub(crate) struct Received {
    /// The method, and the path with its query.
    pub line: String,
    pub headers: HeaderMap,
    pub body: String,
}

impl Received {
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }
}

/// Plain HTTP on loopback, until it is dropped.
pub(crate) struct Mock {
    pub url: String,
    received: Arc<Mutex<Vec<Received>>>,
    _running: DropGuard,
}

pub(crate) fn respond(status: u16, body: Value) -> Response {
    let status = StatusCode::from_u16(status).unwrap();
    Response::builder()
        .status(status)
        .content_type("application/json; charset=UTF-8")
        .body(body.to_string())
}

impl Mock {
    pub(crate) fn start(answer: impl Fn(&Received) -> Response + Send + Sync + 'static) -> Self {
        let listener = Institution::listener().unwrap();
        let stop = CancellationToken::new();
        let url = format!("http://{}", listener.address);
        let received = Arc::new(Mutex::new(Vec::new()));
        let log = received.clone();
        let answer = Arc::new(answer);
        let endpoint = poem::endpoint::make(move |mut request: Request| {
            let log = log.clone();
            let answer = answer.clone();
            async move {
                let line = format!("{} {}", request.method(), request.uri());
                let headers = request.headers().clone();
                let body = request.take_body().into_string().await.unwrap();
                let request = Received {
                    line,
                    headers,
                    body,
                };
                log.lock().push(request.clone());
                answer(&request)
            }
        });
        let settings = Settings::from_flags(["--drain-timeout=100ms"]).unwrap();
        tokio::spawn(listener.serve(endpoint, None, settings.limits, stop.clone()));
        Self {
            url,
            received,
            _running: stop.drop_guard(),
        }
    }

    /// An organisation on a private line, which gives the token `opaque/Token+1` and leaves the
    /// rest to `answer`.
    pub(crate) async fn institution(
        portal: &PortalHandle,
        org: Value,
        answer: impl Fn(&Received) -> Response + Send + Sync + 'static,
    ) -> (Self, Client) {
        let token = json!({
            "token_type": "Bearer",
            "access_token": "opaque/Token+1",
            "expires_in": "3600",
            "scope": "manage",
        });
        let mock = Self::start(move |request| {
            if request.line.ends_with(TOKEN) {
                respond(200, token.clone())
            } else {
                answer(request)
            }
        });
        let private_line =
            json!({ "domain": mock.url, "private_line": true, "ip_list": ["127.0.0.1"] });
        let client = portal.enrol(with(org, private_line)).await;
        (mock, client)
    }

    pub(crate) fn received(&self) -> Vec<Received> {
        self.received.lock().clone()
    }
}
