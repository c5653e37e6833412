//! Generating the three documents in `openapi/`, from the handlers' own types and without a database.
//!
//! The handlers give the paths, parameters and replies. What the middleware adds to every operation (the transaction
//! id, authentication, the standard's refusals) is added here in the same way.

mod admin;
mod document;
mod fields;
mod refusals;
mod standard;

use anyhow::Result;
use serde_json::Value;

use crate::http;

/// Each document's name and text.
pub fn documents() -> Result<[(&'static str, String); 3]> {
    let portal = finish(
        &http::participant::service().spec(),
        standard::complete_portal,
    )?;
    let institution = finish(
        &crate::simulator::service().spec(),
        standard::complete_institution,
    )?;
    let admin = finish(&http::admin::service().spec(), admin::complete)?;
    Ok([
        ("portal", portal),
        ("institution", institution),
        ("admin", admin),
    ])
}

/// Turns what poem-openapi gives into the document that is published.
fn finish(spec: &str, complete: fn(&mut Value) -> Result<()>) -> Result<String> {
    let mut json = serde_json::from_str(spec)?;
    complete(&mut json)?;
    document::order_tags_by_use(&mut json);
    document::tidy(&mut json);
    fields::add_names_and_examples(&mut json)?;
    Ok(serde_json::to_string_pretty(&json)? + "\n")
}
