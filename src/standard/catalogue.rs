//! The APIs that providers serve to operators: the codes of 첨부12, with the industries, methods and URIs of chapter 4.

use std::collections::HashMap;
use std::sync::LazyLock;

use Method::{Get, Post};

use super::Industry::{Bank, Bond, Capital, Card, Efin, Ginsu, Insu, Invest, P2p, Telecom, Usury};
use super::text::code_table;
use super::{ApiCode, Industry};

code_table! {
    pub(crate) enum Method {
        Get = "GET" "GET",
        Post = "POST" "POST",
    }
}

/// One row of the catalogue.
#[derive(Debug)]
pub(crate) struct DataApi {
    pub code: ApiCode,
    /// In Korean. Where industries have an API of the same name, it starts with the industry's.
    pub name: &'static str,
    pub industries: &'static [Industry],
    pub method: Method,
    /// The resource part of its path, which follows the version and the industry.
    pub uri: &'static str,
}

const fn api(
    code: &[u8; 4],
    industries: &'static [Industry],
    method: Method,
    uri: &'static str,
    name: &'static str,
) -> DataApi {
    DataApi {
        code: ApiCode::from_bytes(*code),
        name,
        industries,
        method,
        uri,
    }
}

/// In the order of 첨부12.
#[rustfmt::skip]
static CATALOGUE: [DataApi; 81] = [
    // Authentication, which every provider serves
    api(b"AU01", Industry::ALL, Get, "/oauth/2.0/authorize", "인가코드 발급"),
    api(b"AU02", Industry::ALL, Post, "/oauth/2.0/token", "접근토큰 발급 (개별인증)"),
    api(b"AU03", Industry::ALL, Post, "/oauth/2.0/token", "접근토큰 갱신"),
    api(b"AU04", Industry::ALL, Post, "/oauth/2.0/revoke", "접근토큰 폐기"),
    api(b"AU11", Industry::ALL, Post, "/oauth/2.0/token", "접근토큰 발급 (통합인증)"),
    // Every industry
    api(b"CM01", Industry::ALL, Get, "/apis", "API 목록"),
    api(b"CM02", Industry::ALL, Get, "/consents", "전송요구 내역"),
    // Banks
    api(b"BA01", &[Bank], Get, "/accounts", "은행 계좌 목록"),
    api(b"BA02", &[Bank], Post, "/accounts/deposit/basic", "수신계좌 기본정보"),
    api(b"BA03", &[Bank], Post, "/accounts/deposit/detail", "수신계좌 추가정보"),
    api(b"BA04", &[Bank], Post, "/accounts/deposit/transactions", "수신계좌 거래내역"),
    api(b"BA11", &[Bank], Post, "/accounts/invest/basic", "투자상품계좌 기본정보"),
    api(b"BA12", &[Bank], Post, "/accounts/invest/detail", "투자상품계좌 추가정보"),
    api(b"BA13", &[Bank], Post, "/accounts/invest/transactions", "투자상품계좌 거래내역"),
    api(b"BA21", &[Bank], Post, "/accounts/loan/basic", "은행 대출상품계좌 기본정보"),
    api(b"BA22", &[Bank], Post, "/accounts/loan/detail", "은행 대출상품계좌 추가정보"),
    api(b"BA23", &[Bank], Post, "/accounts/loan/transactions", "은행 대출상품계좌 거래내역"),
    // Cards
    api(b"CD01", &[Card], Get, "/cards", "카드 목록"),
    api(b"CD02", &[Card], Get, "/cards/{card_id}", "카드 기본정보"),
    api(b"CD03", &[Card], Get, "/cards/{card_id}/approval-domestic", "국내 승인내역"),
    api(b"CD04", &[Card], Get, "/cards/{card_id}/approval-overseas", "해외 승인내역"),
    api(b"CD11", &[Card], Get, "/points", "포인트 정보"),
    api(b"CD21", &[Card], Get, "/bills", "카드 청구 기본정보"),
    api(b"CD22", &[Card], Get, "/bills/detail", "카드 청구 추가정보"),
    api(b"CD23", &[Card], Get, "/payments", "카드 결제정보"),
    api(b"CD24", &[Card], Get, "/payments/revolving", "리볼빙 정보"),
    api(b"CD31", &[Card], Get, "/loans", "카드 대출상품 목록"),
    api(b"CD32", &[Card], Get, "/loans/short-term", "단기대출 정보"),
    api(b"CD33", &[Card], Get, "/loans/long-term", "장기대출 정보"),
    // Investment
    api(b"IV01", &[Invest], Get, "/accounts", "금융투자 계좌 목록"),
    api(b"IV02", &[Invest], Post, "/accounts/basic", "금융투자 계좌 기본정보"),
    api(b"IV03", &[Invest], Post, "/accounts/transactions", "금융투자 계좌 거래내역"),
    api(b"IV04", &[Invest], Post, "/accounts/products", "금융투자 계좌 상품정보"),
    api(b"IV05", &[Invest], Post, "/accounts/pension", "연금계좌 추가정보"),
    // Insurance
    api(b"IS01", &[Insu], Get, "/insurances", "보험 목록"),
    api(b"IS02", &[Insu], Post, "/insurances/basic", "보험 기본정보"),
    api(b"IS03", &[Insu], Post, "/insurances/contracts", "보험 특약정보"),
    api(b"IS04", &[Insu], Post, "/insurances/car", "자동차보험 정보"),
    api(b"IS05", &[Insu], Post, "/insurances/payment", "보험 납입정보"),
    api(b"IS06", &[Insu], Post, "/insurances/transactions", "보험 거래내역"),
    api(b"IS07", &[Insu], Post, "/insurances/car/transactions", "자동차보험 거래내역"),
    api(b"IS08", &[Insu], Post, "/insurances/coverages", "보험 보장정보"),
    api(b"IS11", &[Insu], Get, "/loans", "보험 대출상품 목록"),
    api(b"IS12", &[Insu], Post, "/loans/basic", "보험 대출상품 기본정보"),
    api(b"IS13", &[Insu], Post, "/loans/detail", "보험 대출상품 추가정보"),
    api(b"IS14", &[Insu], Post, "/loans/transactions", "보험 대출상품 거래내역"),
    // Electronic finance
    api(b"EF01", &[Efin], Get, "/prepaid", "선불전자지급수단 목록"),
    api(b"EF02", &[Efin], Post, "/prepaid/balance", "선불전자지급수단 잔액정보"),
    api(b"EF03", &[Efin], Post, "/prepaid/charge", "선불전자지급수단 자동충전정보"),
    api(b"EF04", &[Efin], Post, "/prepaid/transactions", "선불 거래내역"),
    api(b"EF11", &[Efin], Get, "/paid", "전자금융 계정 목록"),
    api(b"EF12", &[Efin], Post, "/paid/methods", "결제수단 등록 정보"),
    api(b"EF13", &[Efin], Post, "/paid/transactions", "전자금융 결제내역"),
    // Instalment finance
    api(b"CP01", &[Capital], Get, "/loans", "할부금융 계좌 목록"),
    api(b"CP02", &[Capital], Post, "/loans/basic", "할부금융 대출상품계좌 기본정보"),
    api(b"CP03", &[Capital], Post, "/loans/detail", "할부금융 대출상품계좌 추가정보"),
    api(b"CP04", &[Capital], Post, "/loans/transactions", "할부금융 대출상품계좌 거래내역"),
    api(b"CP05", &[Capital], Post, "/loans/oplease/basic", "운용리스 기본정보"),
    api(b"CP06", &[Capital], Post, "/loans/oplease/transactions", "운용리스 거래내역"),
    // Guarantee insurance
    api(b"GI01", &[Ginsu], Get, "/insurances", "보증보험 목록"),
    api(b"GI02", &[Ginsu], Post, "/insurances/basic", "보증보험 기본정보"),
    api(b"GI03", &[Ginsu], Post, "/insurances/transactions", "보증보험 거래내역"),
    // Telecoms
    api(b"TC01", &[Telecom], Get, "/telecoms", "통신 계약 목록"),
    api(b"TC02", &[Telecom], Post, "/telecoms/bills", "통신 청구 정보"),
    api(b"TC03", &[Telecom], Post, "/telecoms/transactions", "통신 납입내역"),
    api(b"TC04", &[Telecom], Post, "/telecoms/paid-transactions", "통신 결제내역"),
    // P2P lending
    api(b"LD01", &[P2p], Get, "/lendings", "P2P 대출 목록"),
    api(b"LD02", &[P2p], Post, "/lendings/basic", "P2P 대출 기본정보"),
    api(b"LD03", &[P2p], Post, "/lendings/detail", "P2P 대출 추가정보"),
    api(b"LD04", &[P2p], Post, "/lendings/transactions", "P2P 대출 거래내역"),
    // Individual retirement pensions
    api(b"IR01", &[Bank, Invest, Insu], Get, "/irps", "개인형 IRP 계좌 목록"),
    api(b"IR02", &[Bank, Invest, Insu], Post, "/irps/basic", "개인형 IRP 계좌 기본정보"),
    api(b"IR03", &[Bank, Invest, Insu], Post, "/irps/detail", "개인형 IRP 계좌 추가정보"),
    api(b"IR04", &[Bank, Invest, Insu], Post, "/irps/transactions", "개인형 IRP 계좌 거래내역"),
    // Prepaid cards. The standard has them for banks too, from a later date.
    api(b"PP01", &[Bank, Card], Get, "/prepaid", "선불카드 목록"),
    api(b"PP02", &[Bank, Card], Post, "/prepaid/balance", "선불카드 잔액정보"),
    api(b"PP03", &[Bank, Card], Post, "/prepaid/transactions", "선불카드 거래내역"),
    api(b"PP04", &[Bank, Card], Post, "/prepaid/approval", "선불카드 승인내역"),
    // Acquired debts and private loans
    api(b"BD01", &[Bond, Usury], Get, "/bonds", "인수채권/금전대부 목록"),
    api(b"BD02", &[Bond, Usury], Post, "/bonds/detail", "인수채권/금전대부 잔액정보"),
    api(b"BD03", &[Bond, Usury], Post, "/bonds/transactions", "인수채권/금전대부 거래내역"),
];

