//! 지원-004 and 005: one week's calls, as the caller and as the provider counted them.

use crate::standard::fields::*;
use crate::standard::wire::{Millis, message};
use crate::standard::{ApiCode, Day, OrgCode, ReportType, TimeSlot, Week};

message! {
    /// One service's calls in one week.
    pub struct MydataReport {
        kind: ReportType = REPORT_TYPE,
        client_id: String = CLIENT_ID.note("The service that made the calls."),
        inquiry_date: Week = INQUIRY_DATE,
        stat_date_list: Vec<MydataDay> = STAT_DATE_LIST,
    }

    /// One day of a service.
    pub struct MydataDay unique(stat_date: Day) {
        stat_date: Day = STAT_DATE,
        org_list: Vec<MydataCounterpart> = PROVIDER_LIST,
    }

    /// A service's calls to one provider on one day.
    pub struct MydataCounterpart unique(org_code: OrgCode) {
        org_code: OrgCode = ORG_CODE.note("The provider that was called."),
        consent_new: Option<u64> = CONSENT_NEW,
        consent_revoke: Option<u64> = CONSENT_REVOKE,
        consent_own: Option<u64> = CONSENT_OWN,
        api_type_list: Option<Vec<MydataApi>> = API_TYPE_LIST,
    }

    /// The calls to one API.
    pub struct MydataApi unique(api_type: ApiCode) {
        api_type: ApiCode = API_TYPE,
        tm_slot_list: Vec<MydataSlot> = TM_SLOT_LIST,
    }

    /// The calls in one part of the day, with their response times.
    pub struct MydataSlot unique(tm_slot: TimeSlot) {
        tm_slot: TimeSlot = TM_SLOT,
        rsp_avg: Millis = RSP_AVG,
        rsp_total: Millis = RSP_TOTAL,
        rsp_stdev: Millis = RSP_STDEV,
        success_api_cnt: u64 = SUCCESS_API_CNT,
        fail_api_cnt: u64 = FAIL_API_CNT,
    }

    /// The calls that one provider served in one week.
    pub struct ProviderReport {
        org_code: Option<OrgCode> = ORG_CODE.note("The provider. A relay must name its member; a provider may name itself."),
        kind: ReportType = REPORT_TYPE,
        inquiry_date: Week = INQUIRY_DATE,
        stat_date_list: Vec<ProviderDay> = STAT_DATE_LIST,
    }

    /// One day of a provider.
    pub struct ProviderDay unique(stat_date: Day) {
        stat_date: Day = STAT_DATE,
        mydata_svc_list: Vec<ProviderCounterpart> = MYDATA_SVC_LIST,
    }

    /// The calls that a provider served to one service on one day.
    pub struct ProviderCounterpart unique(client_id: String) {
        org_code: OrgCode = ORG_CODE.note("The operator, receiver or portal that owns the service."),
        client_id: String = CLIENT_ID.note("The service that called."),
        consent_new: Option<u64> = CONSENT_NEW,
        consent_revoke: Option<u64> = CONSENT_REVOKE,
        consent_own: Option<u64> = CONSENT_OWN,
        api_type_list: Option<Vec<ProviderApi>> = API_TYPE_LIST,
    }

    /// The calls to one API.
    pub struct ProviderApi unique(api_type: ApiCode) {
        api_type: ApiCode = API_TYPE,
        tm_slot_list: Vec<ProviderSlot> = TM_SLOT_LIST,
    }

    /// The calls in one part of the day.
    pub struct ProviderSlot unique(tm_slot: TimeSlot) {
        tm_slot: TimeSlot = TM_SLOT,
        success_api_cnt: u64 = SUCCESS_API_CNT,
        fail_api_cnt: u64 = FAIL_API_CNT,
    }
}
