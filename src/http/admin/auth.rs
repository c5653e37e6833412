//! The middleware in front of the admin API. It checks the key, reads the body, and records refusals.

use std::num::NonZeroU32;
use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::{Endpoint, Request, Response};

use super::extractors::AdminContext;
use super::plans;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::refusal_log::{NO_KEY, RefusalLog, RequestSummary, UNKNOWN_KEY};
use crate::http::{body, wire};
use crate::portal::Portal;

/// How many requests without a valid key are recorded in the audit trail each minute.
const ANONYMOUS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(600).unwrap();

pub(super) struct KeyAuth {
    portal: Arc<Portal>,
    public_url: Arc<str>,
    handlers: BoxEndpoint<'static>,
    refusals: RefusalLog,
}

impl Endpoint for KeyAuth {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        let summary = RequestSummary::of(&request);
        let mut key_name = NO_KEY.to_owned();
        let error = match self.authenticate_and_handle(request, &mut key_name).await {
            Ok(response) => return Ok(response),
            Err(error) => error,
        };
        let kind = error.kind();
        if kind == ErrorKind::Unauthenticated {
            self.refusals.count_anonymous()?;
        }
        if kind != ErrorKind::Fault {
            self.refusals
                .record(key_name, summary, kind, Some(&error.message))
                .await;
        }
        Err(error.into())
    }
}

impl KeyAuth {
    pub(super) fn new(
        portal: Arc<Portal>,
        public_url: &str,
        handlers: BoxEndpoint<'static>,
    ) -> Self {
        Self {
            refusals: RefusalLog::new(portal.trail.clone(), ANONYMOUS_PER_MINUTE),
            public_url: public_url.into(),
            portal,
            handlers,
        }
    }

    /// Sets `key_name` to the name of the key, also if the key is no longer valid.
    async fn authenticate_and_handle(
        &self,
        mut request: Request,
        key_name: &mut String,
    ) -> Result<Response, ApiError> {
        let identity = &self.portal.identity;
        let Some(token) = wire::authorization(&request, "Bearer").map(str::to_owned) else {
            return Err(
                ErrorKind::Unauthenticated.with("send an admin key as Authorization: Bearer …")
            );
        };
        let Some(actor) = identity.actor(&token).await? else {
            let known_name = identity.key_name(&token).await?;
            *key_name = known_name.unwrap_or_else(|| UNKNOWN_KEY.into());
            return Err(invalid_key());
        };
        key_name.clone_from(&actor.name);

        let target = request.uri().path_and_query();
        if target.is_some_and(|target| target.as_str().contains("%00")) {
            return Err(ErrorKind::Invalid.with("the URL holds a zero byte"));
        }
        plans::refuse_stray_time(&request)?;
        let limits = &self.portal.store.settings.limits;
        let unread = request.take_body();
        let body = body::read(
            request.headers(),
            unread,
            limits.max_upload,
            limits.body_timeout,
        )
        .await?;
        // A sender can take minutes over a body, and the key may have been revoked meanwhile.
        if identity.actor(&token).await?.is_none() {
            return Err(invalid_key());
        }

        request.set_body(body);
        request.set_data(AdminContext {
            portal: self.portal.clone(),
            actor,
            public_url: self.public_url.clone(),
        });
        Ok(self.handlers.call(request).await?)
    }
}

fn invalid_key() -> ApiError {
    ErrorKind::Unauthenticated.with("the admin key is unknown, expired or revoked")
}
