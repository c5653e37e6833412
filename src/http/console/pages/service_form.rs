//! Adding, editing and deleting a service.

use serde_json::{Value, json};

use super::plans::plan_if_timed;
use super::prelude::*;
use crate::http::html::pages::service_removal;
use crate::registry::import::SERVICE;
use crate::registry::{Proposal, ServicePair};

#[derive(Template)]
#[template(path = "service_added.html")]
struct AddedPage<'a> {
    ctx: &'a PageContext,
    pair: ServicePair,
}

fn form<'a>(ctx: &'a PageContext, owner: OrgCode, title: &str, purpose: FormPurpose) -> Form<'a> {
    Form {
        ctx,
        title: format!("{title} · {owner}"),
        purpose,
        sections: sections::SERVICE,
        parent: format!("/orgs/{owner}"),
    }
}

fn new_form(ctx: &PageContext, owner: OrgCode) -> Form<'_> {
    form(
        ctx,
        owner,
        ctx.t("서비스 추가", "Add a service"),
        FormPurpose::Save,
    )
}

fn edit_form(ctx: &PageContext, owner: OrgCode) -> Form<'_> {
    form(
        ctx,
        owner,
        ctx.t("서비스 수정", "Edit a service"),
        FormPurpose::SaveOrPlan,
    )
}

#[handler]
pub(crate) async fn blank(ctx: Authorized<Edit>, Path(owner): Path<OrgCode>) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    // Fails with 404 if the organisation is unknown or deleted.
    registry.live_org(owner)?;
    new_form(&ctx, owner).show(&Value::Null, "")
}

#[handler]
pub(crate) async fn create(ctx: Authorized<Edit>, Path(owner): Path<OrgCode>) -> PageResult {
    let form = new_form(&ctx, owner);
    let drafts = SERVICE.read_one(form.sent())?;
    let registry = &ctx.portal.registry;
    match registry.add_service(&ctx.permit, owner, drafts).await {
        Ok(pair) => render(AddedPage { ctx: &ctx, pair }),
        Err(error) => form.show_with_error(error),
    }
}

#[handler]
pub(crate) async fn filled(ctx: Authorized<Edit>, Path(id): Path<String>) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    let version = registry.live_service(&id)?;
    let service = &version.value.service;
    edit_form(&ctx, service.org_code).show(&json!(service), &version.etag())
}

#[handler]
pub(crate) async fn update(ctx: Authorized<Edit>, Path(id): Path<String>) -> PageResult {
    let registry = &ctx.portal.registry;
    let snapshot = registry.snapshot().await?;
    let owner = snapshot.live_service(&id)?.value.service.org_code;
    let form = edit_form(&ctx, owner);
    let proposal = Proposal::EditService {
        client_id: id.clone(),
        etag: ctx.sent_etag(),
        fields: form.sent(),
    };
    if let Some(page) = plan_if_timed(&ctx, &form, proposal).await {
        return page;
    }
    let drafts = SERVICE.read_one(form.sent())?;
    let result = registry
        .edit_service(&ctx.permit, &id, drafts, &ctx.precondition())
        .await;
    match result {
        Ok(service) if service.warning().is_some() => {
            ctx.redirect_with_notice(&form.parent, Notice::SavedBeyondKsX1001)
        }
        Ok(_) => ctx.redirect_with_notice(&form.parent, Notice::Saved),
        Err(error) => form.show_with_error(error),
    }
}

#[handler]
pub(crate) async fn ask_delete(ctx: Authorized<Edit>, Path(id): Path<String>) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    service_removal::show(&ctx, registry.live_service(&id)?, None)
}

#[handler]
pub(crate) async fn delete(ctx: Authorized<Edit>, Path(id): Path<String>) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    let version = registry.live_service(&id)?;
    let owner = version.value.service.org_code;
    match delete_or_plan(&ctx, id).await {
        Ok(notice) => ctx.redirect_with_notice(&format!("/orgs/{owner}"), notice),
        Err(error) => service_removal::show(&ctx, version, Some(&error.into())),
    }
}

async fn delete_or_plan(ctx: &Authorized<Edit>, client_id: String) -> OpResult<Notice> {
    let portal = &ctx.portal;
    let Some(time) = ctx.form.effective_at()? else {
        portal
            .registry
            .remove_service(&ctx.permit, &client_id, &ctx.precondition())
            .await?;
        return Ok(Notice::Deleted);
    };
    let proposal = Proposal::RemoveService {
        client_id,
        etag: ctx.sent_etag(),
    };
    portal.plans.plan(&ctx.permit, proposal, time).await?;
    Ok(Notice::Planned)
}
