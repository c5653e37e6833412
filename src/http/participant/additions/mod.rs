//! The portal's own additions. Each shows only what concerns the caller or, for a relay, its members.

mod items;
mod messages;

use std::collections::BTreeSet;
use std::time::Duration;

use messages::{DeviationsReply, DifferencesReply, LedgerReply, MismatchesReply, StatusesReply};
use poem_openapi::OpenApi;

use super::Tag;
use super::context::Authenticated;
use crate::calls::ProviderStatus;
use crate::error::OpError;
use crate::fair_queue::QueuePermit;
use crate::http::examples;
use crate::http::params::Query;
use crate::http::wire::Reply;
use crate::standard::fields::CLIENT_ID;
use crate::standard::messages::Outcome;
use crate::standard::{OrgCode, Refusal, RspCode, Week};

const QUEUE_TIMEOUT: Duration = Duration::from_secs(30);
/// What a caller whose read timed out in the queue is told to wait.
const RETRY_AFTER_SECONDS: u64 = 10;

pub(super) struct AdditionHandlers;

#[OpenApi(prefix_path = "/portal/v1", tag = "Tag::Additions")]
impl AdditionHandlers {
    /// portal-status 정보제공자 상태: is a provider up?
    ///
    /// Without `org_code`, every provider as of the portal's last poll. With it, the portal asks that provider
    /// now (지원-102); such questions have a lower rate limit, and those that come together share one call.
    #[oai(path = "/status", method = "get", operation_id = "provider_status")]
    async fn status(
        &self,
        auth: Authenticated,
        org_code: Query<Option<OrgCode>>,
    ) -> poem::Result<Reply<StatusesReply>> {
        let portal = auth.portal();
        let statuses = match *org_code {
            None => {
                let _permit = acquire_read_permit(&auth).await?;
                portal.calls.statuses().await.map_err(Refusal::from)?
            }
            Some(code) => vec![live_status(&auth, code).await?],
        };
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&StatusesReply {
            rsp_code,
            rsp_msg,
            org_list: statuses.into_iter().map(items::status).collect(),
        }))
    }

    /// portal-ledger 통계자료 접수 현황: your reports for a week
    ///
    /// Which are expected of you, which have arrived, and why any attempt was refused. Without `inquiry_date`, the
    /// latest week.
    #[oai(path = "/ledger", method = "get", operation_id = "own_ledger")]
    async fn ledger(
        &self,
        auth: Authenticated,
        inquiry_date: Query<Option<Week>>,
    ) -> poem::Result<Reply<LedgerReply>> {
        let portal = auth.portal();
        let _permit = acquire_read_permit(&auth).await?;
        let own = own_orgs(&auth).await?;
        let inquiry_date = inquiry_date.unwrap_or_else(|| portal.latest_week());
        let entries = portal
            .statistics
            .ledger_of(inquiry_date, &own)
            .await
            .map_err(refusal)?;
        let report_list = entries.into_iter().map(items::ledger).collect();
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&LedgerReply {
            rsp_code,
            rsp_msg,
            inquiry_date,
            report_list,
        }))
    }

    /// portal-deviations 규격 이탈 내역: the deviations that the portal has accepted from you
    ///
    /// Input that broke the standard but had one clear meaning, in your requests and in your replies to the portal.
    #[oai(path = "/deviations", method = "get", operation_id = "own_deviations")]
    async fn deviations(&self, auth: Authenticated) -> poem::Result<Reply<DeviationsReply>> {
        let journal = &auth.portal().journal;
        let _permit = acquire_read_permit(&auth).await?;
        let own = own_orgs(&auth).await?;
        let records = journal
            .deviations_within(Some(&own))
            .await
            .map_err(Refusal::from)?;
        let deviation_list = records.into_iter().map(items::deviation).collect();
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&DeviationsReply {
            rsp_code,
            rsp_msg,
            deviation_list,
        }))
    }

    /// portal-mismatches 통계 불일치 내역: where the other side counts differently
    ///
    /// The pairs of provider and service to which you are a party, and whose two reports disagree. Without
    /// `inquiry_date`, the latest week.
    #[oai(path = "/mismatches", method = "get", operation_id = "own_mismatches")]
    async fn mismatches(
        &self,
        auth: Authenticated,
        inquiry_date: Query<Option<Week>>,
    ) -> poem::Result<Reply<MismatchesReply>> {
        let portal = auth.portal();
        let inquiry_date = inquiry_date.unwrap_or_else(|| portal.latest_week());
        let _permit = acquire_read_permit(&auth).await?;
        let own = own_orgs(&auth).await?;
        let found = portal
            .statistics
            .mismatches_of(inquiry_date, &own)
            .await
            .map_err(refusal)?;
        let mismatch_list = found.into_iter().map(items::mismatch).collect();
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&MismatchesReply {
            rsp_code,
            rsp_msg,
            inquiry_date,
            mismatch_list,
        }))
    }

    /// portal-differences 통계 불일치 상세: one provider and service, by day, API and time slot
    ///
    /// You must be the provider, the service's owner, or the relay of either.
    #[oai(
        path = "/differences",
        method = "get",
        operation_id = "own_differences"
    )]
    async fn differences(
        &self,
        auth: Authenticated,
        inquiry_date: Query<Week>,
        provider_org_code: Query<OrgCode>,
        /// 클라이언트 ID · aN(50): The pair's service.
        #[oai(example = "examples::client_id")]
        client_id: Query<String>,
    ) -> poem::Result<Reply<DifferencesReply>> {
        CLIENT_ID
            .check(&client_id)
            .map_err(|cause| Refusal::parameter(format!("client_id {cause}")))?;
        let portal = auth.portal();
        let _permit = acquire_read_permit(&auth).await?;
        let own = own_orgs(&auth).await?;
        let registry = portal.registry.snapshot().await.map_err(Refusal::from)?;
        if !registry.is_party(&own, *provider_org_code, &client_id) {
            let refusal = Refusal::new(RspCode::NoRight, "the caller is not a party to this pair");
            return Err(refusal.into());
        }
        let details = portal
            .statistics
            .reconcile_pair(*inquiry_date, *provider_org_code, &client_id)
            .await
            .map_err(refusal)?;
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&DifferencesReply {
            rsp_code,
            rsp_msg,
            difference_list: details.into_iter().flat_map(items::differences).collect(),
        }))
    }
}

