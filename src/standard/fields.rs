//! Every field of the support APIs: name, Korean name, type, length, an example, and what it means here.

use super::field::Field;
use super::field::Kind::*;

// In many messages
pub const TRAN_ID: Field = Field::new("x-api-tran-id", "거래고유번호", UpperDigits, 25, "Z3DEMO0000M00000000000001")
    .note("The sender's org_code, the letter of its role (M operator, S provider, R relay, C receiver, A certification authority, P portal), and 14 capitals and digits. Every reply echoes it.");
pub const RSP_CODE: Field =
    Field::new("rsp_code", "세부 응답코드", Alphanumeric, 5, "00000").note("Result code (첨부1).");
pub const RSP_MSG: Field =
    Field::new("rsp_msg", "세부 응답메시지", Hangul, 450, "성공").note("The result in words.");
pub const ORG_CODE: Field = Field::new("org_code", "기관코드", Alphanumeric, 10, "A1DEMO0000")
    .note("Names an organisation.");
pub const CLIENT_ID: Field = Field::new(
    "client_id",
    "클라이언트 ID",
    Alphanumeric,
    50,
    "k3Jd8sLq0PzX7vBn2MwR5tYc",
);
pub const CLIENT_SECRET: Field = Field::new(
    "client_secret",
    "클라이언트 Secret",
    Alphanumeric,
    50,
    "exampleOnly0123456789",
)
.secret();
pub const DATE: Field =
    Field::new("date", "일자", Date, 8, "20210906").note("YYYYMMDD in Asia/Seoul.");

// Tokens: 지원-001, 101
pub const GRANT_TYPE: Field = Field::new(
    "grant_type",
    "권한부여 방식",
    Symbols,
    18,
    "client_credentials",
)
.note("Always client_credentials.");
pub const SCOPE: Field =
    Field::new("scope", "권한 범위", Lower, 6, "manage").note("Always manage.");
pub const TOKEN_TYPE: Field = Field::new("token_type", "접근토큰 유형", Lower, 6, "Bearer")
    .free()
    .note("Always Bearer.");
pub const ACCESS_TOKEN: Field = Field::new(
    "access_token",
    "접근토큰",
    Symbols,
    1500,
    "eyJhbGciOiJIUzI1NiJ9.e30.c2ln",
)
.secret()
.note("Send it as `Authorization: Bearer …`.");
pub const EXPIRES_IN: Field = Field::new("expires_in", "접근토큰 유효기간", Number, 9, "31536000")
    .note("Seconds; a year at most.");
pub const ERROR: Field = Field::new("error", "에러코드", Symbols, 30, "invalid_client");
pub const ERROR_DESCRIPTION: Field = Field::new(
    "error_description",
    "에러메시지",
    Hangul,
    450,
    "클라이언트 인증 실패",
);

// Organisations: 지원-002, 006
pub const SEARCH_TIMESTAMP: Field = Field::new("search_timestamp", "조회 타임스탬프", Number, 14, "20210912090000")
    .note("The cursor, YYYYMMDDhhmmss in Asia/Seoul. Send 0 for everything, then the value of the last reply.");
pub const ORG_LIST: Field = Field::list("org_list", "기관목록", "org_cnt", 5);
pub const OP_TYPE: Field = Field::new("op_type", "신규/수정/삭제 구분", Upper, 1, "I")
    .note("Relative to the cursor sent.");
pub const ORG_TYPE: Field = Field::new("org_type", "기관구분", Alphanumeric, 2, "01");
pub const IS_RCV_ORG: Field = Field::new("is_rcv_org", "정보수신자 여부", Boolean, 5, "false")
    .note("Whether it receives data without being an operator. Types 01, 02 and 99.");
pub const ORG_NAME: Field = Field::new("org_name", "기관명", Hangul, 60, "㈜누리은행");
pub const ORG_REGNO: Field = Field::new(
    "org_regno",
    "사업자등록번호",
    Alphanumeric,
    12,
    "123-45-67891",
)
.free()
.note("NNN-NN-NNNNN.");
pub const CORP_REGNO: Field = Field::new(
    "corp_regno",
    "법인등록번호",
    Alphanumeric,
    13,
    "1101111234567",
)
.note("13 digits, no dash.");
pub const SERIAL_NUM: Field = Field::new(
    "serial_num",
    "TLS 인증서 시리얼넘버",
    Symbols,
    20,
    "1234567891",
)
.free()
.note("The serialNumber (OID 2.5.4.5) in its certificate's subject. Not shown for type 05.");
pub const ADDRESS: Field = Field::new("address", "주소", Hangul, 150, "서울특별시 중구 예시로 1");
pub const DOMAIN: Field = Field::new(
    "domain",
    "API서버 도메인명",
    Symbols,
    70,
    "https://api.nuri.example:8443",
)
.note("The base URL of its API; a bare host means https. Not shown for type 02.");
pub const DOMAIN_IP_LIST: Field =
    Field::list("domain_ip_list", "API서버 공인IP 목록", "domain_ip_cnt", 3)
        .note("Where its API server is, for callers' firewalls. Not shown for type 02.");
