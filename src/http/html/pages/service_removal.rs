//! Asking before a service is deleted, and for when.

use crate::http::html::prelude::*;
use crate::registry::{ServiceEntry, Version};

#[derive(Template)]
#[template(path = "service_removal.html")]
struct RemovalPage<'a> {
    ctx: &'a PageContext,
    action: &'static str,
    consequence: &'static str,
    subject: String,
    etag: String,
    parent: String,
    error: Option<&'a ApiError>,
}

/// `error` is why the form was refused, if it has been sent.
pub(crate) fn show(
    ctx: &PageContext,
    version: &Version<ServiceEntry>,
    error: Option<&ApiError>,
) -> PageResult {
    let service = &version.value.service;
    let action = if ctx.is_console() {
        ctx.t("서비스 삭제", "Delete the service")
    } else {
        ctx.t("서비스 삭제 요청", "Ask to remove the service")
    };
    let page = RemovalPage {
        ctx,
        action,
        consequence: ctx.t(
            "정보제공자는 반영된 뒤의 첫 동기화 때 이 서비스가 삭제되었음을 전달받습니다.",
            "Once it is deleted, providers learn so with their next sync.",
        ),
        subject: format!("{} ({})", service.service_name, service.client_id),
        etag: version.etag(),
        parent: format!("/orgs/{}", service.org_code),
        error,
    };
    render_outcome(page, error)
}
