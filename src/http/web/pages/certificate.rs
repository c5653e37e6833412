//! Asking for a certificate with a signing request, and fetching it.

use poem::Response;
use poem::http::header;

use super::prelude::*;
use super::requests::redirect_to_request;
use crate::identity::SigningRequest;
use crate::standard::field::ValueCause;
use crate::standard::problem::Location;

const CSR: Location = Location::labelled("csr", "인증서 서명 요청");

#[derive(Template)]
#[template(path = "site/certificate.html")]
struct CertificatePage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    error: Option<&'a ApiError>,
}

#[handler]
pub(crate) async fn form(ctx: ForOrg<'_, Administer>) -> PageResult {
    show_form(&ctx, None).await
}

/// What was sent is not shown again, since it may have held a private key.
async fn show_form(ctx: &ForOrg<'_, Administer>, error: Option<&ApiError>) -> PageResult {
    let frame = OrgFrame::of(ctx).await?;
    render_outcome(CertificatePage { ctx, frame, error }, error)
}

#[handler]
pub(crate) async fn ask(ctx: ForOrg<'_, Administer>) -> PageResult {
    match file_request(&ctx).await {
        Ok(id) => redirect_to_request(&ctx, id, Notice::Filed),
        Err(error) => show_form(&ctx, Some(&error.into())).await,
    }
}

async fn file_request(ctx: &ForOrg<'_, Administer>) -> OpResult<i64> {
    let uploaded = ctx.form.file.as_deref().unwrap_or_default();
    let bytes = match (uploaded, ctx.form.text("csr").as_bytes()) {
        ([], []) => return Err(OpError::problem(CSR, ValueCause::Required)),
        (only, []) | ([], only) => only,
        _ => return Err(OpError::problem(CSR, ValueCause::GivenTwice)),
    };
    let signing_request =
        SigningRequest::read(bytes).map_err(|cause| OpError::problem(CSR, cause))?;
    ctx.portal
        .requests
        .ask_for_certificate(&ctx.permit, &signing_request)
        .await
}

#[handler]
pub(crate) async fn download(
    ctx: ForOrg<'_, Belong>,
    Path((_, id)): Path<(OrgCode, i64)>,
) -> PageResult {
    let request = ctx.portal.requests.show_own(&ctx.permit, id).await?;
    let no_certificate = || OpError::NotFound(format!("request {id} has issued no certificate"));
    Ok(pem_file(
        "cert.pem",
        request.cert_pem.ok_or_else(no_certificate)?,
    ))
}

/// The CA certificates by which to verify the portal.
#[handler]
pub(crate) async fn download_ca(ctx: AsMember<'_>) -> PageResult {
    Ok(pem_file(
        "ca.pem",
        ctx.portal.identity.tls.current().ca_pem.clone(),
    ))
}

fn pem_file(name: &str, pem: String) -> Response {
    Response::builder()
        .content_type("application/x-pem-file")
        .header(
            header::CONTENT_DISPOSITION,
            format!("attachment; filename=\"{name}\""),
        )
        .body(pem)
}
