//! Seeing and rotating the secret of one of the organisation's services.

use super::prelude::*;
use super::step_up::{StepUp, confirm};
use crate::registry::ServicePair;

#[derive(Template)]
#[template(path = "site/service_secret.html")]
struct SecretPage<'a> {
    ctx: &'a PageContext,
    pair: ServicePair,
}

fn reveal_form(ctx: &PageContext) -> StepUp {
    StepUp::new(
        ctx.t("서비스 Secret 보기", "Show the service's secret"),
        ctx.t(
            "서비스가 정보제공자를 호출할 때 쓰는 Secret입니다. 조회 사실은 감사 기록에 남습니다.",
            "The service calls providers with it. The audit trail records that you have seen it.",
        ),
    )
}

fn rotate_form(ctx: &PageContext) -> StepUp {
    let step_up = StepUp::new(
        ctx.t("서비스 Secret 교체", "Rotate the service's secret"),
        ctx.t(
            "정보제공자는 다음 동기화(지원-003) 때 새 Secret을 받고, 그때까지는 이전 Secret만 받아들입니다.",
            "Each provider gets the new secret with its next sync (지원-003), and until then accepts only the old one.",
        ),
    );
    StepUp {
        is_destructive: true,
        ..step_up
    }
}

/// Fails unless the service is the organisation's own.
async fn about_service(
    ctx: &ForOrg<'_, Administer>,
    client_id: &str,
    step_up: StepUp,
) -> OpResult<StepUp> {
    let frame = OrgFrame::of(ctx).await?;
    let version = frame.registry.live_service_of(frame.code, client_id)?;
    Ok(StepUp {
        subject: Some(version.value.service.service_name.clone()),
        ..step_up
    })
}

async fn respond(
    ctx: &ForOrg<'_, Administer>,
    step_up: StepUp,
    result: OpResult<ServicePair>,
) -> PageResult {
    match result {
        Ok(pair) => render(SecretPage { ctx, pair }),
        Err(error) => step_up.show(ctx, Some(error)).await,
    }
}

#[handler]
pub(crate) async fn ask_reveal(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, String)>,
) -> PageResult {
    let step_up = about_service(&ctx, &id, reveal_form(&ctx)).await?;
    step_up.show(&ctx, None).await
}

#[handler]
pub(crate) async fn reveal(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, String)>,
) -> PageResult {
    let step_up = about_service(&ctx, &id, reveal_form(&ctx)).await?;
    let revealing = async {
        let permit = confirm(&ctx).await?;
        ctx.portal.registry.reveal_service_of(&permit, &id).await
    };
    respond(&ctx, step_up, revealing.await).await
}

#[handler]
pub(crate) async fn ask_rotate(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, String)>,
) -> PageResult {
    let step_up = about_service(&ctx, &id, rotate_form(&ctx)).await?;
    step_up.show(&ctx, None).await
}

#[handler]
pub(crate) async fn rotate(
    ctx: ForOrg<'_, Administer>,
    Path((_, id)): Path<(OrgCode, String)>,
) -> PageResult {
    let step_up = about_service(&ctx, &id, rotate_form(&ctx)).await?;
    let rotating = async {
        let permit = confirm(&ctx).await?;
        ctx.portal.registry.rotate_service_of(&permit, &id).await
    };
    respond(&ctx, step_up, rotating.await).await
}
