//! The scopes of a consent (전송요구), in words.

/// A text in Korean and in English.
type Words = (&'static str, &'static str);

pub(crate) struct ScopeWords {
    /// As a consent form names it.
    pub name: Words,
    /// What that covers, in everyday words.
    pub contents: Words,
}

/// What a scope such as `bank.deposit` lets an operator fetch, in Korean and in English.
pub fn scope_in_words(scope: &str) -> Option<(&'static str, &'static str)> {
    Some(describe_scope(scope)?.name)
}

/// `None` for a scope that the standard does not have.
pub(crate) fn describe_scope(scope: &str) -> Option<ScopeWords> {
    let (industry, subject) = scope.split_once('.')?;
    industry.parse::<super::Industry>().ok()?;
    let (name, contents) = match (industry, subject) {
        (_, "list") => (
            ("자산 목록", "list of assets"),
            (
                "이 기관에서 이용 중인 상품의 목록",
                "which products you have at this institution",
            ),
        ),
        ("bank", "deposit") => (
            ("수신계좌 정보", "deposit accounts"),
            (
                "입출금·예금·적금 계좌의 잔액과 거래내역",
                "the balances and transactions of current and savings accounts",
            ),
        ),
        ("bank", "invest") => (
            ("투자상품 정보", "investment products"),
            (
                "펀드 등의 평가금액과 거래내역",
                "the value and transactions of funds and the like",
            ),
        ),
        ("card", "loan") => (
            ("대출상품 정보", "loans"),
            (
                "현금서비스·카드론의 이용 내역과 남은 금액",
                "cash advances and card loans",
            ),
        ),
        ("bank" | "insu", "loan") => (
            ("대출상품 정보", "loans"),
            (
                "대출의 조건, 남은 금액, 상환 내용",
                "their terms, what you owe, and repayments",
            ),
        ),
        ("bank" | "invest" | "insu", "irp") => (
            ("개인형 IRP 정보", "individual retirement pensions"),
            (
                "퇴직연금 계좌의 잔액과 거래내역",
                "their balances and transactions",
            ),
        ),
        ("card", "card") => (
            ("카드 정보", "cards and approvals"),
            (
                "내 카드와 그 카드로 결제한 내역",
                "your cards, and what you paid with them",
            ),
        ),
        ("card", "prepaid") => (
            ("선불카드 정보", "prepaid cards"),
            (
                "잔액과 충전·사용 내역",
                "their balances, top-ups and payments",
            ),
        ),
        ("card", "point") => (
            ("포인트 정보", "points"),
            (
                "쌓인 카드 포인트",
                "the card points that you have collected",
            ),
        ),
        ("card", "bill") => (
            (
                "청구·결제·리볼빙 정보",
                "bills, payments and revolving credit",
            ),
            (
                "카드 대금 명세와 다음 달로 넘긴 금액",
                "your card statements, and what you carried over",
            ),
        ),
        ("invest", "account") => (
            ("계좌 정보", "investment accounts"),
            (
                "증권 계좌의 보유 상품과 거래내역",
                "their holdings and transactions",
            ),
        ),
        ("insu", "insurance") => (
            ("보험 정보", "insurance policies"),
            (
                "가입한 보험의 내용과 보험료 납입내역",
                "their terms, and the premiums that you paid",
            ),
        ),
        ("efin", "prepaid") => (
            ("선불전자지급수단 정보", "prepaid balances"),
            (
                "페이머니 등의 잔액과 충전·사용 내역",
                "the money in payment apps, with top-ups and spending",
            ),
        ),
        ("efin", "paid") => (
            ("결제 정보", "payments"),
            (
                "간편결제 내역과 등록한 결제수단",
                "what you paid through payment apps, and by which means",
            ),
        ),
        ("capital", "loan") => (
            ("대출·운용리스 정보", "loans and operating leases"),
            (
                "할부, 대출, 리스의 조건과 거래내역",
                "their terms and transactions",
            ),
        ),
        ("ginsu", "insurance") => (
            ("보증보험 정보", "guarantee insurance"),
            (
                "가입한 보증보험의 내용과 보험료 납입내역",
                "its terms, and the premiums that you paid",
            ),
        ),
        ("telecom", "mgmt") => (
            ("통신 정보", "telecom bills and payments"),
            (
                "통신 요금의 청구·납부와 소액결제 내역",
                "your phone bills, and purchases charged to them",
            ),
        ),
        ("p2p", "lending") => (
            ("P2P 대출 정보", "peer-to-peer loans"),
            (
                "P2P 업체를 통한 대출의 조건과 거래내역",
                "their terms and transactions",
            ),
        ),
        ("bond" | "usury", "bond") => (
            ("인수채권·금전대부 정보", "acquired debts and private loans"),
            (
                "대부업 대출이나 다른 회사로 넘어간 채무의 잔액과 거래내역",
                "what you owe to moneylenders or to buyers of your debts",
            ),
        ),
        _ => return None,
    };
    Some(ScopeWords { name, contents })
}
