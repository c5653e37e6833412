//! The first argument of every page, which says who may open it.

use std::ops::Deref;
use std::sync::Arc;

use poem::{FromRequest, Request, RequestBody};

use super::context::PageContext;
use crate::access::{Member, OrgPermit, OrgRight, Permit, Right};
use crate::accounts::Person;
use crate::error::OpError;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::standard::problem::Location;
use crate::standard::{FromText, OrgCode, Secret};

/// Signed in or not.
pub(crate) struct Anyone<'a> {
    ctx: &'a PageContext,
}

/// One of the staff who has the right `R`.
pub(crate) struct Authorized<R> {
    ctx: Arc<PageContext>,
    pub permit: Permit<R>,
}

/// Someone who is signed in with an account, on either site.
pub(crate) struct AsPerson<'a> {
    ctx: &'a PageContext,
    pub person: &'a Person,
    pub session_token: &'a Secret,
}

/// A person of any organisation.
pub(crate) struct AsMember<'a> {
    ctx: &'a PageContext,
    pub member: &'a Member,
}

/// A person who has the right `R` for the organisation that the path names as `:code`.
pub(crate) struct ForOrg<'a, R> {
    ctx: &'a PageContext,
    pub person: &'a Person,
    pub member: &'a Member,
    pub permit: OrgPermit<R>,
}

macro_rules! deref_to_context {
    ($($(<$right:ident>)? for $extractor:ty;)+) => {$(
        impl $(<$right>)? Deref for $extractor {
            type Target = PageContext;

            fn deref(&self) -> &PageContext {
                &self.ctx
            }
        }
    )+};
}

deref_to_context! {
    for Anyone<'_>;
    <R> for Authorized<R>;
    for AsPerson<'_>;
    for AsMember<'_>;
    <R> for ForOrg<'_, R>;
}

fn nobody() -> ApiError {
    ErrorKind::Unauthenticated.with("nobody is signed in")
}

fn context(request: &Request) -> Result<&Arc<PageContext>, ApiError> {
    request.data().ok_or_else(nobody)
}

impl<'a> FromRequest<'a> for Anyone<'a> {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        Ok(Self {
            ctx: context(request)?,
        })
    }
}

impl<'a, R: Right> FromRequest<'a> for Authorized<R> {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let ctx = context(request)?;
        let actor = ctx.actor().ok_or_else(nobody)?;
        let permit = actor.permit().map_err(ApiError::from)?;
        Ok(Self {
            ctx: ctx.clone(),
            permit,
        })
    }
}

impl<'a> FromRequest<'a> for AsPerson<'a> {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let ctx = context(request)?;
        let session = ctx.session.as_ref().ok_or_else(nobody)?;
        let is_key = || {
            ErrorKind::Forbidden
                .with("you are signed in with an admin key, and not with an account")
        };
        Ok(Self {
            ctx,
            person: ctx.person().ok_or_else(is_key)?,
            session_token: &session.token,
        })
    }
}

impl<'a> FromRequest<'a> for AsMember<'a> {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let ctx = context(request)?;
        Ok(Self {
            ctx,
            member: ctx.member().ok_or_else(nobody)?,
        })
    }
}

impl<'a, R: OrgRight> FromRequest<'a> for ForOrg<'a, R> {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let ctx = context(request)?;
        let person = ctx.person().ok_or_else(nobody)?;
        let member = ctx.member().ok_or_else(nobody)?;
        let code = OrgCode::from_text(request.raw_path_param("code").unwrap_or_default());
        let code =
            code.map_err(|cause| ApiError::from(OpError::problem(Location::PathSegment, cause)))?;
        let permit = member.permit(code).map_err(ApiError::from)?;
        Ok(Self {
            ctx,
            person,
            member,
            permit,
        })
    }
}
