//! What a handler gets from the middleware, and what it hands back for the transaction log.

use std::sync::Arc;

use anyhow::Context;
use parking_lot::Mutex;
use poem::{FromRequest, Request, RequestBody};

use super::ListenerKind;
use super::origin::Origin;
use super::upload_budget::UploadBudget;
use crate::fair_queue::{FairQueue, OrgSemaphores};
use crate::http::listener::Connection;
use crate::http::wire::authorization;
use crate::identity::{Caller, Peer};
use crate::portal::Portal;
use crate::registry::Org;
use crate::standard::fields::TRAN_ID;
use crate::standard::{
    Api, DeviationKind, Deviations, FromText, OrgCode, Refusal, RspCode, TranId, TranRole,
};

/// Fewer than the database's read connections, so that some remain for admin requests and outbound calls.
const CONCURRENT_READS: usize = 3;

/// What all the participants' requests on a node share.
pub(super) struct AppState {
    pub portal: Arc<Portal>,
    pub upload_budget: UploadBudget,
    /// Queues the `/portal/v1` requests that read the database.
    pub reads: FairQueue,
    /// One permit for each call that waits for changes.
    pub waiters: OrgSemaphores,
}

impl AppState {
    pub(super) fn new(portal: Arc<Portal>) -> Self {
        let limits = &portal.store.settings.limits;
        Self {
            upload_budget: UploadBudget::new(limits),
            waiters: OrgSemaphores::new(limits.max_waiters.into()),
            reads: FairQueue::new(CONCURRENT_READS),
            portal,
        }
    }
}

/// What goes into the reply's headers and the transaction log.
#[derive(Default)]
pub(super) struct LogDetails {
    pub org_code: Option<OrgCode>,
    pub deviations: Deviations,
    /// Set for a success other than 00000.
    pub success_code: Option<RspCode>,
}

/// A request that has passed the middleware's checks.
pub(super) struct RequestContext {
    pub state: Arc<AppState>,
    pub listener: ListenerKind,
    pub peer: Peer,
    pub tran_id: TranId,
    /// `None` at the token endpoint.
    pub caller: Option<Caller>,
    pub log: Mutex<LogDetails>,
}

impl RequestContext {
    pub(super) fn of(request: &Request) -> Result<&Arc<Self>, Refusal> {
        Ok(request
            .data()
            .context("a request bypassed the middleware")?)
    }

    pub(super) fn portal(&self) -> &Portal {
        &self.state.portal
    }

    /// Refused at the token endpoint, which has no caller yet.
    pub(super) fn caller(&self) -> Result<&Caller, Refusal> {
        let missing = || Refusal::new(RspCode::BadToken, "this API needs a token");
        self.caller.as_ref().ok_or_else(missing)
    }

    /// The peer as it would be judged now. Its certificate may have been revoked since the request began.
    fn current_peer(&self, request: &Request) -> Result<Peer, Refusal> {
        let connection = Connection::of(request).context("a request came on no connection")?;
        let origin = Origin::of(self.portal(), self.listener, connection, request)?;
        Ok(origin.peer)
    }

    /// Notes the deviations in the transaction id, now that it is known whose it is.
    pub(super) fn check_tran_id(&self, caller: &Org) {
        let id = self.tran_id.as_str();
        let mut log = self.log.lock();
        let mut note = |kind| log.deviations.note(kind, TranId::HEADER);
        if id.len() < TRAN_ID.length {
            note(DeviationKind::ShortTranId);
        }
        // An id that starts otherwise is not built as 첨부14 says, so it has no letter to check.
        let Some(after_code) = id.strip_prefix(caller.org_code.as_str()) else {
            note(DeviationKind::TranIdPrefix);
            return;
        };
        if let Some(letter) = after_code.get(..1)
            && !TranRole::from_text(letter).is_ok_and(|role| caller.has_role(role))
        {
            note(DeviationKind::TranIdRole);
        }
    }

    /// Under `--strict`, refuses the request if it has a deviation so far.
    pub(super) fn refuse_if_strict(&self) -> Result<(), Refusal> {
        let strict = self.portal().store.settings.strict;
        self.log.lock().deviations.refuse_if(strict)
    }
}

/// A handler's proof that its caller is known, and may use this API.
pub(super) struct Authenticated {
    pub context: Arc<RequestContext>,
    pub caller: Caller,
}

impl Authenticated {
    pub(super) fn portal(&self) -> &Portal {
        self.context.portal()
    }

    /// The caller as it would be judged now, for a request that has taken long.
    pub(super) async fn confirm(&self, request: &Request, api: Api) -> Result<Caller, Refusal> {
        let token = authorization(request, "Bearer").unwrap_or_default();
        let peer = self.context.current_peer(request)?;
        self.portal().identity.confirm(&peer, token, api).await
    }
}

impl<'a> FromRequest<'a> for Authenticated {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let context = RequestContext::of(request)?.clone();
        let caller = context.caller()?.clone();
        Ok(Self { context, caller })
    }
}