pub const DOMAIN_IP: Field = Field::new(
    "domain_ip",
    "API서버 공인IP",
    Symbols,
    21,
    "192.0.2.10:8443",
)
.note("The port is optional, except for type 05.");
pub const RELAY_ORG_CODE: Field = Field::new(
    "relay_org_code",
    "중계기관 기관코드",
    Alphanumeric,
    10,
    "ZWDEMO0000",
)
.note("The relay of a type 02; in 지원-002 also the hub relay of a type 01.");
pub const INDUSTRY: Field = Field::new("industry", "업권", Lower, 10, "bank")
    .free()
    .note("Providers only.");
pub const AUTH_TYPE: Field =
    Field::new("auth_type", "제공 인증방식", Alphanumeric, 2, "03").note("Providers only.");
pub const CERT_ISSUER_DN: Field = Field::new(
    "cert_issuer_dn",
    "통합인증기관의 DN 값",
    Symbols,
    15,
    "haneulsign",
)
.note("The `o` of its certificates' issuer. Type 05 only.");
pub const CERT_OID: Field = Field::new(
    "cert_oid",
    "허용 통합인증서 OID",
    Symbols,
    300,
    "2.999.1_2.999.2",
)
.note("Accepted policy OIDs, joined by `_`. Type 05 only.");
pub const IP_LIST: Field =
    Field::list("ip_list", "IP목록", "ip_cnt", 3).note("The addresses from which it calls others.");
pub const IP: Field = Field::new("ip", "IP", Symbols, 15, "192.0.2.21");
pub const NP_TIME_LIST: Field = Field::list(
    "np_time_list",
    "정기적 전송 가능 시간대 목록",
    "np_time_cnt",
    1,
)
.note("When a provider takes scheduled transfers: up to three ranges, six hours or more together.");
pub const NP_TIME: Field = Field::new(
    "np_time",
    "정기적 전송 가능 시간",
    DigitSymbols,
    9,
    "2200:0600",
)
.note("hhmm:hhmm, on half hours.");
pub const CP_CODE: Field = Field::new(
    "cp_code",
    "본인확인용 기관코드",
    Alphanumeric,
    12,
    "C00000000001",
)
.note("Its code for identity checks. Types 01, 02 and 04.");
pub const SERVER_CERT_ISSUER_DN: Field = Field::new(
    "server_cert_issuer_dn",
    "서버용 공동인증서 발급자 정보",
    Hangul,
    300,
    "cn=exampleCA,o=example,c=kr",
)
.note("Who issued its certificate for integrated authentication. Types 01 and 04.");
pub const SERVER_CERT_SUBJECT_DN: Field = Field::new(
    "server_cert_subject_dn",
    "서버용 공동인증서 소유자 정보",
    Hangul,
    300,
    "cn=누리은행,o=example,c=kr",
)
.note("The subject of that certificate. Types 01 and 04.");

// Services: 지원-003
pub const SERVICE_LIST: Field = Field::list("service_list", "서비스목록", "service_cnt", 3);
pub const SERVICE_NAME: Field = Field::new("service_name", "서비스명", Hangul, 30, "모아 자산관리");
pub const REDIRECT_URI_LIST: Field = Field::list(
    "redirect_uri_list",
    "Callback URL 목록",
    "redirect_uri_cnt",
    1,
)
.note("One to four.");
pub const REDIRECT_URI: Field = Field::new(
    "redirect_uri",
    "Callback URL",
    Symbols,
    100,
    "https://moa.example/callback",
);
pub const APP_SCHEME_LIST: Field =
    Field::list("app_scheme_list", "앱 URL 스킴 목록", "app_scheme_cnt", 1).note("Up to nine.");
pub const APP_SCHEME: Field = Field::new("app_scheme", "앱 URL 스킴", Symbols, 100, "moa://return")
    .note("Brings the customer back to the service's app.");

// Statistics: 지원-004, 005
pub const REPORT_TYPE: Field = Field::new("type", "통계정보 구분", Number, 1, "2");
pub const INQUIRY_DATE: Field = Field::new("inquiry_date", "전송 기준일자", Date, 8, "20210912")
    .note("A Sunday. It names the week of the seven days before it.");
pub const STAT_DATE_LIST: Field = Field::list(
    "stat_date_list",
    "통계일자별 통계정보 목록",
    "stat_date_cnt",
    1,
)
.fixed(7);
pub const STAT_DATE: Field = Field::new("stat_date", "통계일자", Date, 8, "20210905")
    .note("One of the seven days before inquiry_date.");
