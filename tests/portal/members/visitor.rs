//! As much of a browser as the members' site needs: cookies, and forms.

use std::collections::BTreeMap;

use reqwest::{Method, RequestBuilder};

use crate::support::*;

#[derive(Clone)]
pub(crate) struct Visitor {
    /// The listener that it visits.
    pub url: String,
    pub cookies: BTreeMap<String, String>,
    http: reqwest::Client,
}

impl Visitor {
    pub(crate) fn new(portal: &TestPortal) -> Self {
        Self::connecting_from(portal, 1)
    }

    /// From 127.0.0.`last_octet`.
    pub(crate) fn connecting_from(portal: &TestPortal, last_octet: u8) -> Self {
        Self::of_site(portal.server.urls.web.as_ref().unwrap(), portal, last_octet)
    }

    pub(crate) fn of_site(url: &str, portal: &PortalHandle, last_octet: u8) -> Self {
        Self {
            url: url.into(),
            cookies: BTreeMap::new(),
            http: http_client(&portal.ca_pem, None, last_octet),
        }
    }

    /// With the same cookies at another listener, since cookies ignore ports.
    pub(crate) fn at(&self, url: &str) -> Self {
        Self {
            url: url.into(),
            ..self.clone()
        }
    }

    /// `target` is a path, or a link whose path and query are taken.
    pub(crate) fn request(&self, method: Method, target: &str) -> RequestBuilder {
        let url = url::Url::parse(&self.url).unwrap().join(target).unwrap();
        let path = &url[url::Position::BeforePath..];
        let cookies: Vec<_> = self
            .cookies
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        let request = self.http.request(method, format!("{}{path}", self.url));
        request.header("cookie", cookies.join("; "))
    }

    pub(crate) async fn send(&mut self, request: RequestBuilder) -> Page {
        let page = Page::of(request).await;
        for line in page.headers.get_all("set-cookie") {
            let pair = line.to_str().unwrap().split(';').next().unwrap();
            match pair.split_once('=').unwrap() {
                (name, "") => self.cookies.remove(name),
                (name, value) => self.cookies.insert(name.into(), value.into()),
            };
        }
        page
    }

    pub(crate) async fn get(&mut self, target: &str) -> Page {
        self.send(self.request(Method::GET, target)).await
    }

    /// Sends these fields, and the CSRF token of its session if it has one.
    pub(super) async fn post(&mut self, target: &str, fields: &[(&str, &str)]) -> Page {
        let any_page = self.get("/sign-in").await;
        let csrf = any_page
            .texts_between("name=\"csrf\" value=\"", "\"")
            .pop()
            .unwrap_or_default();
        let form = [fields, &[("csrf", &csrf)]].concat();
        self.send(self.request(Method::POST, target).form(&form))
            .await
    }

    /// Opens an entry's form, and sends it back as it is but for `changes`.
    pub(super) async fn edit(&mut self, path: &str, changes: &[(&str, &str)]) -> Page {
        let page = self.get(path).await;
        page.assert_shows(200, "name=\"etag\"");
        let shown = form_fields(&page);
        let mut fields = changes.to_vec();
        fields.extend(
            shown
                .iter()
                .map(|(name, value)| (name.as_str(), value.as_str())),
        );
        self.post(path, &fields).await
    }

    /// Whether it has a session that the listener accepts.
    pub(super) async fn is_signed_in(&mut self) -> bool {
        self.get("/account").await.status == 200
    }
}

/// What a browser would send of a form that nobody has touched.
fn form_fields(page: &Page) -> Vec<(String, String)> {
    let attribute = |tag: &str, name: &str| {
        let (_, rest) = tag.split_once(&format!(" {name}=\""))?;
        Some(unescaped(rest.split('"').next()?))
    };
    // They stay escaped until an attribute has been cut out, since a value may hold a quote.
    let elements = |start: &'static str, end: &'static str| {
        let pieces = page.html.split(start).skip(1);
        pieces.map(move |piece| piece.split_once(end).unwrap().0)
    };
    let mut fields = vec![("etag".into(), page.hidden("etag"))];
    for tag in elements("<input", ">") {
        let value = match attribute(tag, "type").as_deref() {
            Some("checkbox") => tag.contains(" checked").then(|| "on".into()),
            _ => attribute(tag, "value"),
        };
        fields.extend(attribute(tag, "name").zip(value));
    }
    for element in elements("<textarea", "</textarea>") {
        let (tag, content) = element.split_once('>').unwrap();
        fields.push((attribute(tag, "name").unwrap(), unescaped(content)));
    }
    for element in elements("<select", "</select>") {
        let chosen = element
            .split("<option")
            .find(|option| option.contains(" selected"));
        fields.extend(
            attribute(element, "name").zip(chosen.and_then(|option| attribute(option, "value"))),
        );
    }
    fields
}
