//! The actions that destroy something. GET says what would happen, and POST to the same path does it.

use super::prelude::*;
use crate::calls::Job;
use crate::registry::Status;

#[derive(Template)]
#[template(path = "confirm.html")]
struct ConfirmPage<'a> {
    v: &'a Visit,
    action: &'static str,
    consequence: &'static str,
    subject: String,
    etag: String,
    /// The page to which declining leads.
    parent: String,
}

async fn ask_about_org(
    v: &Visit,
    code: OrgCode,
    [action, consequence]: [&'static str; 2],
) -> Reply {
    let org = v.portal.registry.snapshot().await?.live_org(code)?.clone();
    let (subject, parent) = (
        format!("{} ({code})", org.value.org_name),
        format!("/orgs/{code}"),
    );
    render(ConfirmPage {
        v,
        action,
        consequence,
        subject,
        etag: org.etag(),
        parent,
    })
}

async fn set_status(v: &Signed<Edit>, code: OrgCode, status: Status, notice: Notice) -> Reply {
    v.portal
        .registry
        .set_status(&v.permit, code, status, Some(v.form.text("etag")))
        .await?;
    v.done(&format!("/orgs/{code}"), notice)
}

#[handler]
pub async fn ask_suspend(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    let korean = [
        "기관 정지",
        "정지를 해제할 때까지 이 기관의 요청은 거부되고, 참여기관에는 기관과 서비스가 삭제된 것으로 보입니다.",
    ];
    let english = [
        "Suspend the organisation",
        "Until it is resumed, its requests are refused, and participants see it and its services as deleted.",
    ];
    ask_about_org(&v, code, v.t(korean, english)).await
}

#[handler]
pub async fn suspend(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    set_status(&v, code, Status::Suspended, Notice::Suspended).await
}

/// Undoes a suspension, so it asks nothing.
#[handler]
pub async fn resume(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    set_status(&v, code, Status::Active, Notice::Resumed).await
}

#[handler]
pub async fn ask_delete(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    let korean = [
        "기관 삭제",
        "서비스, 자격증명, 접근토큰도 함께 없어지며 되돌릴 수 없습니다. 변경 이력과 통계자료는 남습니다.",
    ];
    let english = [
        "Delete the organisation",
        "Its services, credentials and tokens end with it, for good. Its history and its reports stay.",
    ];
    ask_about_org(&v, code, v.t(korean, english)).await
}

#[handler]
pub async fn delete(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    set_status(&v, code, Status::Deleted, Notice::Deleted).await
}

#[handler]
pub async fn ask_revoke(v: Signed<Manage>, Path(code): Path<OrgCode>) -> Reply {
    let korean = [
        "자격증명 폐기",
        "Secret과 접근토큰이 즉시 무효가 됩니다. 새로 발급할 때까지 이 기관은 포털을 호출할 수 없습니다.",
    ];
    let english = [
        "Revoke the credentials",
        "Its secrets and tokens end at once. It can't call the portal until it has new ones.",
    ];
    ask_about_org(&v, code, v.t(korean, english)).await
}

#[handler]
pub async fn revoke(v: Signed<Manage>, Path(code): Path<OrgCode>) -> Reply {
    v.portal
        .identity
        .revoke_credentials(&v.permit, code)
        .await?;
    v.done(&format!("/orgs/{code}"), Notice::Revoked)
}

#[handler]
pub async fn ask_delete_service(v: Signed<Edit>, Path(id): Path<String>) -> Reply {
    let version = v
        .portal
        .registry
        .snapshot()
        .await?
        .live_service(&id)?
        .clone();
    render(ConfirmPage {
        v: &v,
        action: v.t("서비스 삭제", "Delete the service"),
        consequence: v.t(
            "정보제공자는 다음 동기화 때 이 서비스가 삭제되었음을 전달받습니다.",
            "Providers learn with their next sync that it is deleted.",
        ),
        subject: format!("{} ({id})", version.value.service.service_name),
        etag: version.etag(),
        parent: format!("/orgs/{}", version.value.service.org_code),
    })
}

#[handler]
pub async fn delete_service(v: Signed<Edit>, Path(id): Path<String>) -> Reply {
    let owner = v
        .portal
        .registry
        .snapshot()
        .await?
        .live_service(&id)?
        .value
        .service
        .org_code;
    v.portal
        .registry
        .delete_service(&v.permit, &id, Some(v.form.text("etag")))
        .await?;
    v.done(&format!("/orgs/{owner}"), Notice::Deleted)
}

#[handler]
pub async fn ask_cancel(v: Signed<Edit>, Path(id): Path<i64>) -> Reply {
    render(ConfirmPage {
        v: &v,
        action: v.t("호출 취소", "Cancel the call"),
        consequence: v.t(
            "더 이상 시도하지 않습니다. 이미 진행 중인 호출은 기관에 도달할 수 있습니다.",
            "It is not tried again. An attempt that is under way may still reach the institution.",
        ),
        subject: v.t(format!("{id}번 호출"), format!("Call {id}")),
        etag: String::new(),
        parent: "/jobs".into(),
    })
}

#[handler]
pub async fn cancel(v: Signed<Edit>, Path(id): Path<i64>) -> Reply {
    v.portal.calls.cancel_call(&v.permit, id).await?;
    v.done("/jobs", Notice::Cancelled)
}

/// Only the purge destroys anything, so only its button leads here.
#[handler]
pub async fn ask_run(v: Signed<Manage>, Path(job): Path<Job>) -> Reply {
    let purge = v.t(
        "보존기간이 지난 자료를 지금 영구히 삭제합니다.",
        "Whatever is past its retention is deleted now, for good.",
    );
    render(ConfirmPage {
        v: &v,
        action: v.t("작업 실행", "Run the job"),
        consequence: if job == Job::Purge { purge } else { "" },
        subject: job.name(&v).into(),
        etag: String::new(),
        parent: "/jobs".into(),
    })
}
