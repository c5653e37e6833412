//! Applying a file: first as a dry run, then for real.
//!
//! The dry run's page carries the file and the registry's ETag in its form. So no node keeps anything in between,
//! and what is applied is what was shown.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use bytes::Bytes;
use poem::error::ResponseError;

use super::prelude::*;
use crate::http::api_error::ApiError;
use crate::registry::import::{ORG, SERVICE};
use crate::registry::{Applied, ApplyOptions};
use crate::standard::Refusal;

/// The most changes, problems or warnings that a page lists.
const LISTED: usize = 1000;

#[derive(Template)]
#[template(path = "upload.html")]
struct UploadPage<'a> {
    v: &'a Visit,
    error: Option<&'a ApiError>,
}

#[derive(Template)]
#[template(path = "applied.html")]
struct AppliedPage<'a> {
    v: &'a Visit,
    applied: &'a Applied,
    /// The file, after a dry run.
    content: String,
}

#[handler]
pub async fn show(v: Signed<Edit>) -> Reply {
    render(UploadPage { v: &v, error: None })
}

#[handler]
pub async fn submit(v: Signed<Edit>) -> Reply {
    apply(&v).await.or_else(|error| {
        render_refused(
            UploadPage {
                v: &v,
                error: Some(&error),
            },
            error.status(),
        )
    })
}

pub fn show_applied(v: &Visit, applied: &Applied) -> Reply {
    render(AppliedPage {
        v,
        applied,
        content: String::new(),
    })
}

async fn apply(v: &Signed<Edit>) -> Reply {
    let if_match = v.form.optional("etag")?;
    let (prune, force) = (v.form.has("prune"), v.form.has("force"));
    let options = ApplyOptions {
        dry_run: if_match.is_none(),
        prune,
        force,
        only_new: false,
        if_match,
    };
    let (file, has_services) = (file(v)?, v.form.text("kind") == "services");
    let (layout, bytes) = (if has_services { &SERVICE } else { &ORG }, file.clone());
    let drafts = tokio::task::spawn_blocking(move || layout.read_file(&bytes))
        .await
        .map_err(anyhow::Error::from)??;
    let applied = if has_services {
        v.portal
            .registry
            .apply_services(&v.permit, drafts, &options)
            .await?
    } else {
        v.portal.registry.apply(&v.permit, drafts, &options).await?
    };
    let content = if applied.dry_run {
        URL_SAFE_NO_PAD.encode(file)
    } else {
        String::new()
    };
    render(AppliedPage {
        v,
        applied: &applied,
        content,
    })
}

fn file(v: &Visit) -> Result<Bytes, ApiError> {
    let carried = || {
        URL_SAFE_NO_PAD
            .decode(v.form.text("content"))
            .ok()
            .map(Bytes::from)
    };
    let limit = v.portal.store.settings.limits.max_upload;
    match v
        .form
        .file
        .clone()
        .or_else(carried)
        .filter(|file| !file.is_empty())
    {
        Some(file) if file.len() > limit => Err(Refusal::too_large(limit).into()),
        Some(file) => Ok(file),
        None => Err(OpError::invalid("the file", "is missing or empty").into()),
    }
}
