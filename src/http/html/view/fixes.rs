//! What an institution's engineer should change, for each kind of deviation.

use crate::http::html::context::PageContext;
use crate::standard::DeviationKind;

pub(crate) fn how_to_fix(ctx: &PageContext, kind: &DeviationKind) -> &'static str {
    use DeviationKind::*;
    match kind {
        ShortTranId => ctx.t(
            "기관코드 10자, 생성주체구분코드 1자, 일련번호 14자로 25자를 채우세요.",
            "Make it 25 characters: your code, your letter, and a serial of 14.",
        ),
        TranIdPrefix => ctx.t(
            "호출하는 기관의 기관코드로 시작하세요. 중계기관은 자신의 코드를 씁니다.",
            "Begin it with the caller's own code. A relay uses its own, not its member's.",
        ),
        TranIdRole => ctx.t(
            "11번째 글자를 첨부14의 생성주체구분코드로 바꾸세요. 마이데이터사업자는 M, 정보제공자는 S, 중계기관은 R입니다.",
            "Make its 11th character your letter of 첨부14: M for an operator, S for a provider, R for a relay.",
        ),
        TranIdNotEchoed => ctx.t(
            "오류 응답을 포함한 모든 응답에 요청의 x-api-tran-id 헤더를 그대로 넣으세요.",
            "Copy the request's x-api-tran-id header into every reply, errors included.",
        ),
        ContentType => ctx.t(
            "JSON에는 application/json; charset=UTF-8을, 토큰 요청에는 application/x-www-form-urlencoded를 지정하세요.",
            "Declare application/json; charset=UTF-8, or application/x-www-form-urlencoded for a token request.",
        ),
        ByteOrderMark => ctx.t("BOM 없는 UTF-8로 쓰세요.", "Write UTF-8 without a byte-order mark."),
        NativeValue => ctx.t(
            "숫자와 true/false도 따옴표로 감싼 문자열로 보내세요.",
            "Send numbers, true and false as strings, in quotes.",
        ),
        EmptyValue => ctx.t(
            "값이 없는 항목은 보내지 마세요. Jackson에서는 JsonInclude.Include.NON_EMPTY를 씁니다.",
            "Leave out a field that has no value. In Jackson, use JsonInclude.Include.NON_EMPTY.",
        ),
        UnknownField => ctx.t(
            "항목명의 철자를 확인하고, 규격에 없는 항목은 빼세요.",
            "Check the name's spelling, and leave out what the message does not have.",
        ),
        MissingField => ctx.t("이 항목을 항상 보내세요.", "Always send this field."),
        LeftOut => ctx.t(
            "호출이 없어도 7일과 두 시간대를 모두 0으로 채워 보내세요.",
            "Send all seven days and both slots, with zeros where there were no calls.",
        ),
        CountMismatch => ctx.t("개수를 목록의 길이에서 계산하세요.", "Compute the count from the length of its list."),
        ConsentInScheduled => ctx.t(
            "전송요구 수는 비정기적 전송 통계(type 2)에만 넣으세요.",
            "Put the counts of consents only into the report of type 2.",
        ),
        SupportClientId => ctx.t(
            "토큰 발급용 client_id가 아니라 서비스의 client_id를 보내세요.",
            "Send the service's client_id, not the one with which you get tokens.",
        ),
        UnknownApiType => ctx.t("첨부12의 API 구분 코드만 쓰세요.", "Use only the API codes of 첨부12."),
        UnknownClientId => ctx.t(
            "지원-003으로 서비스 목록을 동기화하고, client_id를 그 서비스의 기관코드와 함께 보내세요.",
            "Sync the services by 지원-003, and send each client_id with its owner's code.",
        ),
        DecimalTime => ctx.t("응답시간을 정수 밀리초로 반올림하세요.", "Round response times to whole milliseconds."),
        NonMemberError => ctx.t(
            "회원이 아니면 HTTP 200, rsp_code 00000, is_member false로 응답하세요.",
            "For someone who is not your customer, answer HTTP 200 with rsp_code 00000 and is_member false.",
        ),
        DateFormat => ctx.t("날짜를 구분 기호 없이 YYYYMMDD로 쓰세요.", "Write dates as YYYYMMDD, with no separator."),
        ApiOfOtherIndustry => ctx.t(
            "API 구분 코드를 정보제공자의 업권에 맞추세요. 등록된 업권이 틀렸다면 변경을 요청하세요.",
            "Use the API codes of the provider's industry. If the registered industry is wrong, have it changed.",
        ),
        CounterpartType => ctx.t(
            "상대 기관코드에는 중계기관이 아니라 정보제공자 또는 서비스를 가진 기관의 코드를 쓰세요.",
            "Name the provider, or the service's owner, and not a relay in between.",
        ),
        ApiUri => ctx.t(
            "api_uri를 첨부12에서 그 코드에 정한 값으로 바꾸세요.",
            "Give the api_uri that 첨부12 has for the code.",
        ),
        CommonApiMissing => ctx.t("API 목록에 CM01과 CM02를 넣으세요.", "Add CM01 and CM02 to the list."),
        NotUtf8 => ctx.t(
            "응답의 문자 인코딩을 EUC-KR이나 MS949가 아닌 UTF-8로 설정하세요.",
            "Set the reply's encoding to UTF-8, not EUC-KR or MS949.",
        ),
        Compressed => ctx.t(
            "요청에 Accept-Encoding이 있을 때만 압축하도록 서버나 프록시를 설정하세요.",
            "Have your server or proxy compress only when the request has Accept-Encoding.",
        ),
        MalformedHeader => ctx.t(
            "헤더를 한 줄에 하나씩 '이름: 값' 형식으로 쓰세요.",
            "Write each header on one line, as name: value.",
        ),
        UncleanEnd => ctx.t(
            "정확한 Content-Length를 보내거나, 연결을 끊기 전에 TLS close_notify를 보내세요.",
            "Send an exact Content-Length, or a TLS close_notify before closing.",
        ),
        MalformedMessage => ctx.t(
            "rsp_msg는 제어 문자 없이 UTF-8 기준 450바이트 이내로 쓰세요.",
            "Keep rsp_msg within 450 bytes of UTF-8, with no control characters.",
        ),
    }
}
