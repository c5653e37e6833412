//! Swagger UI over the committed documents. It is all in the binary, and fetches nothing from outside.

use poem::http::{Method, header};
use poem::{IntoResponse, Request, Response};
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

/// The reply, if the request is for a page or a document among `shown`.
pub(super) fn serve(request: &Request, shown: &[Document]) -> Option<Response> {
    let name = request
        .uri()
        .path()
        .strip_prefix("/docs")
        .filter(|_| [Method::GET, Method::HEAD].contains(request.method()))?;
    let name = if matches!(name, "" | "/") {
        shown.first()?.name
    } else {
        name.strip_prefix('/')?
    };
    let document = shown
        .iter()
        .find(|document| document.name == name.trim_end_matches(".json"))?;
    if name.ends_with(".json") {
        return Some(
            Response::builder()
                .content_type("application/json; charset=utf-8")
                .body(document.json),
        );
    }
    Some(
        poem::web::Html(page(document, shown))
            .with_header(header::CONTENT_SECURITY_POLICY, POLICY)
            .into_response(),
    )
}

fn page(document: &Document, shown: &[Document]) -> String {
    // poem-openapi's page holds Swagger UI's script and style in its head. The body is ours.
    let stock = OpenApiService::new((), "", "").swagger_ui_html();
    let assets = stock
        .split_once("</title>")
        .and_then(|(_, rest)| rest.rsplit_once("</head>"))
        .map_or("", |(assets, _)| assets);
    let link = |other: &Document| {
        let current = if other.name == document.name {
            " aria-current=\"page\""
        } else {
            ""
        };
        format!(
            "<a href=\"/docs/{}\"{current}>{}</a>",
            other.name, other.title
        )
    };
    let (links, Document { name, title, .. }) =
        (shown.iter().map(link).collect::<String>(), document);
    format!(
        "<!doctype html><html lang=\"en\"><head><meta charset=\"utf-8\"><title>{title}</title>\
         <meta name=\"viewport\" content=\"width=device-width\"><link rel=\"icon\" href=\"data:,\">{assets}<style>\
         body{{margin:0}}body>nav{{background:#14304f;padding:0 12px;font:15px sans-serif}}\
         body>nav a{{display:inline-block;padding:14px 12px;color:#c9d7e6;text-decoration:none}}\
         body>nav a[aria-current]{{color:#fff;box-shadow:inset 0 -3px #fff}}</style></head>\
         <body><nav>{links}</nav><div id=\"ui\"></div><script>\
         SwaggerUIBundle({{dom_id:'#ui',url:'/docs/{name}.json',validatorUrl:null,deepLinking:true,defaultModelExpandDepth:8}})\
         </script></body></html>"
    )
}
