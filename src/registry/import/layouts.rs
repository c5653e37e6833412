//! The columns of organisations and of services. Exports, the admin API's schemas and the console's forms follow them.

use std::sync::OnceLock;

use super::{Column, Layout, times, values};
use crate::registry::fields::{API_VERSION, PRIVATE_LINE, REPORTS_FROM, STATUS};
use crate::registry::{ApiVersion, Status};
use crate::standard::fields::*;
use crate::standard::{AuthType, Industry, OpType, OrgType};

/// A column whose values are a code table. The synonyms are further names of its codes.
macro_rules! code_column {
    ($field:expr, $english:literal, $table:ty, $synonyms:expr) => {{
        fn choices() -> Vec<(&'static str, &'static str)> {
            let entries = <$table>::ALL.iter();
            entries
                .map(|entry| (entry.code(), entry.korean()))
                .collect()
        }
        Column::new($field, $english, |text, _| {
            values::code(text, &choices(), $synonyms)
        })
        .with_choices(choices)
    }};
}

const ORG_TYPE_SYNONYMS: &[(&str, &str)] = &[
    ("01", "정보제공자 (API 직접 구축)"),
    ("05", "인증서 본인확인기관"),
    ("06", "전자서명인증사업자"),
];

const INDUSTRY_SYNONYMS: &[(&str, &str)] = &[
    ("invest", "증권"),
    ("invest", "금융투자업"),
    ("efin", "전금"),
    ("capital", "캐피탈"),
    ("capital", "할부"),
];

const AUTH_TYPE_SYNONYMS: &[(&str, &str)] = &[
    ("01", "통합인증만 제공"),
    ("03", "개별인증/통합인증 모두 제공"),
];

const ORG_CODE_COLUMN: Column = Column::new(ORG_CODE, "Code", values::org_code);

const REPORTS_FROM_COLUMN: Column = Column::new(REPORTS_FROM, "Reports from", times::date)
    .aliases(&["통계 시작일자", "보고 시작일"]);

pub static ORG: Layout = Layout {
    nests_services: true,
    named_by: &[ORG_CODE, ORG_NAME, ORG_REGNO],
    headings_by_key: OnceLock::new(),
    columns: &[
        ORG_CODE_COLUMN,
        code_column!(ORG_TYPE, "Type", OrgType, ORG_TYPE_SYNONYMS).aliases(&["기관유형"]),
        Column::new(ORG_NAME, "Name", values::prose),
        Column::new(IS_RCV_ORG, "Receives data", values::flag).aliases(&["정보수신자"]),
        Column::new(ORG_REGNO, "Business number", values::business_number).aliases(&["사업자번호"]),
        Column::new(CORP_REGNO, "Corporate number", values::corporate_number)
            .aliases(&["법인번호"]),
        Column::new(SERIAL_NUM, "Certificate serial number", values::verbatim).aliases(&[
            "시리얼넘버",
            "인증서 시리얼넘버",
            "시리얼번호",
            "인증서 시리얼번호",
            "TLS 인증서 시리얼번호",
            "인증서 일련번호",
        ]),
        Column::new(ADDRESS, "Address", values::prose),
        Column::new(DOMAIN, "API domain", values::domain).aliases(&[
            "도메인",
            "도메인명",
            "API서버 도메인",
        ]),
        Column::new(
            DOMAIN_IP_LIST,
            "API server addresses",
            values::server_address,
        )
        .list_of(DOMAIN_IP, 999)
        .aliases(&["API서버 IP", "API서버 IP목록"]),
        Column::new(RELAY_ORG_CODE, "Relay's code", values::org_code).aliases(&[
            "중계기관",
            "중계기관코드",
            "중계기관/거점중계기관 기관코드",
        ]),
        code_column!(INDUSTRY, "Industry", Industry, INDUSTRY_SYNONYMS),
        code_column!(AUTH_TYPE, "Authentication", AuthType, AUTH_TYPE_SYNONYMS)
            .aliases(&["인증방식"]),
        Column::new(CERT_ISSUER_DN, "Issuer name", values::verbatim),
        Column::new(CERT_OID, "Accepted OIDs", values::verbatim),
        Column::new(IP_LIST, "Calling addresses", values::address)
            .list_of(IP, 999)
            .aliases(&["IP 주소", "클라이언트 IP목록"]),
        Column::new(NP_TIME_LIST, "Hours for scheduled transfers", times::hours)
            .list_of(NP_TIME, 3)
            .aliases(&["정기적 전송 가능 시간대"]),
        Column::new(CP_CODE, "Identity check code", values::verbatim),
        Column::new(
            SERVER_CERT_ISSUER_DN,
            "Server certificate's issuer",
            values::verbatim,
        ),
        Column::new(
            SERVER_CERT_SUBJECT_DN,
            "Server certificate's subject",
            values::verbatim,
        ),
        Column::new(PRIVATE_LINE, "Private line", values::flag).aliases(&["전용선"]),
        code_column!(API_VERSION, "API version", ApiVersion, &[]),
        REPORTS_FROM_COLUMN,
        code_column!(STATUS, "Status", Status, &[]),
        code_column!(OP_TYPE, "Change", OpType, &[]),
    ],
};

pub static SERVICE: Layout = Layout {
    nests_services: false,
    named_by: &[SERVICE_NAME, CLIENT_ID],
    headings_by_key: OnceLock::new(),
    columns: &[
        ORG_CODE_COLUMN,
        Column::new(SERVICE_NAME, "Name", values::prose).aliases(&["name"]),
        Column::new(CLIENT_ID, "Client id", values::verbatim),
        Column::new(CLIENT_SECRET, "Client secret", values::verbatim),
        Column::new(REDIRECT_URI_LIST, "Callback URLs", values::url)
            .list_of(REDIRECT_URI, 4)
            .aliases(&["redirect_uris", "콜백 URL"]),
        Column::new(APP_SCHEME_LIST, "App URL schemes", values::verbatim)
            .list_of(APP_SCHEME, 9)
            .aliases(&["app_schemes"]),
        REPORTS_FROM_COLUMN,
    ],
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_describes_every_field() {
        let manual = include_str!("../../../docs/administration.md");
        for field in [ORG.exported(), SERVICE.exported()].concat() {
            assert!(manual.contains(&format!("`{field}`")), "{field}");
        }
    }
}
