//! What every participant's request goes through, and what every reply gets on its way out.
//!
//! The checks come in a fixed order: route and method, transaction id, token, address, certificate, right, rate.
//! Only then does a handler read the body.

use std::sync::Arc;
use std::time::Instant;

use poem::http::{HeaderName, HeaderValue, Method, header};
use poem::{Endpoint, Request, Response};

use super::origin::Origin;
use super::visit::{Notes, Visit};
use super::{Door, Shared, registry, routes};
use crate::audit::Exchange;
use crate::http::listener::Connection;
use crate::http::{docs, wire};
use crate::identity::{CertificateUse, Channel, Peer};
use crate::standard::{Api, Refusal, RspCode, TranId};

const TRAN_ID: HeaderName = HeaderName::from_static(TranId::HEADER);
const DEVIATIONS: HeaderName = HeaderName::from_static("x-portal-deviations");

#[derive(Clone)]
pub struct Edge {
    pub shared: Arc<Shared>,
    pub door: Door,
}

fn method_of(api: Api) -> Method {
    if api.is_post() {
        Method::POST
    } else {
        Method::GET
    }
}

fn tran_id(request: &Request) -> Result<TranId, Refusal> {
    let mut values = request.headers().get_all(TRAN_ID).iter();
    let read = match (values.next(), values.next()) {
        (Some(only), None) => String::from_utf8_lossy(only.as_bytes()).parse(),
        (None, _) => Err("is missing".into()),
        _ => Err("is given twice".into()),
    };
    read.map_err(|cause| Refusal::new(RspCode::BadHeader, format!("{TRAN_ID} {cause}")))
}

impl Endpoint for Edge {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        if let Some(page) = docs::serve(&request, &docs::DOCUMENTS[..2]) {
            return Ok(page);
        }
        match routes::api_of(request.uri().path()) {
            // In a task of its own, so that a report whose sender hangs up keeps its room until it is out of
            // memory, and can be traced like any other.
            api @ Some(Api::MydataStatistics | Api::ProviderStatistics) => {
                let edge = self.clone();
                let task = tokio::spawn(async move { edge.answer(request, api).await });
                task.await
                    .map_err(|error| Refusal::from(anyhow::Error::from(error)))?
            }
            api => self.answer(request, api).await,
        }
    }
}

impl Edge {
    async fn answer(&self, request: Request, api: Option<Api>) -> poem::Result<Response> {
        let (portal, began) = (&self.shared.portal, Instant::now());
        let connection = request.extensions().get::<Arc<Connection>>().cloned();
        let connection = connection
            .ok_or_else(|| Refusal::from(anyhow::anyhow!("a request came on no connection")))?;
        let at = portal.store.now();
        let (echo, tran_id) = (request.headers().get(TRAN_ID).cloned(), tran_id(&request));
        let logged_id = tran_id
            .as_ref()
            .map(|id| id.as_str().to_owned())
            .unwrap_or_default();
        let origin = Origin::of(portal, self.door, &connection, &request);
        let certificate_end = origin.as_ref().ok().and_then(|it| it.certificate_end);
        let peer = origin.map(|origin| origin.peer);
        let address = peer
            .as_ref()
            .map_or(connection.address, |peer| peer.address);

        let mut notes = Notes::default();
        let result = match peer {
            _ if connection.overloaded => Err(Refusal::too_many(
                "too many connections are open, in all or from this address",
                1,
            )),
            Ok(peer) => self.admit(request, api, peer, tran_id, &mut notes).await,
            Err(refusal) => Err(refusal),
        };
        // A success shows that the certificate is that organisation's.
        if let (Ok(_), Some(code), Some(end)) = (&result, notes.org_code, certificate_end) {
            portal
                .identity
                .note_certificate(code, CertificateUse::Client, end);
        }
        let is_token = api == Some(Api::Token);
        let (mut response, code, cause) = match result {
            Ok(response) => (
                response,
                notes.code.unwrap_or(RspCode::Success).code(),
                None,
            ),
            Err(refusal) => {
                let code = if is_token {
                    refusal.error.code()
                } else {
                    refusal.code.code()
                };
                (wire::refuse(&refusal, is_token), code, Some(refusal.cause))
            }
        };
        let status = response.status().as_u16();
        let headers = response.headers_mut();
        headers.extend(echo.map(|id| (TRAN_ID, id)));
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        headers.extend(
            Some(notes.deviations.total())
                .filter(|total| *total > 0)
                .map(|total| (DEVIATIONS, total.into())),
        );
        if let Some(allowed) = api
            .filter(|_| status == 405)
            .and_then(|api| method_of(api).as_str().parse().ok())
        {
            headers.insert(header::ALLOW, allowed);
        }
        let Notes {
            org_code,
            deviations,
            ..
        } = notes;
        let (peer, code, took) = (address.to_string(), code.into(), began.elapsed());
        portal.journal.record(Exchange {
            at,
            tran_id: logged_id,
            api,
            org_code,
            peer,
            status,
            code,
            cause,
            took,
            deviations,
        });
        Ok(response)
    }

    async fn admit(
        &self,
        mut request: Request,
        api: Option<Api>,
        peer: Peer,
        tran_id: Result<TranId, Refusal>,
        notes: &mut Notes,
    ) -> Result<Response, Refusal> {
        if let Channel::Anonymous(cause) = peer.channel {
            return Err(Refusal::new(RspCode::BadCertificate, cause));
        }
        let api = api
            .ok_or_else(|| Refusal::new(RspCode::NoEndpoint, "no API has this path; see /docs"))?;
        if let Some(path) = routes::canonical(api, request.uri().path())? {
            let target = request
                .uri()
                .query()
                .map_or(path.clone(), |query| format!("{path}?{query}"));
            *request.uri_mut() = target
                .parse()
                .map_err(|_| Refusal::parameter("the URL is too long"))?;
        }
        if request.method() != method_of(api) {
            return Err(Refusal::new(
                RspCode::BadMethod,
                format!("{api} takes {}", method_of(api)),
            ));
        }
        let tran_id = tran_id?;
        let caller = if api == Api::Token {
            None
        } else {
            let token = wire::authorization(&request, "Bearer");
            let token = token.ok_or_else(|| {
                Refusal::new(RspCode::BadToken, "Authorization: Bearer … is missing")
            })?;
            Some(
                self.shared
                    .portal
                    .identity
                    .authenticate(&peer, token, api, &mut notes.org_code)
                    .await?,
            )
        };
        let visit = Arc::new(Visit {
            shared: self.shared.clone(),
            door: self.door,
            peer,
            tran_id,
            caller,
            notes: std::mem::take(notes).into(),
        });
        visit
            .caller
            .iter()
            .for_each(|caller| visit.check_tran_id(caller.org_code));

        // A handler with a body refuses deviations itself, once it has all of them.
        let result = match visit.refuse_if_strict() {
            Err(refusal) if !api.is_post() => Err(refusal),
            _ => match registry::plain_sync(api, &request) {
                Some((view, cursor)) => registry::respond(&visit, &request, view, cursor).await,
                None => {
                    request.extensions_mut().insert(visit.clone());
                    Box::pin(self.shared.handlers.call(request))
                        .await
                        .map_err(wire::refusal_of)
                }
            },
        };
        *notes = std::mem::take(&mut visit.notes.lock());
        result
    }
}