/// A large report looks up a hundred thousand codes.
static BY_CODE: LazyLock<HashMap<ApiCode, &DataApi>> =
    LazyLock::new(|| CATALOGUE.iter().map(|api| (api.code, api)).collect());

impl DataApi {
    pub(crate) fn all() -> impl Iterator<Item = &'static Self> {
        CATALOGUE.iter()
    }

    /// `None` if 첨부12 does not have the code.
    pub(crate) fn find(code: ApiCode) -> Option<&'static Self> {
        BY_CODE.get(&code).copied()
    }

    /// What a provider of this industry can list in 정보제공-공통-001, which leaves out authentication.
    pub(crate) fn listable_by(industry: Industry) -> impl Iterator<Item = &'static Self> {
        Self::all().filter(move |api| api.is_of(industry) && !api.is_authentication())
    }

    pub(crate) fn is_of(&self, industry: Industry) -> bool {
        self.industries.contains(&industry)
    }

    /// Whether every provider must list it.
    pub(crate) fn is_common(&self) -> bool {
        self.code.to_bytes().starts_with(b"CM")
    }

    fn is_authentication(&self) -> bool {
        self.code.to_bytes().starts_with(b"AU")
    }

    /// Whether a provider's `api_uri` names it. 첨부12 prints TC02's with a doubled slash, so that spelling counts too.
    pub(crate) fn has_uri(&self, uri: &str) -> bool {
        uri == self.uri || (self.uri == "/telecoms/bills" && uri == "/telecoms//bills")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(code: &str) -> Option<&'static DataApi> {
        DataApi::find(code.parse().unwrap())
    }

    #[test]
    fn each_of_the_81_codes_is_found_as_it_is_written() {
        assert_eq!(BY_CODE.len(), 81);
        let api = find("CD03").unwrap();
        assert_eq!(api.name, "국내 승인내역");
        assert_eq!(api.industries, [Card]);
        assert_eq!(api.method, Get);
        assert_eq!(api.uri, "/cards/{card_id}/approval-domestic");
        for code in ["BA24", "ba01", "BA"] {
            assert!(find(code).is_none(), "{code}");
        }
    }

    #[test]
    fn each_industry_has_as_many_apis_as_chapter_4_gives_it() {
        let counts = Industry::ALL
            .iter()
            .map(|industry| DataApi::listable_by(*industry).count());
        let expected = [20, 18, 11, 18, 9, 8, 5, 6, 6, 5, 5];
        assert_eq!(counts.collect::<Vec<_>>(), expected);
    }

    #[test]
    fn both_of_the_standards_spellings_of_tc02_count() {
        let api = find("TC02").unwrap();
        assert!(api.has_uri("/telecoms/bills"));
        assert!(api.has_uri("/telecoms//bills"));
        assert!(!api.has_uri("/v1/telecom/telecoms/bills"));
    }
}
