//! Registering and editing an organisation.

use serde_json::json;

use super::plans::plan_if_timed;
use super::prelude::*;
use super::upload::show_applied;
use crate::registry::import::ORG;
use crate::registry::{Applied, ApplyMode, Proposal};

fn new_form(ctx: &PageContext) -> Form<'_> {
    let title = ctx.t("기관 등록", "Register an organisation").into();
    Form {
        ctx,
        title,
        purpose: FormPurpose::Save,
        sections: sections::NEW_ORG,
        parent: "/orgs".into(),
    }
}

fn edit_form(ctx: &PageContext, code: OrgCode) -> Form<'_> {
    let title = ctx.t(format!("{code} 수정"), format!("Edit {code}"));
    Form {
        ctx,
        title,
        purpose: FormPurpose::SaveOrPlan,
        sections: sections::ORG,
        parent: format!("/orgs/{code}"),
    }
}

#[handler]
pub(crate) async fn blank(ctx: Authorized<Edit>) -> PageResult {
    new_form(&ctx).show(&json!({ "api_version": "v1" }), "")
}

#[handler]
pub(crate) async fn create(ctx: Authorized<Edit>) -> PageResult {
    let form = new_form(&ctx);
    let drafts = ORG.read_one(form.sent())?;
    let mode = ApplyMode {
        only_new: true,
        ..ApplyMode::default()
    };
    let registry = &ctx.portal.registry;
    let result = registry.apply_org_file(&ctx.permit, drafts, &mode).await;
    respond_to_save(&form, result)
}

#[handler]
pub(crate) async fn filled(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    let org = registry.live_org(code)?;
    edit_form(&ctx, code).show(&org.to_json(), &org.etag())
}

#[handler]
pub(crate) async fn update(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let form = edit_form(&ctx, code);
    let proposal = Proposal::EditOrg {
        code,
        etag: ctx.sent_etag(),
        fields: form.sent(),
    };
    if let Some(page) = plan_if_timed(&ctx, &form, proposal).await {
        return page;
    }
    let drafts = ORG.read_one(form.sent())?;
    let registry = &ctx.portal.registry;
    let result = registry
        .edit_org(&ctx.permit, code, drafts, &ctx.precondition())
        .await;
    respond_to_save(&form, result)
}

fn respond_to_save(form: &Form<'_>, result: OpResult<Applied>) -> PageResult {
    match result {
        Ok(applied) if !applied.warnings.is_empty() => show_applied(form.ctx, &applied),
        Ok(applied) => {
            let page = match applied.created.first() {
                Some(code) => format!("/orgs/{code}"),
                None => form.parent.clone(),
            };
            form.ctx.redirect_with_notice(&page, Notice::Saved)
        }
        Err(error) => form.show_with_error(error),
    }
}
