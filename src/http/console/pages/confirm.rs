//! The actions that destroy something, each of which asks first.

use super::prelude::*;
use crate::calls::Job;
use crate::http::html::pages::confirm::ConfirmPage;
use crate::registry::Status;

async fn ask_about_org(
    ctx: &PageContext,
    code: OrgCode,
    action: &'static str,
    consequence: &'static str,
) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    let org = registry.live_org(code)?;
    render(ConfirmPage {
        ctx,
        action,
        consequence,
        subject: format!("{} ({code})", org.value.org_name),
        etag: org.etag(),
        parent: format!("/orgs/{code}"),
    })
}

async fn set_status(
    ctx: &Authorized<Edit>,
    code: OrgCode,
    status: Status,
    notice: Notice,
) -> PageResult {
    let registry = &ctx.portal.registry;
    registry
        .set_org_status(&ctx.permit, code, status, &ctx.precondition())
        .await?;
    ctx.redirect_with_notice(&format!("/orgs/{code}"), notice)
}

#[handler]
pub(crate) async fn ask_suspend(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let action = ctx.t("기관 정지", "Suspend the organisation");
    let consequence = ctx.t(
        "정지를 해제할 때까지 이 기관의 요청은 거부되고, 참여기관에는 기관과 서비스가 삭제된 것으로 보입니다.",
        "Until it is resumed, its requests are refused, and participants see it and its services as deleted.",
    );
    ask_about_org(&ctx, code, action, consequence).await
}

#[handler]
pub(crate) async fn suspend(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    set_status(&ctx, code, Status::Suspended, Notice::Suspended).await
}

/// Undoes a suspension, so it asks nothing.
#[handler]
pub(crate) async fn resume(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    set_status(&ctx, code, Status::Active, Notice::Resumed).await
}

#[handler]
pub(crate) async fn ask_delete(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let action = ctx.t("기관 삭제", "Delete the organisation");
    let consequence = ctx.t(
        "서비스, 자격증명, 접근토큰도 함께 없어지며 되돌릴 수 없습니다. 변경 이력과 통계자료는 남습니다.",
        "Its services, credentials and tokens end with it, for good. Its history and its reports stay.",
    );
    ask_about_org(&ctx, code, action, consequence).await
}

#[handler]
pub(crate) async fn delete(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    set_status(&ctx, code, Status::Deleted, Notice::Deleted).await
}

#[handler]
pub(crate) async fn ask_revoke(ctx: Authorized<Manage>, Path(code): Path<OrgCode>) -> PageResult {
    let action = ctx.t("자격증명 폐기", "Revoke the credentials");
    let consequence = ctx.t(
        "Secret과 접근토큰이 즉시 무효가 됩니다. 새로 발급할 때까지 이 기관은 포털을 호출할 수 없습니다.",
        "Its secrets and tokens end at once. It can't call the portal until it has new ones.",
    );
    ask_about_org(&ctx, code, action, consequence).await
}

#[handler]
pub(crate) async fn revoke(ctx: Authorized<Manage>, Path(code): Path<OrgCode>) -> PageResult {
    ctx.portal
        .identity
        .revoke_credentials(&ctx.permit, code)
        .await?;
    ctx.redirect_with_notice(&format!("/orgs/{code}"), Notice::Revoked)
}

#[handler]
pub(crate) async fn ask_cancel(ctx: Authorized<Edit>, Path(id): Path<i64>) -> PageResult {
    render(ConfirmPage {
        ctx: &ctx,
        action: ctx.t("호출 취소", "Cancel the call"),
        consequence: ctx.t(
            "더 이상 시도하지 않습니다. 이미 진행 중인 호출은 기관에 도달할 수 있습니다.",
            "It is not tried again. An attempt that is under way may still reach the institution.",
        ),
        subject: ctx.t(format!("{id}번 호출"), format!("Call {id}")),
        etag: String::new(),
        parent: "/jobs".into(),
    })
}

#[handler]
pub(crate) async fn cancel(ctx: Authorized<Edit>, Path(id): Path<i64>) -> PageResult {
    ctx.portal.calls.cancel_call(&ctx.permit, id).await?;
    ctx.redirect_with_notice("/jobs", Notice::Cancelled)
}

/// Only the purge destroys anything, so only its button leads here.
#[handler]
pub(crate) async fn ask_run(ctx: Authorized<Manage>, Path(job): Path<Job>) -> PageResult {
    let purge = ctx.t(
        "보존기간이 지난 자료를 지금 영구히 삭제합니다.",
        "Whatever is past its retention is deleted now, for good.",
    );
    render(ConfirmPage {
        ctx: &ctx,
        action: ctx.t("작업 실행", "Run the job"),
        consequence: if job == Job::Purge { purge } else { "" },
        subject: job.label(&ctx).into(),
        etag: String::new(),
        parent: "/jobs".into(),
    })
}
