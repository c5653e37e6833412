//! An organisation's people, and the alerts that each of them gets.

use super::prelude::*;
use super::step_up::{StepUp, confirm};
use crate::access::{Email, MemberRole};
use crate::accounts::{Colleagues, Invitee, SentLink, Topic};
use crate::http::html::pages::sent_link;

#[derive(Template)]
#[template(path = "site/people.html")]
struct PeoplePage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    own_email: &'a str,
    colleagues: Colleagues,
    error: Option<&'a ApiError>,
}

impl PeoplePage<'_> {
    fn wants(&self, topic: &Topic) -> bool {
        let mut own = self
            .colleagues
            .joined
            .iter()
            .filter(|person| person.email == self.own_email);
        own.any(|person| person.topics.contains(topic))
    }

    fn reaches_nobody(&self, topic: &Topic) -> bool {
        self.colleagues
            .joined
            .iter()
            .all(|person| !person.topics.contains(topic))
    }
}

fn people_path(code: OrgCode) -> String {
    format!("/orgs/{code}/people")
}

#[handler]
pub(crate) async fn list(ctx: ForOrg<'_, Belong>) -> PageResult {
    show_people(&ctx, None).await
}

async fn show_people<R: Sync>(ctx: &ForOrg<'_, R>, error: Option<&ApiError>) -> PageResult {
    let frame = OrgFrame::of(ctx).await?;
    let colleagues = ctx
        .portal
        .accounts
        .colleagues(&ctx.member.permit(frame.code)?)
        .await?;
    let own_email = ctx.member.email.as_str();
    render_outcome(
        PeoplePage {
            ctx,
            frame,
            own_email,
            colleagues,
            error,
        },
        error,
    )
}

#[handler]
pub(crate) async fn invite(ctx: ForOrg<'_, Administer>) -> PageResult {
    match send_invitation(&ctx).await {
        Ok(sent) => sent_link::respond(&ctx, &sent, &people_path(ctx.permit.code())),
        Err(error) => show_people(&ctx, Some(&error.into())).await,
    }
}

async fn send_invitation(ctx: &ForOrg<'_, Administer>) -> OpResult<SentLink> {
    let form = &ctx.form;
    let invitee = Invitee {
        email: form.email()?,
        language: form.optional("language")?.unwrap_or(ctx.language),
    };
    let role = form.required("role")?;
    let permit = confirm(ctx).await?;
    ctx.portal
        .accounts
        .invite_colleague(&permit, &invitee, role)
        .await
}

fn remove_form(ctx: &PageContext, email: &Email) -> StepUp {
    let action = ctx.t("담당자 제외", "Remove the person");
    let consequence = ctx.t(
        "이 기관에서의 역할과 초대, 그리고 이 사람이 보낸 초대가 즉시 없어집니다. 이 사람이 알고 있는 Secret은 따로 교체하세요.",
        "Their role here, their invitation, and the invitations that they have made end at once. Rotate any secret that they know.",
    );
    StepUp {
        subject: Some(email.to_string()),
        is_destructive: true,
        ..StepUp::new(action, consequence)
    }
}

#[handler]
pub(crate) async fn ask_remove(
    ctx: ForOrg<'_, Administer>,
    Path((_, email)): Path<(OrgCode, Email)>,
) -> PageResult {
    remove_form(&ctx, &email).show(&ctx, None).await
}

#[handler]
pub(crate) async fn remove(
    ctx: ForOrg<'_, Administer>,
    Path((code, email)): Path<(OrgCode, Email)>,
) -> PageResult {
    let removing = async {
        let permit = confirm(&ctx).await?;
        ctx.portal.accounts.remove(&permit, &email).await
    };
    if let Err(error) = removing.await {
        return remove_form(&ctx, &email).show(&ctx, Some(error)).await;
    }
    if email == ctx.member.email {
        return ctx.redirect_with_notice("/", Notice::Removed);
    }
    ctx.redirect_with_notice(&people_path(code), Notice::Removed)
}

#[handler]
pub(crate) async fn choose_alerts(ctx: ForOrg<'_, Belong>) -> PageResult {
    let mut topics = Topic::ALL.to_vec();
    topics.retain(|topic| ctx.form.has(topic.code()));
    ctx.portal
        .accounts
        .choose_alerts(&ctx.permit, &topics)
        .await?;
    ctx.redirect_with_notice(&people_path(ctx.permit.code()), Notice::Saved)
}
