//! Which API a path names. Each is served with and without `/v1`.

use crate::standard::{Api, Refusal, RspCode};

const ADDITIONS: [&str; 5] = [
    "/portal/v1/status",
    "/portal/v1/ledger",
    "/portal/v1/deviations",
    "/portal/v1/mismatches",
    "/portal/v1/differences",
];

/// Splits a leading `/v2` or the like from a path.
fn split_version(path: &str) -> (Option<&str>, &str) {
    let (first, rest) = path.split_at(
        path.bytes()
            .skip(1)
            .position(|byte| byte == b'/')
            .map_or(0, |slash| slash + 1),
    );
    match first.as_bytes() {
        [b'/', b'v' | b'V', b'0'..=b'9', ..] => (Some(first), rest),
        _ => (None, path),
    }
}

/// The API at a path, whatever its version.
pub fn api_of(path: &str) -> Option<Api> {
    let (_, resource) = split_version(path);
    Api::SERVED
        .into_iter()
        .find(|api| api.resource() == resource)
        .or_else(|| ADDITIONS.contains(&path).then_some(Api::Extension))
}

/// The path under which the handlers know the API, if it is not this one already.
pub(super) fn canonical(api: Api, path: &str) -> Result<Option<String>, Refusal> {
    match (split_version(path), api) {
        ((None, _), Api::Token | Api::Extension) => Ok(None),
        ((None, resource), _) => Ok(Some(format!("/v1{resource}"))),
        ((Some("/v1"), resource), Api::Token) => Ok(Some(resource.into())),
        ((Some("/v1"), _), _) => Ok(None),
        ((Some(other), _), _) => Err(Refusal::new(
            RspCode::BadVersion,
            format!("{} is not served; use /v1", crate::standard::cut(other, 20)),
        )),
    }
}
