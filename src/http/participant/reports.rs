//! 지원-004 and 005.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use poem::{Body, Request};
use poem_openapi::OpenApi;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Tag;
use super::visit::Authenticated;
use crate::http::body;
use crate::http::wire::{Reply, Unread, authorization};
use crate::registry::Org;
use crate::settings::Limits;
use crate::standard::messages::{MydataReport, Outcome, ProviderReport};
use crate::standard::wire::is_json;
use crate::standard::{DeviationKind, OrgCode, Refusal, RspCode};
use crate::statistics::{Sender, Side};

pub(super) struct Reports;

#[OpenApi(tag = "Tag::Statistics")]
impl Reports {
    /// 지원-004 마이데이터사업자/정보수신자 통계자료 전송: report a service's week
    ///
    /// For operators, receivers, and relays on behalf of members that are receivers. Send one report for each
    /// service and type by the end of Sunday. A later report for the same week replaces the earlier one whole, and
    /// the same content again changes nothing, so it is safe to retry. 00000 means that it is stored. The body may
    /// be sent with `Content-Encoding: gzip`.
    #[oai(
        path = "/v1/mgmts/statistics/mydata",
        method = "post",
        operation_id = "report_mydata"
    )]
    async fn mydata(
        &self,
        who: Authenticated,
        request: &Request,
        report: Unread<MydataReport>,
    ) -> poem::Result<Reply<Outcome>> {
        receive(who, request, Side::Mydata, report.0).await
    }

    /// 지원-005 정보제공자 통계자료 전송: report a provider's week
    ///
    /// For providers, and relays on behalf of each type 02 member. Send one report for each type by the end of
    /// Monday. Replacing, retrying and gzip work as in 지원-004.
    #[oai(
        path = "/v1/mgmts/statistics/provider",
        method = "post",
        operation_id = "report_provider"
    )]
    async fn provider(
        &self,
        who: Authenticated,
        request: &Request,
        report: Unread<ProviderReport>,
    ) -> poem::Result<Reply<Outcome>> {
        receive(who, request, Side::Provider, report.0).await
    }
}

async fn receive(
    Authenticated { visit, caller }: Authenticated,
    request: &Request,
    side: Side,
    body: Body,
) -> poem::Result<Reply<Outcome>> {
    let (portal, limits) = (visit.portal(), &visit.portal().store.settings.limits);
    let _place = visit.shared.room.admit(caller.org_code)?;
    if !request.content_type().is_some_and(is_json) {
        visit
            .notes
            .lock()
            .deviations
            .note(DeviationKind::ContentType, "Content-Type");
    }
    let support_client_id = portal
        .identity
        .support_client_id(caller.org_code)
        .await
        .map_err(Refusal::from)?;
    let mut sender = Sender {
        org: (*caller).clone(),
        support_client_id,
        tran_id: visit.tran_id.clone(),
    };
    let read = async {
        let waiting = visit.shared.room.enter(
            caller.org_code,
            body::most(request.headers(), limits.max_report)?,
        );
        let crowded = |_| Refusal::too_many("too many reports are being sent at once", 60);
        let turn = tokio::time::timeout(limits.turn_timeout, waiting)
            .await
            .map_err(crowded)??;
        Ok((
            turn,
            body::read(
                request.headers(),
                body,
                limits.max_report,
                limits.body_timeout,
            )
            .await?,
        ))
    };
    let (_turn, body) = match read.await {
        Ok(read) => read,
        Err(refusal) => {
            portal
                .statistics
                .note_refusal(&sender, side, Default::default(), &refusal)
                .await;
            return Err(refusal.into());
        }
    };
    // Minutes may have passed since the edge let the sender in.
    let token = authorization(request, "Bearer").unwrap_or_default();
    let peer = visit.present_peer(request)?;
    let caller = portal.identity.confirm(&peer, token, side.api()).await?;
    sender.org = Org::clone(&caller);
    let mut deviations = std::mem::take(&mut visit.notes.lock().deviations);
    let stored = portal
        .statistics
        .take_in(&sender, side, body, &mut deviations)
        .await;
    visit.notes.lock().deviations = deviations;
    Ok(stored.map(|()| Reply::new(&RspCode::Success.into()))?)
}

/// Of one organisation, waiting or being read. A report goes on when its sender hangs up, so the limit on connections
/// does not bound them.
const MOST_UNDER_WAY: usize = 256;

/// Bounds the bytes of reports in memory. Senders wait their turn, and none can take all the room for itself.
pub(super) struct Room {
    all: Arc<Semaphore>,
    each: Mutex<HashMap<OrgCode, Arc<Semaphore>>>,
    under_way: Mutex<HashMap<OrgCode, Arc<Semaphore>>>,
    /// In KiB, like the semaphores' permits.
    largest: u32,
}

fn kibibytes(bytes: usize) -> u32 {
    bytes.div_ceil(1024).try_into().unwrap_or(u32::MAX)
}

impl Room {
    pub fn new(limits: &Limits) -> Self {
        let all = kibibytes(limits.max_reports_in_flight);
        Self {
            all: Arc::new(Semaphore::new(all as usize)),
            each: Mutex::default(),
            under_way: Mutex::default(),
            largest: kibibytes(limits.max_report).min(all),
        }
    }

    fn admit(&self, sender: OrgCode) -> Result<OwnedSemaphorePermit, Refusal> {
        let places = self
            .under_way
            .lock()
            .entry(sender)
            .or_insert_with(|| Arc::new(Semaphore::new(MOST_UNDER_WAY)))
            .clone();
        places.try_acquire_owned().map_err(|_| {
            let cause =
                format!("{MOST_UNDER_WAY} of this organisation's reports are under way already");
            Refusal::too_many(cause, 60)
        })
    }

    async fn enter(
        &self,
        sender: OrgCode,
        bytes: usize,
    ) -> anyhow::Result<[OwnedSemaphorePermit; 2]> {
        let own = self
            .each
            .lock()
            .entry(sender)
            .or_insert_with(|| Arc::new(Semaphore::new(self.largest as usize)))
            .clone();
        let size = kibibytes(bytes).min(self.largest);
        Ok([
            own.acquire_many_owned(size).await?,
            self.all.clone().acquire_many_owned(size).await?,
        ])
    }
}
