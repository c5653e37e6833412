//! The participants' one router. It is built from the handlers, so a new handler is served with no further list.
//!
//! No path has a parameter, so it is a map of paths, which costs a request less than poem's `Route`.

use std::collections::HashMap;
use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::http::Method;
use poem::{Endpoint, Request, Response, RouteMethod};
use poem_openapi::OpenApi;

use super::context::AppState;
use super::middleware::{Handler, Pipeline, Target};
use super::{ListenerKind, handlers};
use crate::http::{docs, wire};
use crate::portal::Portal;
use crate::standard::Api;

/// What all the participants' listeners of a node serve.
pub struct ParticipantApi {
    routes: foldhash::HashMap<String, Route>,
    /// For an API's path under a version such as `/v2`, by the path without it.
    other_versions: HashMap<&'static str, Route>,
    unknown_path: Route,
}

enum Route {
    Api(Pipeline),
    /// Needs no token, and is not logged.
    Document(RouteMethod),
}

struct ListenerEndpoint {
    api: Arc<ParticipantApi>,
    listener: ListenerKind,
}

impl ParticipantApi {
    pub fn new(portal: Arc<Portal>) -> Arc<Self> {
        let state = Arc::new(AppState::new(portal));
        let pipeline = |target| Pipeline::new(state.clone(), target);
        let mut routes = foldhash::HashMap::default();
        let mut other_versions = HashMap::new();
        for (path, endpoint) in docs::routes(docs::for_participants()) {
            routes.insert(path, Route::Document(endpoint));
        }
        for handler in handler_endpoints() {
            let api = handler.api;
            let resource = api.resource();
            let served = pipeline(Target::Handler(handler));
            routes.insert(resource.into(), Route::Api(served.clone()));
            // The standard's paths are served with and without `/v1`.
            if !api.is_addition() {
                routes.insert(format!("/v1{resource}"), Route::Api(served));
                other_versions.insert(resource, Route::Api(pipeline(Target::OtherVersion(api))));
            }
        }
        Arc::new(Self {
            routes,
            other_versions,
            unknown_path: Route::Api(pipeline(Target::UnknownPath)),
        })
    }

    /// The endpoint for one listener.
    pub fn endpoint(
        self: &Arc<Self>,
        listener: ListenerKind,
    ) -> impl Endpoint<Output = Response> + use<> {
        ListenerEndpoint {
            api: self.clone(),
            listener,
        }
    }

    fn find(&self, path: &str) -> &Route {
        if let Some(route) = self.routes.get(path) {
            return route;
        }
        let other_version = self.other_versions.get(without_version(path));
        other_version.unwrap_or(&self.unknown_path)
    }
}

impl Endpoint for ListenerEndpoint {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        match self.api.find(request.uri().path()) {
            Route::Api(pipeline) => pipeline.run(Box::new(request), self.listener).await,
            Route::Document(endpoint) => {
                // Boxed, so that an API's request does not carry the size of this future.
                let result = Box::pin(endpoint.call(request)).await;
                let refuse = |error| wire::refuse(&wire::refusal_of(error), false);
                Ok(result.unwrap_or_else(refuse))
            }
        }
    }
}

/// The path without a first segment such as `/v2`.
pub(crate) fn without_version(path: &str) -> &str {
    if let Some(rest) = path.strip_prefix("/v").or(path.strip_prefix("/V"))
        && rest.starts_with(|first: char| first.is_ascii_digit())
        && let Some(end) = rest.find('/')
    {
        return &rest[end..];
    }
    path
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
