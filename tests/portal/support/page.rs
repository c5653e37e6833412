//! A page of the console or the members' site, as a test reads it.

use reqwest::RequestBuilder;
use reqwest::header::HeaderMap;

pub(crate) struct Page {
    pub status: u16,
    pub headers: HeaderMap,
    pub html: String,
}

impl Page {
    pub(crate) async fn of(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let bytes = response.bytes().await.unwrap();
        let html = String::from_utf8_lossy(&bytes).into();
        Self {
            status,
            headers,
            html,
        }
    }

    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    /// The cookie that it sets, as a browser sends it back.
    pub(crate) fn cookie(&self) -> String {
        self.header("set-cookie").split(';').next().unwrap().into()
    }

    /// The attributes of the cookie that it sets, sorted.
    pub(crate) fn cookie_attributes(&self) -> Vec<&str> {
        let mut attributes: Vec<_> = self.header("set-cookie").split("; ").skip(1).collect();
        attributes.sort_unstable();
        attributes
    }

    /// The value of the first form field with this name.
    pub(crate) fn hidden(&self, name: &str) -> String {
        let (_, rest) = self
            .html
            .split_once(&format!("name=\"{name}\" value=\""))
            .expect(name);
        unescaped(rest.split('"').next().unwrap())
    }

    /// Each text that stands between `start` and `end`.
    pub(crate) fn texts_between(&self, start: &str, end: &str) -> Vec<String> {
        let pieces = self.html.split(start).skip(1);
        pieces
            .map(|piece| unescaped(piece.split_once(end).unwrap().0))
            .collect()
    }

    /// What is set as code: ids, secrets and links.
    pub(crate) fn codes(&self) -> Vec<String> {
        self.texts_between("<code>", "</code>")
    }

    #[track_caller]
    pub(crate) fn assert_shows(&self, status: u16, text: &str) -> &Self {
        assert_eq!(self.status, status, "{}", self.html);
        assert!(self.html.contains(text), "{text:?} is not in {}", self.html);
        self
    }

    #[track_caller]
    pub(crate) fn assert_lacks(&self, text: &str) -> &Self {
        assert!(!self.html.contains(text), "{text:?} is in {}", self.html);
        self
    }

    #[track_caller]
    pub(crate) fn assert_redirects_to(&self, location: &str) {
        assert_eq!(self.redirection(), location, "{}", self.html);
    }

    #[track_caller]
    pub(crate) fn redirection(&self) -> &str {
        assert_eq!(self.status, 303, "{}", self.html);
        self.header("location")
    }
}

pub(crate) fn unescaped(html: &str) -> String {
    html.replace("&#34;", "\"").replace("&#38;", "&")
}
