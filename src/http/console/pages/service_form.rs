//! Adding and editing a service.

use serde_json::{Value, json};

use super::prelude::*;
use crate::registry::ServicePair;
use crate::registry::import::SERVICE;

static SECTIONS: [Section; 1] = [Section {
    title: ("서비스", "Service"),
    fields: &[
        "service_name",
        "reports_from",
        "redirect_uri_list",
        "app_scheme_list",
    ],
}];

#[derive(Template)]
#[template(path = "service_added.html")]
struct AddedPage<'a> {
    v: &'a Visit,
    pair: ServicePair,
}

fn form<'a>(visit: &'a Visit, owner: OrgCode, title: &str) -> Form<'a> {
    Form {
        visit,
        title: format!("{title} · {owner}"),
        sections: &SECTIONS,
        parent: format!("/orgs/{owner}"),
    }
}

fn new_form(visit: &Visit, owner: OrgCode) -> Form<'_> {
    form(visit, owner, visit.t("서비스 추가", "Add a service"))
}

fn edit_form(visit: &Visit, owner: OrgCode) -> Form<'_> {
    form(visit, owner, visit.t("서비스 수정", "Edit a service"))
}

#[handler]
pub async fn blank(v: Signed<Edit>, Path(owner): Path<OrgCode>) -> Reply {
    v.portal.registry.snapshot().await?.live_org(owner)?;
    new_form(&v, owner).show(&Value::Null, "")
}

#[handler]
pub async fn create(v: Signed<Edit>, Path(owner): Path<OrgCode>) -> Reply {
    let form = new_form(&v, owner);
    match v
        .portal
        .registry
        .add_service(&v.permit, owner, SERVICE.read_one(form.sent())?)
        .await
    {
        Ok(pair) => render(AddedPage { v: &v, pair }),
        Err(error) => form.refuse(error),
    }
}

#[handler]
pub async fn filled(v: Signed<Edit>, Path(id): Path<String>) -> Reply {
    let version = v
        .portal
        .registry
        .snapshot()
        .await?
        .live_service(&id)?
        .clone();
    edit_form(&v, version.value.service.org_code)
        .show(&json!(version.value.service), &version.etag())
}

#[handler]
pub async fn update(v: Signed<Edit>, Path(id): Path<String>) -> Reply {
    let form = edit_form(
        &v,
        v.portal
            .registry
            .snapshot()
            .await?
            .live_service(&id)?
            .value
            .service
            .org_code,
    );
    match v
        .portal
        .registry
        .update_service(
            &v.permit,
            &id,
            SERVICE.read_one(form.sent())?,
            v.form.text("etag"),
        )
        .await
    {
        Ok(_) => v.done(&form.parent, Notice::Saved),
        Err(error) => form.refuse(error),
    }
}
