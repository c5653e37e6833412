//! The columns that a file may have, and the names by which they are known.

use serde_json::Value;

use super::cells::{self, Cleaner};
use super::{times, values};
use crate::registry::{ApiVersion, Status};
use crate::standard::field::{Field, Kind};
use crate::standard::fields::*;
use crate::standard::{AuthType, Industry, OpType, OrgType, quote};

const PRIVATE_LINE: Field = Field::new("private_line", "전용선 여부", Kind::Boolean, 5, "false")
    .note("Whether it has a leased line or VPN to the portal, and so may use the private listener and plain http.");
const API_VERSION: Field = Field::new("api_version", "API 버전", Kind::Alphanumeric, 4, "v1")
    .note("The version in the paths at which the portal calls it.");
const REPORTS_FROM: Field = Field::new("reports_from", "통계 시작일", Kind::Date, 8, "20210905")
    .note("Reports are expected from this day on. By default the day of registration.");
const STATUS: Field = Field::new("status", "상태", Kind::Lower, 9, "active")
    .note("Applying a file never changes the status of an organisation that is there.");

pub struct Column {
    pub field: Field,
    /// For a list, the field of an item and the most items.
    pub items: Option<(Field, usize)>,
    /// Its codes with their Korean names, if it is a code table.
    pub choices: fn() -> Vec<(&'static str, &'static str)>,
    aliases: &'static [&'static str],
    clean: Cleaner,
}

const fn column(field: Field, aliases: &'static [&'static str], clean: Cleaner) -> Column {
    Column {
        field,
        items: None,
        choices: Vec::new,
        aliases,
        clean,
    }
}

const fn list(
    field: Field,
    item: Field,
    most: usize,
    aliases: &'static [&'static str],
    clean: Cleaner,
) -> Column {
    Column {
        items: Some((item, most)),
        ..column(field, aliases, clean)
    }
}

macro_rules! coded {
    ($field:expr, $aliases:expr, $table:ty, $synonyms:expr) => {{
        fn choices() -> Vec<(&'static str, &'static str)> {
            <$table>::ALL
                .iter()
                .map(|entry| (entry.code(), entry.korean()))
                .collect()
        }
        Column {
            choices,
            ..column($field, $aliases, |text, _| {
                values::code(text, &choices(), &$synonyms)
            })
        }
    }};
}

/// The columns of one kind of file.
pub struct Layout {
    pub columns: &'static [Column],
    pub(super) nests_services: bool,
}

pub static ORG: Layout = Layout {
    nests_services: true,
    columns: &[
        column(ORG_CODE, &[], values::org_code),
        coded!(
            ORG_TYPE,
            &["기관유형"],
            OrgType,
            [
                ("01", "정보제공자 (API 직접 구축)"),
                ("05", "인증서 본인확인기관"),
                ("06", "전자서명인증사업자")
            ]
        ),
        column(ORG_NAME, &[], values::prose),
        column(IS_RCV_ORG, &["정보수신자"], values::flag),
        column(ORG_REGNO, &["사업자번호"], values::business_number),
        column(CORP_REGNO, &["법인번호"], values::corporate_number),
        column(
            SERIAL_NUM,
            &["시리얼넘버", "인증서 시리얼넘버"],
            values::verbatim,
        ),
        column(ADDRESS, &[], values::prose),
        column(DOMAIN, &["도메인", "도메인명"], values::domain),
        list(DOMAIN_IP_LIST, DOMAIN_IP, 999, &[], values::server_address),
        column(
            RELAY_ORG_CODE,
            &["중계기관", "중계기관코드", "중계기관/거점중계기관 기관코드"],
            values::org_code,
        ),
        coded!(
            INDUSTRY,
            &[],
            Industry,
            [
                ("invest", "증권"),
                ("invest", "금융투자업"),
                ("efin", "전금"),
                ("capital", "캐피탈"),
                ("capital", "할부")
            ]
        ),
        coded!(
            AUTH_TYPE,
            &["인증방식"],
            AuthType,
            [
                ("01", "통합인증만 제공"),
                ("03", "개별인증/통합인증 모두 제공")
            ]
        ),
        column(CERT_ISSUER_DN, &[], values::verbatim),
        column(CERT_OID, &[], values::verbatim),
        list(
            IP_LIST,
            IP,
            999,
            &["IP 주소", "클라이언트 IP목록"],
            values::address,
        ),
        list(
            NP_TIME_LIST,
            NP_TIME,
            3,
            &["정기적 전송 가능 시간대"],
            times::hours,
        ),
        column(CP_CODE, &[], values::verbatim),
        column(SERVER_CERT_ISSUER_DN, &[], values::verbatim),
        column(SERVER_CERT_SUBJECT_DN, &[], values::verbatim),
        column(PRIVATE_LINE, &["전용선"], values::flag),
        coded!(API_VERSION, &[], ApiVersion, []),
        column(REPORTS_FROM, &["통계 시작일자", "보고 시작일"], times::date),
        coded!(STATUS, &[], Status, []),
        coded!(OP_TYPE, &[], OpType, []),
    ],
};

pub static SERVICE: Layout = Layout {
    nests_services: false,
    columns: &[
        column(ORG_CODE, &[], values::org_code),
        column(SERVICE_NAME, &["name"], values::prose),
        column(CLIENT_ID, &[], values::verbatim),
        column(CLIENT_SECRET, &[], values::verbatim),
        list(
            REDIRECT_URI_LIST,
            REDIRECT_URI,
            4,
            &["redirect_uris", "콜백 URL"],
            values::link,
        ),
        list(
            APP_SCHEME_LIST,
            APP_SCHEME,
            9,
            &["app_schemes"],
            values::verbatim,
        ),
        column(REPORTS_FROM, &["통계 시작일자", "보고 시작일"], times::date),
    ],
};

impl Column {
    pub(super) fn names(&self) -> impl Iterator<Item = &'static str> {
        let own = [self.field.name, self.field.korean]
            .into_iter()
            .chain(self.aliases.iter().copied());
        own.chain(
            self.items
                .into_iter()
                .flat_map(|(item, _)| [item.name, item.korean]),
        )
    }

    /// Whether the portal stores it, as opposed to merely understanding it in a file.
    pub fn is_stored(&self) -> bool {
        self.field.name != OP_TYPE.name && !self.field.secret
    }

    /// The clean value of a cell, null if it is empty. The error continues a sentence that starts with the field.
    pub(super) fn read(&self, cell: Value) -> Result<Value, String> {
        let Some((item, most)) = &self.items else {
            return cells::one(cell, &self.field, self.clean);
        };
        let mut items = Vec::new();
        for cell in cells::several(cell, item)? {
            let value = cells::one(cell, item, self.clean)?;
            // It would come back from an exported table as something else.
            if let Some(text) = value
                .as_str()
                .filter(|text| cells::split(text, item) != [*text])
            {
                return Err(format!(
                    "has {}, with a space or a separator in one item",
                    quote(text)
                ));
            }
            if !value.is_null() && !items.contains(&value) {
                items.push(value);
            }
            if items.len() > *most {
                return Err(format!("has more than {most} items"));
            }
        }
        if item.name == NP_TIME.name {
            times::check_hours(&items)?;
        }
        Ok(if items.is_empty() {
            Value::Null
        } else {
            items.into()
        })
    }
}

impl Layout {
    /// The headers that an export has.
    pub fn exported(&self) -> Vec<&'static str> {
        self.columns
            .iter()
            .filter(|column| column.is_stored())
            .map(|column| column.field.name)
            .collect()
    }
}