pub const PROVIDER_LIST: Field =
    Field::list("org_list", "정보제공자별 통계정보 목록", "org_cnt", 4);
pub const MYDATA_SVC_LIST: Field = Field::list(
    "mydata_svc_list",
    "마이데이터서비스/정보수신자별 통계정보 목록",
    "mydata_svc_cnt",
    3,
);
pub const CONSENT_NEW: Field = Field::new(
    "consent_new",
    "신규 또는 변경 전송요구 수",
    Number,
    10,
    "12",
)
.note("Consents given or changed that day. Type 2 only.");
pub const CONSENT_REVOKE: Field =
    Field::new("consent_revoke", "철회된 전송요구 수", Number, 10, "3")
        .note("Consents withdrawn that day. Type 2 only.");
pub const CONSENT_OWN: Field =
    Field::new("consent_own", "최종 유효한 전송요구 수", Number, 10, "4200")
        .note("Consents in force at the day's end. Type 2 only.");
pub const API_TYPE_LIST: Field = Field::list(
    "api_type_list",
    "API 구분별 통계정보 목록",
    "api_type_cnt",
    3,
)
.tolerated();
pub const API_TYPE: Field =
    Field::new("api_type", "API 구분 코드", Alphanumeric, 4, "BA01").note("A code of 첨부12.");
pub const TM_SLOT_LIST: Field =
    Field::list("tm_slot_list", "시간대별 통계정보 목록", "tm_slot_cnt", 2).fixed(2);
pub const TM_SLOT: Field = Field::new("tm_slot", "통계시점 시간대역", Alphanumeric, 2, "00");
pub const RSP_AVG: Field =
    Field::new("rsp_avg", "응답시간 (평균값)", Number, 6, "120").note("Mean response time in ms.");
pub const RSP_TOTAL: Field = Field::new("rsp_total", "응답시간 (합계)", Number, 15, "1440")
    .note("Sum of response times in ms.");
pub const RSP_STDEV: Field = Field::new("rsp_stdev", "응답시간 (표준편차)", Number, 6, "15")
    .note("Their standard deviation in ms.");
pub const SUCCESS_API_CNT: Field =
    Field::new("success_api_cnt", "성공한 API 호출 횟수", Number, 10, "11")
        .note("Calls that succeeded.");
pub const FAIL_API_CNT: Field =
    Field::new("fail_api_cnt", "실패한 API 호출 횟수", Number, 10, "1").note("Calls that failed.");

// What institutions answer: 지원-102, 103, 정보제공-공통-001
pub const AVAILABILITY: Field =
    Field::new("availability", "API 서버 가용 여부", Alphanumeric, 2, "01");
pub const USER_CI: Field = Field::new("user_ci", "정보주체 식별값", Base64, 100, "ZXhhbXBsZQ==")
    .secret()
    .note("The person's CI (연계정보).");
pub const IS_MEMBER: Field = Field::new("is_member", "회원 가입 여부", Boolean, 5, "true")
    .note("Whether the person is a customer. If false, nothing follows.");
pub const MEMBER_SERVICE_LIST: Field = Field::list("service_list", "서비스목록", "service_cnt", 5);
pub const CONSENT_LIST: Field = Field::list("consent_list", "전송요구 내역 목록", "consent_cnt", 3)
    .note("Only consents in force.");
pub const CONSENT_SCOPE: Field = Field::new(
    "scope",
    "권한 범위",
    Symbols,
    1000,
    "bank.list bank.deposit",
)
.note("Scopes, separated by spaces.");
pub const CONSENT_DATE: Field =
    Field::new("consent_date", "전송요구 일자", Date, 8, "20210901").note("When it was given.");
pub const CONSENT_END_DATE: Field = Field::new(
    "consent_end_date",
    "전송요구 종료 시점",
    Date,
    8,
    "20220831",
)
.note("When it ends.");
pub const VERSION: Field = Field::new("version", "현재 버전", Alphanumeric, 10, "v1")
    .note("The version of its data APIs.");
pub const MIN_VERSION: Field =
    Field::new("min_version", "호환가능 최소 버전", Alphanumeric, 10, "v1")
        .note("The oldest that it still answers.");
pub const API_LIST: Field = Field::list("api_list", "API 목록", "api_cnt", 3);
pub const API_CODE: Field =
    Field::new("api_code", "API 구분 코드", UpperDigits, 4, "BA01").note("A code of 첨부12.");
pub const API_URI: Field = Field::new("api_uri", "API 명", Alphanumeric, 50, "/accounts")
    .free()
    .note("The resource part of its path.");
