//! The columns that a file may have, and the headers by which they are known.

use serde_json::Value;

use super::cells::{self, Cleaner, fold};
use crate::standard::field::{Field, Kind};
use crate::standard::fields::*;
use crate::standard::{AuthType, Industry, OpType, OrgType, quote};

use crate::registry::{ApiVersion, Status};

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
    Column { field, items: None, choices: Vec::new, aliases, clean }
}

const fn list(field: Field, item: Field, most: usize, aliases: &'static [&'static str], clean: Cleaner) -> Column {
    Column { items: Some((item, most)), ..column(field, aliases, clean) }
}

macro_rules! coded {
    ($field:expr, $aliases:expr, $table:ty) => {{
        fn choices() -> Vec<(&'static str, &'static str)> {
            <$table>::ALL.iter().map(|entry| (entry.code(), entry.korean())).collect()
        }
        Column { choices, ..column($field, $aliases, |text, _| cells::code(text, &choices())) }
    }};
}

/// The columns of one kind of file.
pub struct Layout {
    pub columns: &'static [Column],
    nests_services: bool,
}

pub static ORG: Layout = Layout {
    nests_services: true,
    columns: &[
        column(ORG_CODE, &[], cells::org_code),
        coded!(ORG_TYPE, &["기관유형"], OrgType),
        column(ORG_NAME, &[], cells::prose),
        column(IS_RCV_ORG, &["정보수신자"], cells::flag),
        column(ORG_REGNO, &["사업자번호"], cells::business_number),
        column(CORP_REGNO, &["법인번호"], cells::corporate_number),
        column(SERIAL_NUM, &["시리얼넘버", "인증서 시리얼넘버"], cells::verbatim),
        column(ADDRESS, &[], cells::prose),
        column(DOMAIN, &["도메인", "도메인명"], cells::domain),
        list(DOMAIN_IP_LIST, DOMAIN_IP, 999, &[], cells::server_address),
        column(RELAY_ORG_CODE, &["중계기관", "중계기관코드", "중계기관/거점중계기관 기관코드"], cells::org_code),
        coded!(INDUSTRY, &[], Industry),
        coded!(AUTH_TYPE, &["인증방식"], AuthType),
        column(CERT_ISSUER_DN, &[], cells::verbatim),
        column(CERT_OID, &[], cells::verbatim),
        list(IP_LIST, IP, 999, &["IP 주소", "클라이언트 IP목록"], cells::address),
        list(NP_TIME_LIST, NP_TIME, 3, &["정기적 전송 가능 시간대"], cells::hours),
        column(CP_CODE, &[], cells::verbatim),
        column(SERVER_CERT_ISSUER_DN, &[], cells::verbatim),
        column(SERVER_CERT_SUBJECT_DN, &[], cells::verbatim),
        column(PRIVATE_LINE, &["전용선"], cells::flag),
        coded!(API_VERSION, &[], ApiVersion),
        column(REPORTS_FROM, &["통계 시작일자", "보고 시작일"], cells::date),
        coded!(STATUS, &[], Status),
        coded!(OP_TYPE, &[], OpType),
    ],
};

pub static SERVICE: Layout = Layout {
    nests_services: false,
    columns: &[
        column(ORG_CODE, &[], cells::org_code),
        column(SERVICE_NAME, &["name"], cells::prose),
        column(CLIENT_ID, &[], cells::verbatim),
        column(CLIENT_SECRET, &[], cells::verbatim),
        list(REDIRECT_URI_LIST, REDIRECT_URI, 4, &["redirect_uris", "콜백 URL"], cells::link),
        list(APP_SCHEME_LIST, APP_SCHEME, 9, &["app_schemes"], cells::verbatim),
        column(REPORTS_FROM, &["통계 시작일자", "보고 시작일"], cells::date),
    ],
};

