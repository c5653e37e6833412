//! The page that tells a customer why the operators were not asked.

use poem::http::StatusCode;

use crate::customers::{LookUpError, Refusal};
use crate::http::html::prelude::*;

#[derive(Template)]
#[template(path = "my/refusal.html")]
struct RefusalPage<'a> {
    ctx: &'a PageContext,
    refusal: Refusal,
}

/// A fault is left to the usual error page.
pub(super) fn explain(ctx: &PageContext, error: LookUpError) -> PageResult {
    let refusal = match error {
        LookUpError::Refused(refusal) => refusal,
        LookUpError::Fault(fault) => return Err(fault.into()),
    };
    let status = match refusal {
        Refusal::NoSignIn | Refusal::Cancelled | Refusal::NotProven => StatusCode::BAD_REQUEST,
        Refusal::NoCi | Refusal::MalformedCi => StatusCode::FORBIDDEN,
        Refusal::PersonLimit | Refusal::OverallLimit | Refusal::NetworkLimit => {
            StatusCode::TOO_MANY_REQUESTS
        }
        Refusal::IdentityProviderUnavailable => StatusCode::SERVICE_UNAVAILABLE,
    };
    render_refused(RefusalPage { ctx, refusal }, status)
}
