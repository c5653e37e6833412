//! The portal's own additions. Each shows only what concerns the caller or, for a relay, its members.

use std::collections::BTreeSet;
use std::time::Duration;

use poem_openapi::OpenApi;
use poem_openapi::param::Query;

use super::Tag;
use super::extension_messages::*;
use super::visit::Authenticated;
use crate::calls::ProviderStatus;
use crate::error::OpError;
use crate::http::wire::Reply;
use crate::standard::fields::{CLIENT_ID, RSP_MSG};
use crate::standard::messages::Outcome;
use crate::standard::{OrgCode, Refusal, RspCode, Week, cut};
use crate::statistics::{LedgerEntry, PairDetail, PairResult, RefusedAttempt, ReportVersion};
use crate::turns::Turn;

const TURN_TIMEOUT: Duration = Duration::from_secs(30);

pub(super) struct Additions;

#[OpenApi(prefix_path = "/portal/v1", tag = "Tag::Additions")]
impl Additions {
    /// portal-status 정보제공자 상태: is a provider up?
    ///
    /// Without `org_code`, every provider as of the portal's last poll. With it, the portal asks that provider
    /// now (지원-102); such questions have a lower rate limit, and those that come together share one call.
    #[oai(path = "/status", method = "get", operation_id = "provider_status")]
    async fn status(
        &self,
        who: Authenticated,
        org_code: Query<Option<OrgCode>>,
    ) -> poem::Result<Reply<StatusesReply>> {
        let portal = who.visit.portal();
        let statuses = match *org_code {
            None => {
                let _turn = take_turn(&who).await?;
                portal.calls.statuses().await.map_err(Refusal::from)?
            }
            Some(code) => {
                portal.identity.charge_live_status(&who.caller)?;
                let is_listed = portal
                    .registry
                    .snapshot()
                    .await
                    .map_err(Refusal::from)?
                    .active_org(code)
                    .is_some_and(|org| org.org_type.is_provider());
                is_listed.then_some(()).ok_or_else(|| {
                    Refusal::new(
                        RspCode::UnknownOrg,
                        format!("org_code is {code}, not a provider"),
                    )
                })?;
                vec![portal.calls.peek_status(code).await.map_err(refusal)?]
            }
        };
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&StatusesReply {
            rsp_code,
            rsp_msg,
            org_list: statuses.into_iter().map(status_item).collect(),
        }))
    }

    /// portal-ledger 통계자료 접수 현황: your reports for a week
    ///
    /// Which are expected of you, which have arrived, and why any attempt was refused. Without `inquiry_date`, the
    /// latest week.
    #[oai(path = "/ledger", method = "get", operation_id = "own_ledger")]
    async fn ledger(
        &self,
        who: Authenticated,
        inquiry_date: Query<Option<Week>>,
    ) -> poem::Result<Reply<LedgerReply>> {
        let portal = who.visit.portal();
        let _turn = take_turn(&who).await?;
        let own = own_orgs(&who).await?;
        let inquiry_date = inquiry_date.unwrap_or_else(|| portal.latest_week());
        let entries = portal
            .statistics
            .ledger_of(inquiry_date, &own)
            .await
            .map_err(refusal)?;
        let report_list = entries.into_iter().map(ledger_item).collect();
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&LedgerReply {
            rsp_code,
            rsp_msg,
            inquiry_date,
            report_list,
        }))
    }

    /// portal-deviations 규격 이탈 내역: what the portal has forgiven you
    ///
    /// Input that broke the standard but had one clear meaning, in your requests and in your replies to the portal.
    #[oai(path = "/deviations", method = "get", operation_id = "own_deviations")]
    async fn deviations(&self, who: Authenticated) -> poem::Result<Reply<DeviationsReply>> {
        let journal = &who.visit.portal().journal;
        let _turn = take_turn(&who).await?;
        let own = own_orgs(&who).await?;
        let records = journal
            .deviations_within(Some(&own))
            .await
            .map_err(Refusal::from)?;
        let items = records.into_iter().map(|it| DeviationItem {
            org_code: it.org_code,
            api: it.api.to_string(),
            kind: it.kind.to_string(),
            path: if it.path.is_empty() {
                "\"\"".into()
            } else {
                it.path
            },
            cause: it.cause,
            count: it.count.unsigned_abs(),
            last_at: it.last_at.to_string(),
            last_tran_id: it.last_tran_id,
        });
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&DeviationsReply {
            rsp_code,
            rsp_msg,
            deviation_list: items.collect(),
        }))
    }

    /// portal-mismatches 통계 불일치 내역: where the other side counts differently
    ///
    /// The pairs of provider and service to which you are a party, and whose two reports disagree. Without
    /// `inquiry_date`, the latest week.
    #[oai(path = "/mismatches", method = "get", operation_id = "own_mismatches")]
    async fn mismatches(
        &self,
        who: Authenticated,
        inquiry_date: Query<Option<Week>>,
    ) -> poem::Result<Reply<MismatchesReply>> {
        let portal = who.visit.portal();
        let inquiry_date = inquiry_date.unwrap_or_else(|| portal.latest_week());
        let _turn = take_turn(&who).await?;
        let own = own_orgs(&who).await?;
        let found = portal
            .statistics
            .mismatches_of(inquiry_date, &own)
            .await
            .map_err(refusal)?;
        let mismatch_list = found.into_iter().map(mismatch_item).collect();
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&MismatchesReply {
            rsp_code,
            rsp_msg,
            inquiry_date,
            mismatch_list,
        }))
    }

    /// portal-differences 통계 불일치 상세: one pair down to its slots
    ///
    /// You must be the provider, the service's owner, or the relay of either.
    #[oai(
        path = "/differences",
        method = "get",
        operation_id = "own_differences"
    )]
    async fn differences(
        &self,
        who: Authenticated,
        inquiry_date: Query<Week>,
        provider_org_code: Query<OrgCode>,
        client_id: Query<String>,
    ) -> poem::Result<Reply<DifferencesReply>> {
        CLIENT_ID
            .check(&client_id)
            .map_err(|cause| Refusal::parameter(format!("client_id {cause}")))?;
        let portal = who.visit.portal();
        let _turn = take_turn(&who).await?;
        let own = own_orgs(&who).await?;
        let owner = portal
            .registry
            .snapshot()
            .await
            .map_err(Refusal::from)?
            .service(&client_id)
            .map(|service| service.org_code);
        if !own.contains(&provider_org_code) && !owner.is_some_and(|owner| own.contains(&owner)) {
            return Err(
                Refusal::new(RspCode::NoRight, "the caller is not a party to this pair").into(),
            );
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
            difference_list: details.into_iter().flat_map(difference_items).collect(),
        }))
    }
}

