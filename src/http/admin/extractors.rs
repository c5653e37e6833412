//! The arguments that admin handlers share: who is asking, and `If-Match`.

use std::sync::Arc;

use poem::http::header;
use poem::{Request, RequestBody};
use poem_openapi::registry::{MetaParamIn, MetaSchema, MetaSchemaRef};
use poem_openapi::{ApiExtractor, ApiExtractorType, ExtractParamOptions};

use crate::access::{Actor, Permit, Read, Right};
use crate::error::{OpError, OpResult};
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::if_match;
use crate::portal::Portal;
use crate::registry::Precondition;
use crate::standard::OrgCode;

/// What the middleware puts into a request whose key is valid.
#[derive(Clone)]
pub(super) struct AdminContext {
    pub portal: Arc<Portal>,
    pub actor: Actor,
    /// The address at which participants reach this node.
    pub public_url: Arc<str>,
}

/// The first argument of every admin handler: a caller who has the right `R`. It dereferences to the portal.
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

    /// The document turns these into the operation's `x-roles`, so it can't claim other roles than are checked.
    fn security_schemes() -> Vec<&'static str> {
        R::ROLES.iter().map(|role| role.code()).collect()
    }

    async fn from_request(
        request: &'a Request,
        _: &mut RequestBody,
        _: ExtractParamOptions<()>,
    ) -> poem::Result<Self> {
        let no_key = || ErrorKind::Unauthenticated.with("no key");
        let context = request.data::<AdminContext>().ok_or_else(no_key)?;
        let permit = context.actor.permit().map_err(ApiError::from)?;
        Ok(Self {
            portal: context.portal.clone(),
            permit,
            public_url: context.public_url.clone(),
        })
    }
}

impl Admin<Read> {
    /// Refuses to filter by an unknown code, since the empty result of a typo would suggest that nothing is wrong.
    pub(super) async fn check_org_exists(&self, code: Option<OrgCode>) -> OpResult<()> {
        let Some(code) = code else {
            return Ok(());
        };
        let registry = self.registry.snapshot().await?;
        if registry.org(code).is_none() {
            return Err(OpError::NotFound(format!(
                "no organisation has ever had the code {code}"
            )));
        }
        Ok(())
    }
}

/// The `If-Match` header.
pub(super) struct IfMatch(Option<String>);

impl IfMatch {
    /// Any version will do if the header is absent.
    pub(super) fn optional(&self) -> Precondition {
        if_match::parse(self.0.as_deref())
    }

    /// An edit must say which version it is based on, or it could overwrite another's without either knowing.
    pub(super) fn required(&self) -> Result<Precondition, ApiError> {
        if self.0.is_none() {
            let message = "If-Match is missing; send the ETag that you read, or * for any";
            return Err(ErrorKind::IfMatchRequired.with(message));
        }
        Ok(self.optional())
    }
}

impl<'a> ApiExtractor<'a> for IfMatch {
    const TYPES: &'static [ApiExtractorType] = &[ApiExtractorType::Parameter];
    type ParamType = ();
    type ParamRawType = ();

    fn param_in() -> Option<MetaParamIn> {
        Some(MetaParamIn::Header)
    }

    fn param_schema_ref() -> Option<MetaSchemaRef> {
        Some(MetaSchemaRef::Inline(Box::new(MetaSchema {
            title: Some("읽은 버전".into()),
            description: Some("The ETag that was read, or * for any."),
            example: Some("*".into()),
            ..MetaSchema::new("string")
        })))
    }

    async fn from_request(
        request: &'a Request,
        _: &mut RequestBody,
        _: ExtractParamOptions<()>,
    ) -> poem::Result<Self> {
        let value = request.header(header::IF_MATCH);
        Ok(Self(value.map(str::to_owned)))
    }
}
