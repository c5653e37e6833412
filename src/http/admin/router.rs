//! The admin listener's one router.

use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::{Endpoint, EndpointExt, IntoEndpoint, Request, Response, Route};

use super::auth::KeyAuth;
use super::{PREFIX, probes};
use crate::http::docs;
use crate::http::guarded_router::GuardedRouter;
use crate::portal::Portal;

/// All that the admin listener serves.
pub struct AdminEndpoint {
    router: GuardedRouter,
}

impl AdminEndpoint {
    /// `console` gets every request that is for nothing else.
    pub fn new(portal: Arc<Portal>, public_url: &str, console: BoxEndpoint<'static>) -> Self {
        let handlers = super::service().into_endpoint();
        let api = Arc::new(KeyAuth::new(portal.clone(), public_url, handlers));
        let mut router = Route::new();
        for (path, endpoint) in docs::routes(&docs::DOCUMENTS) {
            router = router.at(path, endpoint);
        }
        let router = router
            .at("/healthz", probes::health)
            .at("/readyz", probes::readiness.data(portal.clone()))
            .at("/metrics", probes::metrics.data(portal))
            .at(PREFIX, api.clone())
            .at(format!("{PREFIX}/*"), api)
            .nest_no_strip("/", console);
        Self {
            router: GuardedRouter::new(router, "the admin listener"),
        }
    }
}

impl Endpoint for AdminEndpoint {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        Ok(self.router.respond(request).await)
    }
}
