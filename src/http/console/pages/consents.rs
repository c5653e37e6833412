//! Looking up a person's consents. The CI comes only by POST, and is never written into a page.

use poem::http::StatusCode;

use super::prelude::*;
use crate::calls::{ConsentOutcome, OperatorConsents};
use crate::standard::Ci;

#[derive(Template)]
#[template(path = "consents.html")]
struct ConsentsPage<'a> {
    ctx: &'a PageContext,
    is_refused: bool,
    answers: Option<Vec<OperatorConsents>>,
}

fn count(answers: &[OperatorConsents], outcome: ConsentOutcome) -> usize {
    answers
        .iter()
        .filter(|answer| answer.outcome == outcome)
        .count()
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Inquire>) -> PageResult {
    render(ConsentsPage {
        ctx: &ctx,
        is_refused: false,
        answers: None,
    })
}

#[handler]
pub(crate) async fn look_up(ctx: Authorized<Inquire>) -> PageResult {
    let Ok(ci) = ctx.form.required::<Ci>("user_ci") else {
        let page = ConsentsPage {
            ctx: &ctx,
            is_refused: true,
            answers: None,
        };
        return render_refused(page, StatusCode::BAD_REQUEST);
    };
    let consents = ctx.portal.calls.ask_consents(&ctx.permit, &ci).await?;
    let mut answers = consents.operators;
    // The operators that do not know the person come last.
    answers.sort_by_key(|answer| (answer.outcome == ConsentOutcome::NotMember, answer.outcome));
    render(ConsentsPage {
        ctx: &ctx,
        is_refused: false,
        answers: Some(answers),
    })
}
