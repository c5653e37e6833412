//! The replies of the portal's own additions. As in the standard, every value is a string.

use crate::standard::field::Field;
use crate::standard::field::Kind::*;
use crate::standard::fields::*;
use crate::standard::wire::message;
use crate::standard::{ApiCode, Day, OrgCode, ReportType, TimeSlot, Week};

const fn time(name: &'static str, korean: &'static str) -> Field {
    Field::new(name, korean, Symbols, 25, "2021-09-12T09:00:00+09:00")
}

const fn count(name: &'static str, korean: &'static str) -> Field {
    Field::new(name, korean, Number, 20, "12")
}

const fn word(name: &'static str, korean: &'static str, example: &'static str) -> Field {
    Field::new(name, korean, Symbols, 30, example)
}

const TRAN: Field = Field {
    name: "tran_id",
    note: "",
    ..TRAN_ID
};
const CAUSE: Field = Field::new(
    "cause",
    "사유",
    Hangul,
    450,
    "stat_date_list[2].org_cnt is 3, org_list has 2",
);

message! {
    /// How providers are.
    pub(super) struct StatusesReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        org_list: Vec<StatusItem> = ORG_LIST,
    }

    /// One provider.
    pub(super) struct StatusItem {
        org_code: OrgCode = ORG_CODE,
        org_name: String = ORG_NAME,
        availability: String = word("availability", "API 서버 가용 여부", "01")
            .note("01 up, 02 down, 03 maintenance, 99 other, unreachable (no usable reply) or unknown (not asked)."),
        failed_relay: Option<OrgCode> = Field { name: "failed_relay", ..RELAY_ORG_CODE }.note("Set when it is this relay that fails."),
        checked_at: Option<String> = time("checked_at", "조회 시각"),
        since: Option<String> = time("since", "상태 변경 시각"),
    }

    /// The caller's reports for one week.
    pub(super) struct LedgerReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        inquiry_date: Week = INQUIRY_DATE,
        report_list: Vec<LedgerItem> = Field::list("report_list", "통계자료 목록", "report_cnt", 5),
    }

    /// One report that is expected or was sent.
    pub(super) struct LedgerItem {
        side: String = word("side", "제출 구분", "mydata").note("mydata (지원-004) or provider (지원-005)."),
        org_code: OrgCode = ORG_CODE,
        client_id: Option<String> = CLIENT_ID.note("The service, on the mydata side."),
        kind: ReportType = REPORT_TYPE,
        state: String = word("state", "접수 상태", "received").note("received, late, pending or missing."),
        deadline: String = time("deadline", "제출 기한"),
        version_list: Vec<VersionItem> = Field::list("version_list", "접수 이력", "version_cnt", 9).note("Newest first; the first is in force."),
        refusal_list: Vec<RefusalItem> = Field::list("refusal_list", "거절 이력", "refusal_cnt", 1).note("The newest refused attempts."),
    }

    /// One version of a report.
    pub(super) struct VersionItem {
        received_at: String = time("received_at", "접수 시각"),
        tran_id: String = TRAN,
        slots: u64 = count("slots", "시간대 수"),
        success_api_cnt: u64 = count("success_api_cnt", "성공한 API 호출 횟수"),
        fail_api_cnt: u64 = count("fail_api_cnt", "실패한 API 호출 횟수"),
        deviations: u64 = count("deviations", "규격 이탈 수"),
    }

    /// One refused attempt.
    pub(super) struct RefusalItem {
        at: String = time("at", "시각"),
        tran_id: String = TRAN,
        rsp_code: String = Field { example: "40001", ..RSP_CODE },
        cause: String = CAUSE,
    }

    /// Where the caller has departed from the standard.
    pub(super) struct DeviationsReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        deviation_list: Vec<DeviationItem> = Field::list("deviation_list", "규격 이탈 목록", "deviation_cnt", 9),
    }

    /// One kind of deviation in one place.
    pub(super) struct DeviationItem {
        org_code: OrgCode = ORG_CODE,
        api: String = Field::new("api", "API ID", Hangul, 30, "지원-004"),
        kind: String = word("kind", "이탈 유형", "native_value"),
        path: String = Field::new("path", "항목 경로", Hangul, 160, "stat_date_list[].org_cnt"),
        cause: String = Field { example: "is a JSON number or boolean, not a string", ..CAUSE },
        count: u64 = count("count", "횟수"),
        last_at: String = time("last_at", "최근 시각"),
        last_tran_id: String = Field { name: "last_tran_id", ..TRAN },
    }

    /// The pairs on which the caller and the other side disagree, the largest first.
    pub(super) struct MismatchesReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        inquiry_date: Week = INQUIRY_DATE,
        mismatch_list: Vec<MismatchItem> = Field::list("mismatch_list", "불일치 목록", "mismatch_cnt", 9),
    }

    /// One provider, service and type.
    pub(super) struct MismatchItem {
        provider_org_code: OrgCode = Field { name: "provider_org_code", korean: "정보제공자 기관코드", ..ORG_CODE },
        operator_org_code: OrgCode = Field { name: "operator_org_code", korean: "마이데이터사업자 기관코드", ..ORG_CODE },
        client_id: String = CLIENT_ID,
        kind: ReportType = REPORT_TYPE,
        mydata_calls: u64 = count("mydata_calls", "마이데이터사업자가 집계한 호출 수"),
        provider_calls: u64 = count("provider_calls", "정보제공자가 집계한 호출 수"),
        difference: u64 = count("difference", "차이 합계").note("The sum of the gaps in all figures."),
    }

    /// Each figure of one pair on which its sides disagree.
    pub(super) struct DifferencesReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        difference_list: Vec<DifferenceItem> = Field::list("difference_list", "차이 목록", "difference_cnt", 9),
    }

    /// One figure.
    pub(super) struct DifferenceItem {
        kind: ReportType = REPORT_TYPE,
        stat_date: Day = STAT_DATE,
        api_type: Option<ApiCode> = API_TYPE.note("Left out for a consent count."),
        tm_slot: Option<TimeSlot> = TM_SLOT,
        field: String = word("field", "항목", "success_api_cnt"),
        mydata: u64 = count("mydata", "마이데이터사업자의 값"),
        provider: u64 = count("provider", "정보제공자의 값"),
        within_tolerance: bool = Field::new("within_tolerance", "허용 오차 이내 여부", Boolean, 5, "false"),
    }
}