/// The caller, and those that it acts for.
async fn own_orgs(auth: &Authenticated) -> Result<BTreeSet<OrgCode>, Refusal> {
    let registry = auth.portal().registry.snapshot().await?;
    Ok(registry.spoken_for_by(&auth.caller))
}

/// An organisation's reads are answered one at a time.
async fn acquire_read_permit(auth: &Authenticated) -> Result<QueuePermit, Refusal> {
    let waiting = auth.context.state.reads.acquire(auth.caller.org_code);
    match tokio::time::timeout(QUEUE_TIMEOUT, waiting).await {
        Ok(permit) => Ok(permit?),
        Err(_) => Err(Refusal::too_many(
            "too many reads are waiting their turn",
            RETRY_AFTER_SECONDS,
        )),
    }
}

/// Asks a provider for its status now, on the caller's behalf.
async fn live_status(auth: &Authenticated, code: OrgCode) -> Result<ProviderStatus, Refusal> {
    let portal = auth.portal();
    portal.identity.charge_live_status(&auth.caller)?;
    let registry = portal.registry.snapshot().await?;
    let is_provider = registry
        .active_org(code)
        .is_some_and(|org| org.org_type.is_provider());
    if !is_provider {
        let cause = format!("org_code is {code}, not a provider");
        return Err(Refusal::new(RspCode::UnknownOrg, cause));
    }
    portal.calls.peek_status(code).await.map_err(refusal)
}

fn refusal(error: OpError) -> Refusal {
    match error {
        OpError::Fault(fault) => fault.into(),
        other => Refusal::parameter(other.to_string()),
    }
}
