//! Issuing an organisation's credentials, and rotating a secret. The reply to the form shows the new secrets once.

use super::prelude::*;
use crate::identity::{Direction, ImportedCredentials, IssuedCredentials};

#[derive(Template)]
#[template(path = "credentials/issue.html")]
struct IssuePage<'a> {
    ctx: &'a PageContext,
    code: OrgCode,
    org_name: String,
}

#[derive(Template)]
#[template(path = "credentials/rotate.html")]
struct RotatePage<'a> {
    ctx: &'a PageContext,
    code: OrgCode,
    org_name: String,
    etag: String,
}

#[derive(Template)]
#[template(path = "credentials/issued.html")]
struct IssuedPage<'a> {
    ctx: &'a PageContext,
    code: OrgCode,
    org_name: String,
    issued: IssuedCredentials,
}

async fn name_of_live_org(ctx: &PageContext, code: OrgCode) -> OpResult<String> {
    let registry = ctx.portal.registry.snapshot().await?;
    Ok(registry.live_org(code)?.value.org_name.clone())
}

#[handler]
pub(crate) async fn ask_issue(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    render(IssuePage {
        ctx: &ctx,
        code,
        org_name: name_of_live_org(&ctx, code).await?,
    })
}

#[handler]
pub(crate) async fn issue(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let org_name = name_of_live_org(&ctx, code).await?;
    ctx.confirm_staff().await?;
    let requests = &ctx.portal.requests;
    let issued = requests
        .issue_credentials(&ctx.permit, code, ImportedCredentials::default())
        .await?;
    render(IssuedPage {
        ctx: &ctx,
        code,
        org_name,
        issued,
    })
}

#[handler]
pub(crate) async fn ask_rotate(ctx: Authorized<Manage>, Path(code): Path<OrgCode>) -> PageResult {
    render(RotatePage {
        ctx: &ctx,
        code,
        org_name: name_of_live_org(&ctx, code).await?,
        etag: ctx.portal.identity.credentials_etag(code).await?,
    })
}

#[handler]
pub(crate) async fn rotate(ctx: Authorized<Manage>, Path(code): Path<OrgCode>) -> PageResult {
    let org_name = name_of_live_org(&ctx, code).await?;
    let direction: Direction = ctx.form.required("pair")?;
    let overlap = ctx.form.required::<Overlap>("overlap")?.duration();
    ctx.confirm_staff().await?;
    let identity = &ctx.portal.identity;
    let issued = identity
        .rotate_credentials_if(
            &ctx.permit.for_org(code),
            direction,
            overlap,
            &ctx.precondition(),
        )
        .await?;
    render(IssuedPage {
        ctx: &ctx,
        code,
        org_name,
        issued,
    })
}