/// What a header or a key stands for.
pub(super) enum Heading {
    Column(&'static Column),
    /// The `*_cnt` of a list, as a reply has it.
    Count(&'static Column),
    Services,
    RowNumber,
    Blank,
    /// Reported as a problem.
    Unknown,
}

impl Heading {
    pub fn is_understood(&self) -> bool {
        !matches!(self, Self::Unknown)
    }
}

impl Column {
    fn names(&self) -> impl Iterator<Item = &'static str> {
        let own = [self.field.name, self.field.korean].into_iter().chain(self.aliases.iter().copied());
        own.chain(self.items.into_iter().flat_map(|(item, _)| [item.name, item.korean]))
    }

    /// Whether the portal stores it, as opposed to merely understanding it in a file.
    pub fn is_stored(&self) -> bool {
        self.field.name != OP_TYPE.name && !self.field.secret
    }

    /// The clean value of a cell, null if it is empty. The error continues a sentence that starts with the field.
    pub(super) fn read(&self, cell: Value) -> Result<Value, String> {
        let Some((item, most)) = &self.items else { return cells::one(cell, &self.field, self.clean) };
        let mut items = Vec::new();
        for cell in cells::several(cell, item)? {
            let value = cells::one(cell, item, self.clean)?;
            if !value.is_null() && !items.contains(&value) {
                items.push(value);
            }
            if items.len() > *most {
                return Err(format!("has more than {most} items"));
            }
        }
        if item.name == NP_TIME.name {
            cells::check_hours(&items)?;
        }
        Ok(if items.is_empty() { Value::Null } else { items.into() })
    }
}

impl Layout {
    /// The headers that an export has.
    pub fn exported(&self) -> Vec<&'static str> {
        self.columns.iter().filter(|column| column.is_stored()).map(|column| column.field.name).collect()
    }

    pub(super) fn heading(&self, header: &str) -> Heading {
        if let Some(column) = self.columns.iter().find(|column| column.field.name == header) {
            return Heading::Column(column);
        }
        // As in `기관코드 (org_code)` or `기관명(필수)`.
        let (whole, first) = (fold(header), fold(header.split(['(', '（']).next().unwrap_or_default()));
        let named = |name: &String| self.columns.iter().find(|column| column.names().any(|own| fold(own) == *name));
        let counts = |column: &&Column| matches!(column.field.kind, Kind::List(count) if fold(count.name) == whole);
        match whole.as_str() {
            "" if header.trim() != "#" => Heading::Blank,
            "" | "no" | "번호" | "순번" | "연번" => Heading::RowNumber,
            "services" | "servicelist" | "서비스목록" if self.nests_services => Heading::Services,
            _ => (named(&whole).or_else(|| named(&first)).map(Heading::Column))
                .or_else(|| self.columns.iter().find(counts).map(Heading::Count))
                .unwrap_or(Heading::Unknown),
        }
    }

    /// Reads a header, and tells `refuse` the index and the fault of each cell that can't stand.
    pub(super) fn headings<'h>(
        &self,
        headers: impl Iterator<Item = &'h str>,
        refuse: &mut dyn FnMut(usize, String),
    ) -> Vec<Heading> {
        let mut seen = Vec::new();
        let read = |(index, header): (usize, &str)| {
            let cause = match self.heading(header) {
                Heading::Column(column) if seen.contains(&column.field.name) => {
                    format!("but {} is given already", column.field.name)
                }
                Heading::Unknown => format!("which is no field{}", self.suggestion(header)),
                heading => {
                    if let Heading::Column(column) = heading {
                        seen.push(column.field.name);
                    }
                    return heading;
                }
            };
            refuse(index, format!("is {}, {cause}", quote(header)));
            Heading::Unknown
        };
        headers.enumerate().map(read).collect()
    }

    fn suggestion(&self, header: &str) -> String {
        let header = fold(crate::standard::cut(header, 100));
        let scored = self.columns.iter().flat_map(Column::names);
        let scored = scored.map(|name| (strsim::normalized_damerau_levenshtein(&header, &fold(name)), name));
        match scored.filter(|(likeness, _)| *likeness >= 0.5).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, name)) => format!("; did you mean {name}?"),
            None => "; remove it, or see docs/administration.md for the fields".into(),
        }
    }

    pub(super) fn no_header(&self) -> String {
        let names: Vec<_> =
            self.columns.iter().take(3).map(|it| format!("{} ({})", it.field.name, it.field.korean)).collect();
        format!("is not JSON or YAML, and has no row of headers such as {}", names.join(", "))
    }
}
