//! Looking up a person's consents. The CI comes only by POST, and is never written into a page.

use poem::http::StatusCode;

use super::prelude::*;
use crate::calls::{ConsentOutcome, OperatorConsents};
use crate::standard::Ci;

#[derive(Template)]
#[template(path = "consents.html")]
struct ConsentsPage<'a> {
    v: &'a Visit,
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
pub async fn show(v: Signed<Inquire>) -> Reply {
    render(ConsentsPage {
        v: &v,
        is_refused: false,
        answers: None,
    })
}

#[handler]
pub async fn look_up(v: Signed<Inquire>) -> Reply {
    let Ok(ci) = v.form.required::<Ci>("user_ci") else {
        return render_refused(
            ConsentsPage {
                v: &v,
                is_refused: true,
                answers: None,
            },
            StatusCode::BAD_REQUEST,
        );
    };
    let mut answers = v.portal.calls.ask_consents(&v.permit, &ci).await?.operators;
    answers.sort_by_key(|answer| (answer.outcome == ConsentOutcome::NotMember, answer.outcome));
    render(ConsentsPage {
        v: &v,
        is_refused: false,
        answers: Some(answers),
    })
}
