//! The participants' one router. It is built from the handlers, so a new handler is served with no further list.

use std::collections::HashMap;
use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::http::Method;
use poem::{Endpoint, EndpointExt, Request, Response, Route};
use poem_openapi::OpenApi;

use super::context::AppState;
use super::middleware::{Handler, Pipeline, Target};
use super::{ListenerKind, handlers};
use crate::http::{docs, wire};
use crate::portal::Portal;
use crate::standard::Api;

/// A first path segment such as `/v2`. The router tries `/v1` before it.
const ANY_VERSION: &str = "/<^[vV][0-9][^/]*>";

/// What all the participants' listeners of a node serve.
pub struct ParticipantApi {
    router: Route,
    unknown_path: Arc<Pipeline>,
}

impl ParticipantApi {
    pub fn new(portal: Arc<Portal>) -> Arc<Self> {
        let state = Arc::new(AppState::new(portal));
        let pipeline = |target| Arc::new(Pipeline::new(state.clone(), target));
        let mut router = docs::add_routes(Route::new(), docs::for_participants());
        for handler in handler_endpoints() {
            let api = handler.api;
            let resource = api.resource();
            let served = pipeline(Target::Handler(handler));
            router = router.at(resource, served.clone());
            // The standard's paths are served with and without `/v1`.
            if !api.is_addition() {
                let other_version = pipeline(Target::OtherVersion(api));
                router = router.at(format!("/v1{resource}"), served);
                router = router.at(format!("{ANY_VERSION}{resource}"), other_version);
            }
        }
        let unknown_path = pipeline(Target::UnknownPath);
        let router = router.at("/*", unknown_path.clone());
        Arc::new(Self {
            router,
            unknown_path,
        })
    }

    /// The endpoint for one listener.
    pub(crate) fn endpoint(
        self: &Arc<Self>,
        listener: ListenerKind,
    ) -> impl Endpoint<Output = Response> + use<> {
        self.clone().data(listener)
    }
}

impl Endpoint for ParticipantApi {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        // `OPTIONS *` and `CONNECT` have no path that a route could match.
        if !request.uri().path().starts_with('/') {
            return Box::pin(self.unknown_path.call(request)).await;
        }
        // Only the documents' routes return an error, for a method other than GET.
        let refuse = |error| wire::refuse(&wire::refusal_of(error), false);
        Ok(self.router.call(request).await.unwrap_or_else(refuse))
    }
}

/// The API of the handler that is declared at `path`.
pub(crate) fn api_of_handler(path: &str) -> Option<Api> {
    let is_at_path = |api: &Api| match api {
        Api::Extension => false,
        api if api.is_outbound() => false,
        api if api.is_addition() => api.resource() == path,
        api => api.resource() == path.strip_prefix("/v1").unwrap_or(path),
    };
    Api::ALL.iter().copied().find(is_at_path)
}

/// Every handler. One whose path matches no `Api` is omitted, which the test below catches.
fn handler_endpoints() -> Vec<Handler> {
    let mut by_path: HashMap<String, HashMap<Method, BoxEndpoint<'static>>> = HashMap::new();
    handlers().add_routes(&mut by_path);
    let mut all = Vec::new();
    for (path, by_method) in by_path {
        let Some(api) = api_of_handler(&path) else {
            continue;
        };
        for (method, endpoint) in by_method {
            all.push(Handler {
                api,
                method,
                endpoint,
            });
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_handler_has_an_api_of_its_own() {
        let mut by_path = HashMap::new();
        handlers().add_routes(&mut by_path);
        for (path, by_method) in by_path {
            assert!(api_of_handler(&path).is_some(), "add an Api for {path}");
            assert_eq!(by_method.len(), 1, "{path} has several methods");
        }
    }

    #[test]
    fn every_api_that_the_portal_serves_has_a_handler_with_its_method() {
        let handlers = handler_endpoints();
        for &api in Api::ALL {
            if api.is_outbound() || api == Api::Extension {
                continue;
            }
            let handler = handlers.iter().find(|handler| handler.api == api);
            let handler = handler.unwrap_or_else(|| panic!("{api} has no handler"));
            assert_eq!(handler.method == Method::POST, api.is_post(), "{api}");
        }
    }
}
