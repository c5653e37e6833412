//! Applying a file: first as a dry run, then for real.
//!
//! The dry run's page carries the file and the registry's ETag in its form. So no node keeps anything in between,
//! and what is applied is what was shown.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use bytes::Bytes;
use poem::error::ResponseError;

use super::prelude::*;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::if_match;
use crate::registry::import::{ORG, SERVICE};
use crate::registry::{Applied, ApplyMode, ChangeAction};
use crate::standard::Refusal;
use crate::standard::problem::{Location, causes};

causes! {
    enum UploadCause {
        NoFile => {
            en: "is missing or empty",
            ko: "없거나 비어 있습니다",
        }
    }
}

/// The most changes, problems or warnings that a page lists.
const MAX_LISTED: usize = 1000;

#[derive(Template)]
#[template(path = "upload.html")]
struct UploadPage<'a> {
    ctx: &'a PageContext,
    error: Option<&'a ApiError>,
}

#[derive(Template)]
#[template(path = "applied.html")]
struct AppliedPage<'a> {
    ctx: &'a PageContext,
    applied: &'a Applied,
    /// The file, after a dry run.
    content: String,
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Edit>) -> PageResult {
    render(UploadPage {
        ctx: &ctx,
        error: None,
    })
}

#[handler]
pub(crate) async fn submit(ctx: Authorized<Edit>) -> PageResult {
    let error = match apply(&ctx).await {
        Ok(page) => return Ok(page),
        Err(error) => error,
    };
    let page = UploadPage {
        ctx: &ctx,
        error: Some(&error),
    };
    render_refused(page, error.status())
}

pub(crate) fn show_applied(ctx: &PageContext, applied: &Applied) -> PageResult {
    render(AppliedPage {
        ctx,
        applied,
        content: String::new(),
    })
}

async fn apply(ctx: &Authorized<Edit>) -> PageResult {
    // Only the dry run's page has an ETag to send.
    let etag: Option<String> = ctx.form.optional("etag")?;
    let mode = ApplyMode {
        dry_run: etag.is_none(),
        prune: ctx.form.has("prune"),
        force: ctx.form.has("force"),
        only_new: false,
        precondition: if_match::parse(etag.as_deref()),
    };
    let file = uploaded_file(ctx)?;
    let holds_services = ctx.form.text("kind") == "services";
    let layout = if holds_services { &SERVICE } else { &ORG };
    let bytes = file.clone();
    let reading = tokio::task::spawn_blocking(move || layout.read_file(&bytes));
    let drafts = reading.await.map_err(anyhow::Error::from)??;
    let registry = &ctx.portal.registry;
    let applied = if holds_services {
        registry
            .apply_service_file(&ctx.permit, drafts, &mode)
            .await?
    } else {
        registry.apply_org_file(&ctx.permit, drafts, &mode).await?
    };
    let content = if applied.dry_run {
        URL_SAFE_NO_PAD.encode(file)
    } else {
        String::new()
    };
    render(AppliedPage {
        ctx,
        applied: &applied,
        content,
    })
}

/// The file that was chosen, or the one that the dry run's page has carried.
fn uploaded_file(ctx: &PageContext) -> Result<Bytes, ApiError> {
    let file = match &ctx.form.file {
        Some(file) => file.clone(),
        None => {
            let carried = URL_SAFE_NO_PAD.decode(ctx.form.text("content"));
            carried.unwrap_or_default().into()
        }
    };
    if file.is_empty() {
        return Err(OpError::problem(Location::File, UploadCause::NoFile).into());
    }
    let limit = ctx.portal.store.settings.limits.max_upload;
    if file.len() > limit {
        return Err(Refusal::too_large(limit).into());
    }
    Ok(file)
}
