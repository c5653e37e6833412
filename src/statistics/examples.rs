//! The examples that the OpenAPI document gives of the ledger, reconciliation and reports.

use poem_openapi::types::Example;

use super::{
    Difference, Figure, LedgerEntry, LedgerState, PairDetail, PairResult, PairState,
    Reconciliation, RefusedAttempt, ReportRow, ReportVersion, Side, Sum,
};
use crate::standard::fields::{API_TYPE, CLIENT_ID, SERVICE_NAME, TRAN_ID};
use crate::standard::{ReportType, RspCode, TimeSlot, example};

impl Example for LedgerEntry {
    fn example() -> Self {
        Self {
            side: Side::Mydata,
            org_code: example::OPERATOR,
            org_name: Some(example::OPERATOR_NAME.into()),
            client_id: Some(CLIENT_ID.example.into()),
            service_name: Some(SERVICE_NAME.example.into()),
            kind: ReportType::OnDemand,
            state: LedgerState::Received,
            expected: true,
            deadline: example::week().inquiry_date().plus(1).start(),
            first_received_at: Some(example::TIME),
            current: Some(ReportVersion::example()),
            earlier_versions: Vec::new(),
            refusals: vec![RefusedAttempt::example()],
            times_chased: 0,
        }
    }
}

impl Example for ReportVersion {
    fn example() -> Self {
        Self {
            version: 1,
            received_at: example::TIME,
            tran_id: TRAN_ID.example.into(),
            sender: example::OPERATOR.to_string(),
            slots: 56,
            success_api_cnt: 998,
            fail_api_cnt: 2,
            deviation_count: 0,
        }
    }
}

impl Example for RefusedAttempt {
    fn example() -> Self {
        Self {
            at: example::TIME,
            tran_id: TRAN_ID.example.into(),
            rsp_code: RspCode::BadParameter.to_string(),
            cause: "stat_date_list[2].org_cnt is 3, org_list has 2".into(),
        }
    }
}

impl Example for Difference {
    fn example() -> Self {
        Self {
            stat_date: example::day(),
            api_type: API_TYPE.example.parse().ok(),
            tm_slot: Some(TimeSlot::Daytime),
            field: Figure::Success.to_string(),
            mydata: 120,
            provider: 108,
            within_tolerance: false,
        }
    }
}

impl Example for PairResult {
    fn example() -> Self {
        Self {
            provider_org_code: example::PROVIDER,
            provider_name: Some(example::PROVIDER_NAME.into()),
            operator_org_code: example::OPERATOR,
            operator_name: Some(example::OPERATOR_NAME.into()),
            client_id: CLIENT_ID.example.into(),
            service_name: Some(SERVICE_NAME.example.into()),
            kind: ReportType::OnDemand,
            state: PairState::Mismatched,
            mydata_calls: Some(1000),
            provider_calls: Some(988),
            difference: 12,
            differing_figures: 1,
        }
    }
}

impl Example for PairDetail {
    fn example() -> Self {
        Self {
            pair: PairResult::example(),
            differences: vec![Difference::example()],
        }
    }
}

impl Example for Reconciliation {
    fn example() -> Self {
        Self {
            inquiry_date: example::week(),
            matched_count: 41,
            within_tolerance_count: 0,
            mismatched_count: 1,
            one_sided_count: 0,
            mismatches: vec![PairResult::example()],
            within_tolerance: Vec::new(),
            one_sided: Vec::new(),
        }
    }
}

impl Example for ReportRow {
    fn example() -> Self {
        Self {
            key: example::PROVIDER.to_string(),
            name: Some(example::PROVIDER_NAME.into()),
            calls: Sum(1000),
            success_api_cnt: Sum(998),
            fail_api_cnt: Sum(2),
            success_rate: Some(0.998),
            consent_new: Some(Sum(12)),
            consent_revoke: Some(Sum(3)),
            consent_own: Some(Sum(4200)),
            rsp_avg: Some(120.5),
            rsp_stdev: Some(15.2),
        }
    }
}
