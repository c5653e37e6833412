//! Asking for a change to the organisation, or to one of its services.

use serde_json::{Value, json};

use super::prelude::*;
use super::requests::redirect_to_request;
use crate::http::html::pages::service_removal;
use crate::registry::Proposal;

fn form<'a>(
    ctx: &'a ForOrg<'_, Administer>,
    title: &str,
    sections: &'static [Section],
) -> Form<'a> {
    let code = ctx.permit.code();
    Form {
        ctx,
        purpose: FormPurpose::AskForApproval,
        title: format!("{title} · {code}"),
        sections,
        parent: format!("/orgs/{code}"),
    }
}

fn org_change<'a>(ctx: &'a ForOrg<'_, Administer>) -> Form<'a> {
    form(
        ctx,
        ctx.t("기관 정보 변경 요청", "Ask for a change"),
        sections::ORG,
    )
}

fn new_service<'a>(ctx: &'a ForOrg<'_, Administer>) -> Form<'a> {
    form(
        ctx,
        ctx.t("서비스 추가 요청", "Ask for a new service"),
        sections::SERVICE,
    )
}

fn service_change<'a>(ctx: &'a ForOrg<'_, Administer>) -> Form<'a> {
    form(
        ctx,
        ctx.t("서비스 변경 요청", "Ask to change a service"),
        sections::SERVICE,
    )
}

/// Returns the request's number.
async fn file(ctx: &ForOrg<'_, Administer>, proposal: Proposal) -> OpResult<i64> {
    let effective_at = ctx.form.effective_at()?;
    ctx.portal
        .requests
        .ask_for_edit(&ctx.permit, proposal, effective_at)
        .await
}

async fn ask(ctx: &ForOrg<'_, Administer>, form: &Form<'_>, proposal: Proposal) -> PageResult {
    match file(ctx, proposal).await {
        Ok(id) => redirect_to_request(ctx, id, Notice::Filed),
        Err(error) => form.show_with_error(error),
    }
}

#[handler]
pub(crate) async fn org_form(ctx: ForOrg<'_, Administer>) -> PageResult {
    let org = OrgFrame::of(&ctx).await?.org;
    org_change(&ctx).show(&org.to_json(), &org.etag())
}

#[handler]
pub(crate) async fn ask_org_change(ctx: ForOrg<'_, Administer>) -> PageResult {
    let form = org_change(&ctx);
    let proposal = Proposal::EditOrg {
        code: ctx.permit.code(),
        etag: ctx.sent_etag(),
        fields: form.sent(),
    };
    ask(&ctx, &form, proposal).await
}

#[handler]
pub(crate) async fn new_service_form(ctx: ForOrg<'_, Administer>) -> PageResult {
    new_service(&ctx).show(&Value::Null, "")
}

#[handler]
pub(crate) async fn ask_new_service(ctx: ForOrg<'_, Administer>) -> PageResult {
    let form = new_service(&ctx);
    let proposal = Proposal::AddService {
        owner: ctx.permit.code(),
        fields: form.sent(),
    };
    ask(&ctx, &form, proposal).await
}

#[handler]
pub(crate) async fn service_form(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, String)>,
) -> PageResult {
    let frame = OrgFrame::of(&ctx).await?;
    let version = frame.registry.live_service_of(frame.code, &id)?;
    service_change(&ctx).show(&json!(version.value.service), &version.etag())
}

#[handler]
pub(crate) async fn ask_service_change(
    ctx: ForOrg<'_, Administer>,
    Path((_, client_id)): Path<(OrgCode, String)>,
) -> PageResult {
    let form = service_change(&ctx);
    let proposal = Proposal::EditService {
        client_id,
        etag: ctx.sent_etag(),
        fields: form.sent(),
    };
    ask(&ctx, &form, proposal).await
}

#[handler]
pub(crate) async fn removal_form(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, String)>,
) -> PageResult {
    let frame = OrgFrame::of(&ctx).await?;
    let version = frame.registry.live_service_of(frame.code, &id)?;
    service_removal::show(&ctx, version, None)
}

#[handler]
pub(crate) async fn ask_service_removal(
    ctx: ForOrg<'_, Administer>,
    Path((_, client_id)): Path<(OrgCode, String)>,
) -> PageResult {
    let frame = OrgFrame::of(&ctx).await?;
    let version = frame.registry.live_service_of(frame.code, &client_id)?;
    let proposal = Proposal::RemoveService {
        client_id,
        etag: ctx.sent_etag(),
    };
    match file(&ctx, proposal).await {
        Ok(id) => redirect_to_request(&ctx, id, Notice::Filed),
        Err(error) => service_removal::show(&ctx, version, Some(&error.into())),
    }
}
