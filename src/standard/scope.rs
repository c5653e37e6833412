//! The scopes of a consent (전송요구), in words.

/// What a scope such as `bank.deposit` lets an operator fetch, in Korean and in English.
pub fn scope_in_words(scope: &str) -> Option<(&'static str, &'static str)> {
    let (industry, subject) = scope.split_once('.')?;
    industry.parse::<super::Industry>().ok()?;
    Some(match (industry, subject) {
        (_, "list") => ("자산 목록", "list of assets"),
        ("bank", "deposit") => ("수신계좌 정보", "deposit accounts"),
        ("bank", "invest") => ("투자상품 정보", "investment products"),
        ("bank" | "card" | "insu", "loan") => ("대출상품 정보", "loans"),
        ("bank" | "invest" | "insu", "irp") => {
            ("개인형 IRP 정보", "individual retirement pensions")
        }
        ("card", "card") => ("카드 정보", "cards and approvals"),
        ("card", "prepaid") => ("선불카드 정보", "prepaid cards"),
        ("card", "point") => ("포인트 정보", "points"),
        ("card", "bill") => (
            "청구·결제·리볼빙 정보",
            "bills, payments and revolving credit",
        ),
        ("invest", "account") => ("계좌 정보", "investment accounts"),
        ("insu", "insurance") => ("보험 정보", "insurance policies"),
        ("efin", "prepaid") => ("선불전자지급수단 정보", "prepaid balances"),
        ("efin", "paid") => ("결제 정보", "payments"),
        ("capital", "loan") => ("대출·운용리스 정보", "loans and operating leases"),
        ("ginsu", "insurance") => ("보증보험 정보", "guarantee insurance"),
        ("telecom", "mgmt") => ("통신 정보", "telecom bills and payments"),
        ("p2p", "lending") => ("P2P 대출 정보", "peer-to-peer loans"),
        ("bond" | "usury", "bond") => {
            ("인수채권·금전대부 정보", "acquired debts and private loans")
        }
        _ => return None,
    })
}
