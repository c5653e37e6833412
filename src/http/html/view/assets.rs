//! The style sheet and the icon, which are in the binary.

use std::sync::LazyLock;

use aws_lc_rs::digest::{SHA256, digest};
use poem::endpoint::make_sync;
use poem::http::header;
use poem::{Endpoint, Response, Route, get};

const STYLE: &str = concat!(
    include_str!("../assets/frame.css"),
    include_str!("../assets/parts.css"),
    include_str!("../assets/customers.css")
);

const ICON: &str = include_str!("../assets/icon.svg");

/// The style sheet's URL. It changes with the content, so a browser may keep the sheet for good.
pub(crate) fn stylesheet() -> &'static str {
    static URL: LazyLock<String> = LazyLock::new(|| {
        let hash = hex::encode(digest(&SHA256, STYLE.as_bytes()));
        format!("/assets/console.css?{hash:.12}")
    });
    &URL
}

/// They need no session.
pub(crate) fn add_asset_routes(router: Route) -> Route {
    router
        .at(
            "/assets/console.css",
            asset("text/css; charset=utf-8", STYLE),
        )
        .at("/assets/icon.svg", asset("image/svg+xml", ICON))
        .at("/favicon.ico", asset("image/svg+xml", ICON))
}

fn asset(media_type: &'static str, content: &'static str) -> impl Endpoint {
    get(make_sync(move |_| {
        Response::builder()
            .content_type(media_type)
            .header(header::CACHE_CONTROL, "max-age=31536000")
            .body(content)
    }))
}
