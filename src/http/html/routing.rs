//! A table of routes that can be listed, which poem's router can't be.

use std::collections::BTreeMap;

use poem::endpoint::BoxEndpoint;
use poem::http::Method;
use poem::{Endpoint, EndpointExt, Route, RouteMethod};

#[derive(Default)]
pub(crate) struct PageTable(BTreeMap<&'static str, PathHandlers>);

/// The handlers of one path.
#[derive(Default)]
pub(crate) struct PathHandlers {
    handlers: Vec<(Method, BoxEndpoint<'static>)>,
    is_public: bool,
}

impl PageTable {
    pub(crate) fn at(&mut self, path: &'static str) -> &mut PathHandlers {
        self.0.entry(path).or_default()
    }

    pub(crate) fn routes(&self) -> Vec<(Method, &'static str)> {
        let mut routes = Vec::new();
        for (path, handlers) in &self.0 {
            for (method, _) in &handlers.handlers {
                routes.push((method.clone(), *path));
            }
        }
        routes
    }

    pub(super) fn public_paths(&self) -> Vec<&'static str> {
        let public = self.0.iter().filter(|(_, handlers)| handlers.is_public);
        public.map(|(path, _)| *path).collect()
    }

    pub(super) fn into_router(self) -> Route {
        let mut router = Route::new();
        for (path, handlers) in self.0 {
            let mut by_method = RouteMethod::new();
            for (method, handler) in handlers.handlers {
                by_method = by_method.method(method, handler);
            }
            router = router.at(path, by_method);
        }
        router
    }
}

impl PathHandlers {
    /// Its form is sent without a session, and so without a CSRF token.
    pub(crate) fn public(&mut self) -> &mut Self {
        self.is_public = true;
        self
    }
    pub(crate) fn get(&mut self, handler: impl Endpoint + 'static) -> &mut Self {
        self.add(Method::GET, handler)
    }

    pub(crate) fn head(&mut self, handler: impl Endpoint + 'static) -> &mut Self {
        self.add(Method::HEAD, handler)
    }

    pub(crate) fn post(&mut self, handler: impl Endpoint + 'static) -> &mut Self {
        self.add(Method::POST, handler)
    }

    fn add(&mut self, method: Method, handler: impl Endpoint + 'static) -> &mut Self {
        self.handlers
            .push((method, handler.map_to_response().boxed()));
        self
    }
}
