//! As much of a browser as the console needs: one cookie, and forms.

use reqwest::{Method, RequestBuilder};

use crate::support::*;

pub(crate) struct Browser<'a> {
    portal: &'a TestPortal,
    pub cookie: String,
    pub csrf: String,
}

impl<'a> Browser<'a> {
    pub(crate) fn anonymous(portal: &'a TestPortal) -> Self {
        Self {
            portal,
            cookie: String::new(),
            csrf: String::new(),
        }
    }

    pub(crate) async fn admin(portal: &'a TestPortal) -> Self {
        Self::with_key(portal, &portal.key).await
    }

    /// Signed in with a new key that is named `a-ROLE`.
    pub(crate) async fn with_role(portal: &'a TestPortal, role: &str) -> Self {
        Self::with_key(portal, &portal.key_with_role(role).await).await
    }

    async fn with_key(portal: &'a TestPortal, key: &str) -> Self {
        let mut browser = Self::anonymous(portal);
        browser.cookie = browser.post("/sign-in", &[("key", key)]).await.cookie();
        browser.csrf = browser.get("/sign-in").await.hidden("csrf");
        browser
    }

    pub(crate) fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let url = format!("{}{path}", self.portal.admin_url);
        let request = self.portal.http.request(method, url);
        request.header("cookie", &self.cookie)
    }

    pub(crate) async fn get(&self, path: &str) -> Page {
        Page::of(self.request(Method::GET, path)).await
    }

    pub(crate) async fn post(&self, path: &str, fields: &[(&str, &str)]) -> Page {
        let mut form = fields.to_vec();
        form.push(("csrf", &self.csrf));
        Page::of(self.request(Method::POST, path).form(&form)).await
    }

    pub(crate) async fn upload(&self, file: &str) -> Page {
        let csrf = &self.csrf;
        let body = format!(
            "--edge\r\n\
             Content-Disposition: form-data; name=\"csrf\"\r\n\r\n\
             {csrf}\r\n\
             --edge\r\n\
             Content-Disposition: form-data; name=\"file\"; filename=\"orgs.csv\"\r\n\r\n\
             {file}\r\n\
             --edge--\r\n"
        );
        let request = self
            .request(Method::POST, "/orgs/upload")
            .header("content-type", "multipart/form-data; boundary=edge")
            .body(body);
        Page::of(request).await
    }
}

/// Adds a bank and an operator with this name, whose reports differ in one slot. Returns the
/// `client_id` of the operator's service.
pub(crate) async fn add_mismatched_reports(portal: &TestPortal, name: &str) -> String {
    let bank = portal
        .join(with(bank(), json!({ "org_name": name, "address": name })))
        .await;
    let operator = portal
        .join(with(operator(), json!({ "org_name": name })))
        .await;
    let service = portal.service(OPERATOR, name).await;
    let mut report = provider_report(BANK, OPERATOR, &service);
    let api = &mut report["stat_date_list"][2]["mydata_svc_list"][0]["api_type_list"][0];
    api["tm_slot_list"][0]["success_api_cnt"] = "1245".into();
    bank.post(PROVIDER, &report).send().await.assert_ok();
    operator
        .post(MYDATA, &mydata_report(&service, BANK))
        .send()
        .await
        .assert_ok();
    service
}

/// Each path that takes `method`, read from the table of routes so that none can be forgotten.
pub(crate) fn routes(method: &str, service: &str) -> Vec<String> {
    // A key has no account of its own. The members' sweep covers these pages, which both sites share.
    let is_own_account = |path: &str| path == "/account" || path.starts_with("/account/");
    let table = mydata_portal::http::console::routes().into_iter();
    let paths = table
        .filter(|(own, _)| own.as_str().eq_ignore_ascii_case(method))
        .map(|(_, path)| path);
    let fill = |path: &str| {
        let path = path
            .replace("/calls/:id", "/calls/1")
            .replace("/gaps/:id", "/gaps/1")
            .replace("/changes/:id", "/changes/1")
            .replace("/requests/:id", "/requests/1")
            .replace(":email", "kim@bank.example")
            .replace(":id", service)
            .replace(":name", "purge");
        path.replace(":code", BANK).replace(":provider", BANK)
    };
    let paths: Vec<_> = paths
        .filter(|path| !path.starts_with("/sign-") && !is_own_account(path))
        .map(fill)
        .collect();
    assert!(paths.len() > 12, "too few routes take {method}");
    paths
}
