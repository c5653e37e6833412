//! One request, as its handler gets it from the edge, and what the handler tells the edge in return.

use std::sync::Arc;

use anyhow::Context;
use parking_lot::Mutex;
use poem::{FromRequest, Request, RequestBody};

use super::origin::Origin;
use super::{Door, Shared};
use crate::http::listener::Connection;
use crate::identity::{Caller, Peer};
use crate::portal::Portal;
use crate::standard::{DeviationKind, Deviations, OrgCode, Refusal, RspCode, TranId};

/// What goes into the reply's headers and the transaction log.
#[derive(Default)]
pub(super) struct Notes {
    pub org_code: Option<OrgCode>,
    pub deviations: Deviations,
    /// A success other than 00000.
    pub code: Option<RspCode>,
}

/// A request that has passed the edge's checks.
pub(super) struct Visit {
    pub shared: Arc<Shared>,
    pub door: Door,
    pub peer: Peer,
    pub tran_id: TranId,
    /// `None` at the token endpoint.
    pub caller: Option<Caller>,
    pub notes: Mutex<Notes>,
}

impl Visit {
    pub fn portal(&self) -> &Portal {
        &self.shared.portal
    }

    pub fn caller(&self) -> Result<&Caller, Refusal> {
        let missing = || Refusal::new(RspCode::BadToken, "this API needs a token");
        self.caller.as_ref().ok_or_else(missing)
    }

    /// The peer as it would be judged now. Its certificate may have been revoked since the request began.
    pub fn present_peer(&self, request: &Request) -> Result<Peer, Refusal> {
        let connection = request.extensions().get::<Arc<Connection>>();
        let connection = connection.context("a request came on no connection")?;
        Ok(Origin::of(self.portal(), self.door, connection, request)?.peer)
    }

    /// Notes what is odd about the transaction id, now that it is known whose it is.
    pub fn check_tran_id(&self, caller: OrgCode) {
        let (id, deviations) = (self.tran_id.as_str(), &mut self.notes.lock().deviations);
        if id.len() < crate::standard::fields::TRAN_ID.length {
            deviations.note(DeviationKind::ShortTranId, TranId::HEADER);
        }
        if !id.starts_with(caller.as_str()) {
            deviations.note(DeviationKind::TranIdPrefix, TranId::HEADER);
        }
    }

    pub fn refuse_if_strict(&self) -> Result<(), Refusal> {
        self.notes
            .lock()
            .deviations
            .refuse_if(self.portal().store.settings.strict)
    }
}

pub(super) fn of(request: &Request) -> Result<&Arc<Visit>, Refusal> {
    Ok(request
        .extensions()
        .get()
        .ok_or_else(|| anyhow::anyhow!("a request went round the edge"))?)
}

/// A handler's proof that its caller is known, and may use this API.
pub(super) struct Authenticated {
    pub visit: Arc<Visit>,
    pub caller: Caller,
}

impl<'a> FromRequest<'a> for Authenticated {
    async fn from_request(request: &'a Request, _: &mut RequestBody) -> poem::Result<Self> {
        let visit = of(request)?.clone();
        let caller = visit.caller()?.clone();
        Ok(Self { visit, caller })
    }
}
