//! 지원-102, 103 and 정보제공-공통-001: what institutions answer.

use crate::standard::fields::*;
use crate::standard::wire::{LooseDay, message};
use crate::standard::{ApiCode, Ci, Health, OrgCode};

message! {
    /// Whether a provider's API server works.
    pub struct StatusReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: Option<String> = RSP_MSG.tolerated(),
        availability: Health = AVAILABILITY,
    }

    /// Asks an operator for one person's consents.
    pub struct ConsentsRequest {
        org_code: OrgCode = ORG_CODE.note("The operator that is asked."),
        user_ci: Ci = USER_CI,
    }

    /// A person's consents at one operator.
    pub struct ConsentsReply {
        rsp_code: Option<String> = RSP_CODE.tolerated(),
        rsp_msg: Option<String> = RSP_MSG.tolerated(),
        is_member: bool = IS_MEMBER,
        service_list: Option<Vec<MemberService>> = MEMBER_SERVICE_LIST,
    }

    /// The consents given to one service.
    pub struct MemberService {
        client_id: Option<String> = CLIENT_ID.note("Names the service."),
        consent_list: Option<Vec<Consent>> = CONSENT_LIST,
    }

    /// One consent (전송요구).
    pub struct Consent {
        org_code: Option<String> = ORG_CODE.note("The provider whose data it covers."),
        scope: Option<String> = CONSENT_SCOPE,
        consent_date: Option<LooseDay> = CONSENT_DATE,
        consent_end_date: Option<LooseDay> = CONSENT_END_DATE,
    }

    /// The data APIs that a provider offers.
    pub struct ApisReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: Option<String> = RSP_MSG.tolerated(),
        version: String = VERSION,
        min_version: Option<String> = MIN_VERSION,
        api_list: Vec<OfferedApi> = API_LIST,
    }

    /// One data API.
    pub struct OfferedApi {
        api_code: ApiCode = API_CODE,
        api_uri: String = API_URI,
    }

    /// That a request to resend has arrived.
    pub(crate) struct ResendReply {
        rsp_code: Option<String> = RSP_CODE.tolerated(),
        rsp_msg: Option<String> = RSP_MSG.tolerated(),
    }

    /// The part that every reply shares, read first to tell a result from an error.
    pub struct ReplyStatus {
        rsp_code: Option<String> = RSP_CODE,
        rsp_msg: Option<String> = RSP_MSG,
    }
}
