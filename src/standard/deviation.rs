//! Input that breaks the standard but has one clear meaning.

use super::text::{code_table, cut};
use super::{Refusal, RspCode};

code_table! {
    pub enum DeviationKind {
        ShortTranId = "short_tran_id" "25자 미만의 거래고유번호",
        TranIdPrefix = "tran_id_prefix" "기관코드로 시작하지 않는 거래고유번호",
        TranIdNotEchoed = "tran_id_not_echoed" "거래고유번호 미회신",
        ContentType = "content_type" "Content-Type 누락 또는 오류",
        ByteOrderMark = "byte_order_mark" "BOM 포함",
        NativeValue = "native_value" "문자열이 아닌 JSON 값",
        EmptyValue = "empty_value" "null 또는 빈 값",
        UnknownField = "unknown_field" "규격에 없는 항목",
        MissingField = "missing_field" "필수 항목 누락",
        LeftOut = "left_out" "일자 또는 시간대 생략",
        CountMismatch = "count_mismatch" "목록과 다른 개수",
        ConsentInScheduled = "consent_in_scheduled" "정기적 전송 통계의 전송요구 수",
        SupportClientId = "support_client_id" "서비스 대신 지원 API의 client_id",
        UnknownApiType = "unknown_api_type" "첨부12에 없는 API 구분 코드",
        UnknownClientId = "unknown_client_id" "등록되지 않은 client_id",
        DecimalTime = "decimal_time" "소수점이 있는 응답시간",
        NonMemberError = "non_member_error" "오류 코드로 회신한 비회원",
        DateFormat = "date_format" "YYYYMMDD가 아닌 날짜",
        TranIdRole = "tran_id_role" "생성주체구분코드가 맞지 않는 거래고유번호",
        ApiOfOtherIndustry = "api_of_other_industry" "정보제공자의 업권에 없는 API",
        CounterpartType = "counterpart_type" "기관구분이 맞지 않는 상대 기관",
        ApiUri = "api_uri" "첨부12와 다른 API 명",
        CommonApiMissing = "common_api_missing" "API 목록에 공통 API 누락",
        NotUtf8 = "not_utf8" "UTF-8이 아닌 본문",
        Compressed = "compressed" "요청하지 않은 압축",
        MalformedHeader = "malformed_header" "형식이 잘못된 HTTP 헤더",
        UncleanEnd = "unclean_end" "정상 종료 없이 끊긴 응답",
        MalformedMessage = "malformed_message" "너무 길거나 형식이 잘못된 응답메시지",
    }
}

impl DeviationKind {
    /// Continues a sentence that starts with the path.
    pub fn describe(self) -> &'static str {
        match self {
            Self::ShortTranId => "has fewer than 25 characters",
            Self::TranIdPrefix => "does not start with the caller's org_code",
            Self::TranIdNotEchoed => "is not echoed",
            Self::ContentType => "is missing or wrong",
            Self::ByteOrderMark => "starts with a byte-order mark",
            Self::NativeValue => "is a JSON number or boolean, not a string",
            Self::EmptyValue => "is null or empty instead of left out",
            Self::UnknownField => "is not a field of this message",
            Self::MissingField => "is missing",
            Self::LeftOut => "leaves out days or slots",
            Self::CountMismatch => "disagrees with its list",
            Self::ConsentInScheduled => "is sent with type 1",
            Self::SupportClientId => "is the support-API id, not the service's",
            Self::UnknownApiType => "is not in 첨부12",
            Self::UnknownClientId => "is not a service of that organisation",
            Self::DecimalTime => "has decimals",
            Self::NonMemberError => "answers a non-member with an error, not is_member false",
            Self::DateFormat => "is not written as YYYYMMDD",
            Self::TranIdRole => "does not have the caller's letter of 첨부14 after its org_code",
            Self::ApiOfOtherIndustry => "is not an API of the provider's industry",
            Self::CounterpartType => "names an organisation of a type that can't be the other end",
            Self::ApiUri => "is not the URI that 첨부12 gives its code",
            Self::CommonApiMissing => "lacks CM01 or CM02, which every provider offers",
            Self::NotUtf8 => "is not UTF-8",
            Self::Compressed => "is compressed, which was not asked for",
            Self::MalformedHeader => "have a line that is folded or malformed",
            Self::UncleanEnd => {
                "ends with the connection, without its declared end or a TLS close_notify"
            }
            Self::MalformedMessage => "is too long, or is not plain text",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, poem_openapi::Object)]
#[oai(rename = "DeviationCount")]
pub struct Deviation {
    pub kind: DeviationKind,
    /// Where it occurs. `[]` stands for any index.
    pub path: String,
    pub count: u64,
}

/// The deviations of one message, each kind and path once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Deviations(Vec<Deviation>);

impl Deviations {
    /// Senders choose the names of unknown fields, so beyond this many they are counted together.
    const MAX_PATHS: usize = 64;
    const MAX_PATH_BYTES: usize = 160;

    pub fn note(&mut self, kind: DeviationKind, path: &str) {
        self.add(kind, path, 1);
    }

    pub fn add(&mut self, kind: DeviationKind, path: &str, count: u64) {
        let path = cut(path, Self::MAX_PATH_BYTES);
        let is_same = |seen: &&mut Deviation| seen.kind == kind && seen.path == path;
        if let Some(seen) = self.0.iter_mut().find(is_same) {
            seen.count += count;
        } else if self.0.len() >= Self::MAX_PATHS && path != "*" {
            self.add(kind, "*", count);
        } else if count > 0 {
            self.0.push(Deviation {
                kind,
                path: path.to_owned(),
                count,
            });
        }
    }

    pub fn extend(&mut self, other: &Self) {
        for deviation in other.iter() {
            self.add(deviation.kind, &deviation.path, deviation.count);
        }
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Deviation> {
        self.0.iter()
    }

    pub fn total(&self) -> u64 {
        self.iter().map(|deviation| deviation.count).sum()
    }

    /// Under `--strict`, the first deviation as a refusal.
    pub fn refuse_if(&self, strict: bool) -> Result<(), Refusal> {
        use DeviationKind::{ContentType, ShortTranId, TranIdPrefix, TranIdRole};
        if !strict {
            return Ok(());
        }
        let Some(Deviation { kind, path, .. }) = self.0.first() else {
            return Ok(());
        };
        let code = match kind {
            ShortTranId | TranIdPrefix | TranIdRole | ContentType => RspCode::BadHeader,
            _ => RspCode::BadParameter,
        };
        let description = kind.describe();
        let cause = format!("{path} {description} ({kind}, refused in strict mode)");
        Err(Refusal::new(code, cause))
    }
}
