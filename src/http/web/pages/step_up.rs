//! The form that takes the second factor again, before a secret is shown, replaced or revoked, or a person is removed.

use super::prelude::*;
use crate::access::{Confirmed, OrgPermit};
use crate::identity::Direction;

pub(super) struct StepUp {
    pub action: &'static str,
    pub consequence: &'static str,
    /// The service or the person that it is about, if it is not the organisation.
    pub subject: Option<String>,
    /// Set for a rotation of credentials, whose form also asks which pair, and for how long the old secret works.
    pub rotation_etag: Option<String>,
    pub is_destructive: bool,
}

#[derive(Template)]
#[template(path = "site/step_up.html")]
struct StepUpPage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    step_up: StepUp,
    error: Option<&'a ApiError>,
}

impl StepUp {
    pub(super) fn new(action: &'static str, consequence: &'static str) -> Self {
        Self {
            action,
            consequence,
            subject: None,
            rotation_etag: None,
            is_destructive: false,
        }
    }

    pub(super) async fn show(
        self,
        ctx: &ForOrg<'_, Administer>,
        error: Option<OpError>,
    ) -> PageResult {
        let frame = OrgFrame::of(ctx).await?;
        let error = error.map(ApiError::from);
        let error = error.as_ref();
        render_outcome(
            StepUpPage {
                ctx,
                frame,
                step_up: self,
                error,
            },
            error,
        )
    }
}

/// Uses up the code in the form.
pub(super) async fn confirm(ctx: &ForOrg<'_, Administer>) -> OpResult<OrgPermit<Confirmed>> {
    ctx.portal
        .accounts
        .confirm(ctx.person, &ctx.permit, ctx.form.text("code"))
        .await
}
