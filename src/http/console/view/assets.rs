//! The style sheet and the icon, which are in the binary.

use std::sync::LazyLock;

use aws_lc_rs::digest::{SHA256, digest};
use poem::http::header;
use poem::{Request, Response};

const STYLE: &str = concat!(
    include_str!("../assets/frame.css"),
    include_str!("../assets/parts.css")
);

/// Changes with the content, so a browser may keep the sheet for good.
pub fn stylesheet() -> &'static str {
    static URL: LazyLock<String> = LazyLock::new(|| {
        format!(
            "/assets/console.css?{:.12}",
            hex::encode(digest(&SHA256, STYLE.as_bytes()))
        )
    });
    &URL
}

/// The reply, if the request is for an asset.
pub fn asset(request: &Request) -> Option<Response> {
    let (media_type, content) = match request.uri().path() {
        _ if !request.method().is_safe() => return None,
        "/assets/console.css" => ("text/css; charset=utf-8", STYLE),
        "/assets/icon.svg" | "/favicon.ico" => {
            ("image/svg+xml", include_str!("../assets/icon.svg"))
        }
        _ => return None,
    };
    Some(
        Response::builder()
            .content_type(media_type)
            .header(header::CACHE_CONTROL, "max-age=31536000")
            .body(content),
    )
}
