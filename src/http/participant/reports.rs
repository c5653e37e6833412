//! 지원-004 and 005.

use bytes::Bytes;
use poem::{Body, Request};
use poem_openapi::OpenApi;

use super::Tag;
use super::context::Authenticated;
use super::upload_budget::{RETRY_AFTER, Reservation};
use crate::http::body;
use crate::http::wire::{Reply, Unread};
use crate::registry::Org;
use crate::standard::messages::{MydataReport, Outcome, ProviderReport};
use crate::standard::wire::is_json;
use crate::standard::{DeviationKind, Refusal, RspCode};
use crate::statistics::{Sender, Side};

pub(super) struct ReportHandlers;

#[OpenApi(tag = "Tag::Statistics")]
impl ReportHandlers {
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
        auth: Authenticated,
        request: &Request,
        report: Unread<MydataReport>,
    ) -> poem::Result<Reply<Outcome>> {
        Ok(receive(&auth, request, Side::Mydata, report.0).await?)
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
        auth: Authenticated,
        request: &Request,
        report: Unread<ProviderReport>,
    ) -> poem::Result<Reply<Outcome>> {
        Ok(receive(&auth, request, Side::Provider, report.0).await?)
    }
}

async fn receive(
    auth: &Authenticated,
    request: &Request,
    side: Side,
    body: Body,
) -> Result<Reply<Outcome>, Refusal> {
    let context = &auth.context;
    let portal = auth.portal();
    let code = auth.caller.org_code;
    let _under_way = context.state.upload_budget.begin_report(code)?;
    if !request.content_type().is_some_and(is_json) {
        let mut log = context.log.lock();
        log.deviations
            .note(DeviationKind::ContentType, "Content-Type");
    }
    let mut sender = Sender {
        org: Org::clone(&auth.caller),
        support_client_id: portal.identity.support_client_id(code).await?,
        tran_id: context.tran_id.clone(),
    };
    let (_reservation, body) = match read_within_budget(auth, request, body).await {
        Ok(read) => read,
        Err(refusal) => {
            portal
                .statistics
                .note_refusal(&sender, side, Bytes::new(), &refusal)
                .await;
            return Err(refusal);
        }
    };

    // Minutes may have passed since the middleware checked the sender.
    let caller = auth.confirm(request, side.api()).await?;
    sender.org = Org::clone(&caller);

    // The lock can't be held across the intake, so the deviations are taken out and put back.
    let mut deviations = std::mem::take(&mut context.log.lock().deviations);
    let stored = portal
        .statistics
        .take_in(&sender, side, body, &mut deviations)
        .await;
    context.log.lock().deviations = deviations;
    stored?;
    Ok(Reply::new(&RspCode::Success.into()))
}

/// Waits for a share of the upload budget, and then reads the body.
async fn read_within_budget(
    auth: &Authenticated,
    request: &Request,
    body: Body,
) -> Result<(Reservation, Bytes), Refusal> {
    let limits = &auth.portal().store.settings.limits;
    let budget = &auth.context.state.upload_budget;
    let headers = request.headers();
    let max_bytes = body::most(headers, limits.max_report)?;
    let reserving = budget.reserve(auth.caller.org_code, max_bytes);
    let Ok(reserved) = tokio::time::timeout(limits.turn_timeout, reserving).await else {
        return Err(Refusal::too_many(
            "too many reports are being sent at once",
            RETRY_AFTER,
        ));
    };
    let reservation = reserved?;
    let body = body::read(headers, body, limits.max_report, limits.body_timeout).await?;
    Ok((reservation, body))
}
