//! A table of routes that can be listed, which poem's router can't be.

use std::collections::BTreeMap;

use poem::endpoint::BoxEndpoint;
use poem::http::Method;
use poem::{Endpoint, EndpointExt, Route, RouteMethod};

#[derive(Default)]
pub(crate) struct PageTable(BTreeMap<&'static str, PathHandlers>);

/// The handlers of one path.
#[derive(Default)]
pub(crate) struct PathHandlers(Vec<(Method, BoxEndpoint<'static>)>);

impl PageTable {
    pub(crate) fn at(&mut self, path: &'static str) -> &mut PathHandlers {
        self.0.entry(path).or_default()
    }

    pub(crate) fn routes(&self) -> Vec<(Method, &'static str)> {
        let mut routes = Vec::new();
        for (path, handlers) in &self.0 {
            for (method, _) in &handlers.0 {
                routes.push((method.clone(), *path));
            }
        }
        routes
    }

    pub(crate) fn into_router(self) -> Route {
        let mut router = Route::new();
        for (path, handlers) in self.0 {
            let mut by_method = RouteMethod::new();
            for (method, handler) in handlers.0 {
                by_method = by_method.method(method, handler);
            }
            router = router.at(path, by_method);
        }
        router
    }
}

impl PathHandlers {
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
        self.0.push((method, handler.map_to_response().boxed()));
        self
    }
}
