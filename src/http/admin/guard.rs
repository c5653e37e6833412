//! The first argument of every admin handler: who is asking, and the right that they must have.

use std::sync::Arc;

use poem::{Request, RequestBody};
use poem_openapi::registry::Registry;
use poem_openapi::{ApiExtractor, ApiExtractorType, ExtractParamOptions};

use crate::access::{Actor, Permit, Right};
use crate::http::api_error::ApiError;
use crate::portal::Portal;

/// What the edge puts into a request whose key is valid.
#[derive(Clone)]
pub(super) struct Admitted {
    pub portal: Arc<Portal>,
    pub actor: Actor,
    /// The address at which participants reach this node.
    pub public_url: Arc<str>,
}

pub(super) struct Admin<R> {
    portal: Arc<Portal>,
    pub permit: Permit<R>,
    pub public_url: Arc<str>,
}

impl<R> std::ops::Deref for Admin<R> {
    type Target = Portal;

    fn deref(&self) -> &Portal {
        &self.portal
    }
}

impl<'a, R: Right> ApiExtractor<'a> for Admin<R> {
    const TYPES: &'static [ApiExtractorType] = &[ApiExtractorType::SecurityScheme];
    type ParamType = ();
    type ParamRawType = ();

    fn register(_: &mut Registry) {}

    /// The document turns these into the operation's `x-roles`, so it can't claim other roles than are checked.
    fn security_schemes() -> Vec<&'static str> {
        R::ROLES.iter().map(|role| role.code()).collect()
    }

    async fn from_request(
        request: &'a Request,
        _: &mut RequestBody,
        _: ExtractParamOptions<()>,
    ) -> poem::Result<Self> {
        let Admitted {
            portal,
            actor,
            public_url,
        } = request
            .extensions()
            .get()
            .cloned()
            .ok_or_else(|| ApiError::new(401, "no key"))?;
        Ok(Self {
            portal,
            permit: actor.permit().map_err(ApiError::from)?,
            public_url,
        })
    }
}
