//! The console, at `/` on the admin listener.

use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::{EndpointExt, Route};

use crate::portal::Portal;

pub fn endpoint(portal: Arc<Portal>) -> BoxEndpoint<'static> {
    Route::new().data(portal).map_to_response().boxed()
}
