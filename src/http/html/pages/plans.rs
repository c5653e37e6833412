//! What both sites do with a planned change.

use super::confirm::ConfirmPage;
use crate::http::html::prelude::*;
use crate::plans::PlannedChange;

/// The page on which the user can cancel it, if they may.
pub(crate) fn cancel_path(ctx: &PageContext, plan: &PlannedChange) -> Option<String> {
    let PlannedChange { id, org_code, .. } = plan;
    if !plan.is_waiting() {
        return None;
    }
    if ctx.may_manage() || (ctx.may_edit() && !plan.takes_admin) {
        return Some(format!("/changes/{id}/cancel"));
    }
    let is_own = ctx.manages(org_code) && plan.request_id.is_some();
    is_own.then(|| format!("/orgs/{org_code}/changes/{id}/cancel"))
}

pub(crate) fn ask_cancel(ctx: &PageContext, plan: &PlannedChange) -> PageResult {
    let PlannedChange {
        id,
        org_code,
        org_name,
        ..
    } = plan;
    let kind = plan.kind.label(ctx);
    let time = plan.effective_at.display();
    render(ConfirmPage {
        ctx,
        action: ctx.t("예약 취소", "Cancel the planned change"),
        consequence: ctx.t(
            "이 변경은 반영되지 않고 등록 정보는 지금 그대로 남습니다.",
            "The change is not made, and the entry stays as it is.",
        ),
        subject: format!("#{id} {kind} · {org_name} · {time}"),
        etag: String::new(),
        parent: format!("/orgs/{org_code}"),
    })
}

/// After the form of a change has planned it, or its cancellation.
pub(crate) fn redirect_to_org(ctx: &PageContext, plan: &PlannedChange) -> PageResult {
    let notice = if plan.is_waiting() {
        Notice::Planned
    } else {
        Notice::PlanCancelled
    };
    ctx.redirect_with_notice(&format!("/orgs/{}", plan.org_code), notice)
}
