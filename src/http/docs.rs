//! Swagger UI over the committed documents. It is all in the binary, and fetches nothing from outside.

use askama::Template;
use poem::endpoint::make_sync;
use poem::http::header;
use poem::web::Html;
use poem::{IntoResponse, Response, RouteMethod, get};
use poem_openapi::OpenApiService;

pub struct Document {
    pub name: &'static str,
    title: &'static str,
    pub json: &'static str,
}

/// The first two are for participants.
pub static DOCUMENTS: [Document; 3] = [
    Document {
        name: "portal",
        title: "종합포털 제공 · 지원-001~006",
        json: include_str!("../../openapi/portal.json"),
    },
    Document {
        name: "institution",
        title: "기관 제공 · 지원-101~104",
        json: include_str!("../../openapi/institution.json"),
    },
    Document {
        name: "admin",
        title: "관리 API · Admin",
        json: include_str!("../../openapi/admin.json"),
    },
];

const POLICY: &str = "default-src 'self' data:; script-src 'unsafe-inline'; style-src 'unsafe-inline'; frame-ancestors 'none'";

#[derive(Template)]
#[template(path = "docs.html")]
struct DocsPage<'a> {
    document: &'a Document,
    documents: &'a [Document],
    /// Swagger UI's script and style, as HTML.
    assets: &'a str,
}

/// The paths and endpoints of a page and the JSON for each of `documents`. `/docs` shows the first.
pub(super) fn routes(documents: &'static [Document]) -> Vec<(String, RouteMethod)> {
    let mut routes = Vec::new();
    for (index, document) in documents.iter().enumerate() {
        let page_endpoint = || get(make_sync(move |_| page(document, documents)));
        let json_endpoint = get(make_sync(move |_| json(document)));
        let path = format!("/docs/{}", document.name);
        routes.push((format!("{path}.json"), json_endpoint));
        routes.push((path, page_endpoint()));
        if index == 0 {
            routes.push(("/docs".into(), page_endpoint()));
            routes.push(("/docs/".into(), page_endpoint()));
        }
    }
    routes
}

fn json(document: &Document) -> Response {
    Response::builder()
        .content_type("application/json; charset=utf-8")
        .body(document.json)
}

fn page(document: &Document, documents: &[Document]) -> poem::Result<Response> {
    let stock_page = OpenApiService::new((), "", "").swagger_ui_html();
    let page = DocsPage {
        document,
        documents,
        assets: head_after_title(&stock_page).unwrap_or_default(),
    };
    let html = page.render().map_err(poem::error::InternalServerError)?;
    let response = Html(html).with_header(header::CONTENT_SECURITY_POLICY, POLICY);
    Ok(response.into_response())
}

/// Where poem-openapi's own page holds Swagger UI.
fn head_after_title(html: &str) -> Option<&str> {
    let (_, after_title) = html.split_once("</title>")?;
    let (assets, _) = after_title.rsplit_once("</head>")?;
    Some(assets)
}

/// All but the admin API's.
pub(super) fn for_participants() -> &'static [Document] {
    let [others @ .., _admin] = &DOCUMENTS;
    others
}
