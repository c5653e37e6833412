//! From the portal's own types to the items of the additions' replies.

use super::messages::{
    DeviationItem, DifferenceItem, LedgerItem, MismatchItem, RefusalItem, StatusItem, VersionItem,
};
use crate::audit::DeviationRecord;
use crate::calls::ProviderStatus;
use crate::standard::cut;
use crate::standard::fields::RSP_MSG;
use crate::statistics::{LedgerEntry, PairDetail, PairResult, RefusedAttempt, ReportVersion};

pub(super) fn status(status: ProviderStatus) -> StatusItem {
    StatusItem {
        org_code: status.org_code,
        org_name: status.org_name,
        availability: status.availability.to_string(),
        failed_relay: status.failed_relay,
        checked_at: status.checked_at.map(|at| at.to_string()),
        since: status.since.map(|at| at.to_string()),
    }
}

pub(super) fn ledger(entry: LedgerEntry) -> LedgerItem {
    let mut versions = entry.earlier_versions;
    if let Some(current) = entry.current {
        versions.insert(0, current);
    }
    LedgerItem {
        side: entry.side.to_string(),
        org_code: entry.org_code,
        client_id: entry.client_id,
        kind: entry.kind,
        state: entry.state.to_string(),
        deadline: entry.deadline.to_string(),
        version_list: versions.into_iter().map(version).collect(),
        refusal_list: entry.refusals.into_iter().map(refusal).collect(),
    }
}

fn version(version: ReportVersion) -> VersionItem {
    VersionItem {
        received_at: version.received_at.to_string(),
        tran_id: version.tran_id,
        slots: version.slots.unsigned_abs(),
        success_api_cnt: version.success_api_cnt.unsigned_abs(),
        fail_api_cnt: version.fail_api_cnt.unsigned_abs(),
        deviations: version.deviation_count.unsigned_abs(),
    }
}

fn refusal(attempt: RefusedAttempt) -> RefusalItem {
    RefusalItem {
        at: attempt.at.to_string(),
        tran_id: attempt.tran_id,
        rsp_code: attempt.rsp_code,
        cause: cut(&attempt.cause, RSP_MSG.length).into(),
    }
}

pub(super) fn deviation(record: DeviationRecord) -> DeviationItem {
    // An unknown field may have an empty name, but no value in a reply may be empty.
    let path = if record.path.is_empty() {
        "\"\"".into()
    } else {
        record.path
    };
    DeviationItem {
        org_code: record.org_code,
        api: record.api.to_string(),
        kind: record.kind.to_string(),
        path,
        cause: record.cause,
        count: record.count.unsigned_abs(),
        last_at: record.last_at.to_string(),
        last_tran_id: record.last_tran_id,
    }
}

pub(super) fn mismatch(pair: PairResult) -> MismatchItem {
    MismatchItem {
        provider_org_code: pair.provider_org_code,
        operator_org_code: pair.operator_org_code,
        client_id: pair.client_id,
        kind: pair.kind,
        mydata_calls: pair.mydata_calls.unwrap_or(0),
        provider_calls: pair.provider_calls.unwrap_or(0),
        difference: pair.difference,
    }
}

pub(super) fn differences(detail: PairDetail) -> impl Iterator<Item = DifferenceItem> {
    let kind = detail.pair.kind;
    detail
        .differences
        .into_iter()
        .map(move |difference| DifferenceItem {
            kind,
            stat_date: difference.stat_date,
            api_type: difference.api_type,
            tm_slot: difference.tm_slot,
            field: difference.field,
            mydata: difference.mydata,
            provider: difference.provider,
            within_tolerance: difference.within_tolerance,
        })
}
