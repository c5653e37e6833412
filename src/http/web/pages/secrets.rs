//! Collecting, rotating and revoking the organisation's credentials. The reply to the form shows new secrets once.

use poem::web::Data;

use super::prelude::*;
use super::step_up::{StepUp, confirm};
use crate::http::web::ParticipantUrl;
use crate::identity::IssuedCredentials;

#[derive(Template)]
#[template(path = "site/credentials.html")]
struct CredentialsPage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    issued: IssuedCredentials,
    participant_url: &'a str,
}

fn collect_form(ctx: &PageContext) -> StepUp {
    StepUp::new(
        ctx.t("자격증명 수령", "Collect the credentials"),
        ctx.t(
            "호출용과 제공용 자격증명을 지금 만듭니다. Secret은 다음 화면에 한 번만 표시되며 운영진도 볼 수 없습니다.",
            "This makes an inbound and an outbound pair. The next page shows their secrets once, and the staff never see them.",
        ),
    )
}

#[handler]
pub(crate) async fn ask_collect(ctx: ForOrg<'_, Administer>) -> PageResult {
    collect_form(&ctx).show(&ctx, None).await
}

#[handler]
pub(crate) async fn collect(
    ctx: ForOrg<'_, Administer>,
    Data(url): Data<&ParticipantUrl>,
) -> PageResult {
    // Loaded first, so that nothing can fail between making the secrets and showing them.
    let frame = OrgFrame::of(&ctx).await?;
    let collecting = async {
        let permit = confirm(&ctx).await?;
        ctx.portal.requests.collect_credentials(&permit).await
    };
    match collecting.await {
        Ok(issued) => render(CredentialsPage {
            ctx: &ctx,
            frame,
            issued,
            participant_url: &url.0,
        }),
        Err(error) => collect_form(&ctx).show(&ctx, Some(error)).await,
    }
}

fn rotate_form(ctx: &PageContext, etag: String) -> StepUp {
    let step_up = StepUp::new(
        ctx.t("Secret 교체", "Rotate a secret"),
        ctx.t(
            "새 Secret은 다음 화면에 한 번만 표시됩니다.",
            "The next page shows the new secret once.",
        ),
    );
    StepUp {
        rotation_etag: Some(etag),
        ..step_up
    }
}

#[handler]
pub(crate) async fn ask_rotate(ctx: ForOrg<'_, Administer>) -> PageResult {
    let etag = ctx
        .portal
        .identity
        .credentials_etag(ctx.permit.code())
        .await?;
    rotate_form(&ctx, etag).show(&ctx, None).await
}

#[handler]
pub(crate) async fn rotate(
    ctx: ForOrg<'_, Administer>,
    Data(url): Data<&ParticipantUrl>,
) -> PageResult {
    let frame = OrgFrame::of(&ctx).await?;
    let direction = ctx.form.required("pair")?;
    let overlap = ctx.form.required::<Overlap>("overlap")?.duration();
    let rotating = async {
        let permit = confirm(&ctx).await?;
        let identity = &ctx.portal.identity;
        identity
            .rotate_credentials_if(&permit, direction, overlap, &ctx.precondition())
            .await
    };
    match rotating.await {
        Ok(issued) => render(CredentialsPage {
            ctx: &ctx,
            frame,
            issued,
            participant_url: &url.0,
        }),
        // The form would keep its outdated version, and so could never succeed.
        Err(stale @ OpError::Stale(_)) => Err(stale.into()),
        Err(error) => {
            rotate_form(&ctx, ctx.form.text("etag").into())
                .show(&ctx, Some(error))
                .await
        }
    }
}

fn revoke_form(ctx: &PageContext) -> StepUp {
    let step_up = StepUp::new(
        ctx.t("자격증명 폐기", "Revoke the credentials"),
        ctx.t(
            "Secret과 접근토큰이 즉시 무효가 됩니다. 새 자격증명을 요청해 종합포털 관리자의 승인을 받을 때까지 종합포털을 호출할 수 없습니다.",
            "The secrets and tokens end at once. You can't call the portal until you have asked for new ones, and an admin has approved.",
        ),
    );
    StepUp {
        is_destructive: true,
        ..step_up
    }
}

#[handler]
pub(crate) async fn ask_revoke(ctx: ForOrg<'_, Administer>) -> PageResult {
    revoke_form(&ctx).show(&ctx, None).await
}

#[handler]
pub(crate) async fn revoke(ctx: ForOrg<'_, Administer>) -> PageResult {
    let revoking = async {
        let permit = confirm(&ctx).await?;
        ctx.portal.identity.revoke_credentials_of(&permit).await
    };
    match revoking.await {
        Ok(()) => {
            ctx.redirect_with_notice(&format!("/orgs/{}", ctx.permit.code()), Notice::Revoked)
        }
        Err(error) => revoke_form(&ctx).show(&ctx, Some(error)).await,
    }
}
