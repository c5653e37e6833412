//! 지원-002, 003 and 006: the registry as participants see it.

use crate::standard::fields::*;
use crate::standard::wire::message;
use crate::standard::{AuthType, Cursor, Industry, OpType, OrgCode, OrgType, Secret};

message! {
    /// The organisations that changed since the cursor.
    pub struct OrgsReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        search_timestamp: Cursor = SEARCH_TIMESTAMP,
        org_list: Vec<OrgRow> = ORG_LIST,
    }

    /// One organisation. A D row has only op_type, org_code and org_type.
    pub struct OrgRow unique(org_code: OrgCode) {
        op_type: OpType = OP_TYPE,
        org_code: OrgCode = ORG_CODE,
        org_type: OrgType = ORG_TYPE,
        is_rcv_org: Option<bool> = IS_RCV_ORG,
        org_name: Option<String> = ORG_NAME,
        org_regno: Option<String> = ORG_REGNO,
        corp_regno: Option<String> = CORP_REGNO,
        serial_num: Option<String> = SERIAL_NUM,
        address: Option<String> = ADDRESS,
        domain: Option<String> = DOMAIN,
        domain_ip_list: Option<Vec<DomainIpItem>> = DOMAIN_IP_LIST,
        relay_org_code: Option<OrgCode> = RELAY_ORG_CODE,
        industry: Option<Industry> = INDUSTRY,
        auth_type: Option<AuthType> = AUTH_TYPE,
        cert_issuer_dn: Option<String> = CERT_ISSUER_DN,
        cert_oid: Option<String> = CERT_OID,
        ip_list: Option<Vec<IpItem>> = IP_LIST,
        np_time_list: Option<Vec<NpTimeItem>> = NP_TIME_LIST,
    }

    /// An address of an API server.
    pub struct DomainIpItem {
        domain_ip: String = DOMAIN_IP,
    }

    /// An address of a caller.
    pub struct IpItem {
        ip: String = IP,
    }

    /// A range of hours for scheduled transfers.
    pub struct NpTimeItem {
        np_time: String = NP_TIME,
    }

    /// The services that changed since the cursor, by owner.
    pub struct ServicesReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        search_timestamp: Cursor = SEARCH_TIMESTAMP,
        org_list: Vec<OwnerRow> = ORG_LIST,
    }

    /// An operator, a receiver or the portal, with its changed services.
    pub struct OwnerRow unique(org_code: OrgCode) {
        org_code: OrgCode = ORG_CODE,
        service_list: Vec<ServiceRow> = SERVICE_LIST,
    }

    /// One service. A D row has only service_name, op_type and client_id.
    pub struct ServiceRow unique(client_id: String) {
        service_name: String = SERVICE_NAME,
        op_type: OpType = OP_TYPE,
        client_id: String = CLIENT_ID.note("Names the service."),
        client_secret: Option<Secret> = CLIENT_SECRET.note("What the service shows a provider when it asks for a token."),
        redirect_uri_list: Option<Vec<RedirectUriItem>> = REDIRECT_URI_LIST,
        app_scheme_list: Option<Vec<AppSchemeItem>> = APP_SCHEME_LIST,
    }

    /// A callback of a service.
    pub struct RedirectUriItem {
        redirect_uri: String = REDIRECT_URI,
    }

    /// A link into a service's app.
    pub struct AppSchemeItem {
        app_scheme: String = APP_SCHEME,
    }

    /// The providers, operators and relays that changed since the cursor.
    pub struct CaOrgsReply {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
        search_timestamp: Cursor = SEARCH_TIMESTAMP,
        org_list: Vec<CaOrgRow> = ORG_LIST,
    }

    /// One organisation of type 01 to 04, as a certification authority sees it. A D row keeps its last fields.
    pub struct CaOrgRow unique(org_code: OrgCode) {
        org_code: OrgCode = ORG_CODE,
        op_type: OpType = OP_TYPE,
        org_type: OrgType = ORG_TYPE,
        org_name: Option<String> = ORG_NAME,
        domain: Option<String> = DOMAIN,
        cp_code: Option<String> = CP_CODE,
        relay_org_code: Option<OrgCode> = RELAY_ORG_CODE,
        server_cert_issuer_dn: Option<String> = SERVER_CERT_ISSUER_DN,
        server_cert_subject_dn: Option<String> = SERVER_CERT_SUBJECT_DN,
        ip_list: Option<Vec<IpItem>> = IP_LIST.note("Always there for types 01 and 04, also when empty; never for the others."),
    }
}