/// The caller, and those that it acts for.
async fn own_orgs(who: &Authenticated) -> Result<BTreeSet<OrgCode>, Refusal> {
    let registry = who.visit.portal().registry.snapshot().await?;
    Ok(registry.spoken_for_by(&who.caller))
}

/// An organisation's reads are answered one at a time.
async fn take_turn(who: &Authenticated) -> Result<Turn, Refusal> {
    let waiting = who.visit.shared.reads.take(who.caller.org_code);
    match tokio::time::timeout(TURN_TIMEOUT, waiting).await {
        Ok(turn) => Ok(turn?),
        Err(_) => Err(Refusal::too_many(
            "too many reads are waiting their turn",
            10,
        )),
    }
}

fn refusal(error: OpError) -> Refusal {
    match error {
        OpError::Fault(fault) => fault.into(),
        other => Refusal::parameter(other.to_string()),
    }
}

fn status_item(status: ProviderStatus) -> StatusItem {
    StatusItem {
        org_code: status.org_code,
        org_name: status.org_name,
        availability: status.availability.to_string(),
        failed_relay: status.failed_relay,
        checked_at: status.checked_at.map(|at| at.to_string()),
        since: status.since.map(|at| at.to_string()),
    }
}

fn ledger_item(entry: LedgerEntry) -> LedgerItem {
    let version = |it: ReportVersion| VersionItem {
        received_at: it.received_at.to_string(),
        tran_id: it.tran_id,
        slots: it.slots.unsigned_abs(),
        success_api_cnt: it.success_api_cnt.unsigned_abs(),
        fail_api_cnt: it.fail_api_cnt.unsigned_abs(),
        deviations: it.deviation_count.unsigned_abs(),
    };
    let refusal = |RefusedAttempt {
                       at,
                       tran_id,
                       rsp_code,
                       cause,
                   }| RefusalItem {
        at: at.to_string(),
        tran_id,
        rsp_code,
        cause: cut(&cause, RSP_MSG.length).into(),
    };
    LedgerItem {
        side: entry.side.to_string(),
        org_code: entry.org_code,
        client_id: entry.client_id,
        kind: entry.kind,
        state: entry.state.to_string(),
        deadline: entry.deadline.to_string(),
        version_list: entry
            .current
            .into_iter()
            .chain(entry.earlier_versions)
            .map(version)
            .collect(),
        refusal_list: entry.refusals.into_iter().map(refusal).collect(),
    }
}

fn mismatch_item(pair: PairResult) -> MismatchItem {
    let PairResult {
        provider_org_code,
        operator_org_code,
        client_id,
        kind,
        difference,
        ..
    } = pair;
    let (mydata_calls, provider_calls) = (
        pair.mydata_calls.unwrap_or(0),
        pair.provider_calls.unwrap_or(0),
    );
    MismatchItem {
        provider_org_code,
        operator_org_code,
        client_id,
        kind,
        mydata_calls,
        provider_calls,
        difference,
    }
}

fn difference_items(
    PairDetail { pair, differences }: PairDetail,
) -> impl Iterator<Item = DifferenceItem> {
    differences.into_iter().map(move |it| DifferenceItem {
        kind: pair.kind,
        stat_date: it.stat_date,
        api_type: it.api_type,
        tm_slot: it.tm_slot,
        field: it.field,
        mydata: it.mydata,
        provider: it.provider,
        within_tolerance: it.within_tolerance,
    })
}
