//! The APIs that the portal serves and calls.

use super::text::code_table;

code_table! {
    /// Every API that the portal serves or calls, by its id.
    pub enum Api {
        Token = "지원-001" "접근토큰 발급",
        Orgs = "지원-002" "기관정보 조회",
        Services = "지원-003" "서비스정보 조회",
        MydataStatistics = "지원-004" "마이데이터사업자/정보수신자 통계자료 전송",
        ProviderStatistics = "지원-005" "정보제공자 통계자료 전송",
        OrgsForCa = "지원-006" "통합인증기관용 기관정보 조회",
        InstitutionToken = "지원-101" "접근토큰 발급",
        Status = "지원-102" "정보제공자 상태 조회",
        Consents = "지원-103" "정보주체 별 전송요구 내역 조회",
        Resend = "지원-104" "통계자료 재전송 요청",
        Apis = "정보제공-공통-001" "API 목록 조회",
        /// Any of the portal's own additions, as the transaction log of a format-1 database names them.
        Extension = "portal" "포털 확장 API",
        PortalStatus = "portal-status" "정보제공자 상태",
        PortalLedger = "portal-ledger" "통계자료 접수 현황",
        PortalDeviations = "portal-deviations" "규격 이탈 내역",
        PortalMismatches = "portal-mismatches" "통계 불일치 내역",
        PortalDifferences = "portal-differences" "통계 불일치 상세",
        PortalChanges = "portal-changes" "변경 대기",
    }
}

/// Who serves an API, and who defines it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    /// The standard's, served by the portal.
    Inbound,
    /// The standard's, served by institutions.
    Outbound,
    /// The portal's own, under `/portal/v1`.
    Addition,
}

impl Api {
    /// 지원-001 to 006.
    pub const SERVED: [Self; 6] = [
        Self::Token,
        Self::Orgs,
        Self::Services,
        Self::MydataStatistics,
        Self::ProviderStatistics,
        Self::OrgsForCa,
    ];

    /// The path. For the standard's APIs it is without a version or an industry.
    pub fn resource(self) -> &'static str {
        match self {
            Self::Token | Self::InstitutionToken => "/mgmts/oauth/2.0/token",
            Self::Orgs => "/mgmts/orgs",
            Self::Services => "/mgmts/services",
            Self::MydataStatistics => "/mgmts/statistics/mydata",
            Self::ProviderStatistics => "/mgmts/statistics/provider",
            Self::OrgsForCa => "/mgmts/orgs_for_ca",
            Self::Status => "/mgmts/status",
            Self::Consents => "/mgmts/consents",
            Self::Resend => "/mgmts/req-statistics",
            Self::Apis => "/apis",
            Self::Extension => "/portal/v1",
            Self::PortalStatus => "/portal/v1/status",
            Self::PortalLedger => "/portal/v1/ledger",
            Self::PortalDeviations => "/portal/v1/deviations",
            Self::PortalMismatches => "/portal/v1/mismatches",
            Self::PortalDifferences => "/portal/v1/differences",
            Self::PortalChanges => "/portal/v1/changes",
        }
    }

    fn family(self) -> Family {
        match self {
            Self::Token
            | Self::Orgs
            | Self::Services
            | Self::MydataStatistics
            | Self::ProviderStatistics
            | Self::OrgsForCa => Family::Inbound,
            Self::InstitutionToken | Self::Status | Self::Consents | Self::Resend | Self::Apis => {
                Family::Outbound
            }
            Self::Extension
            | Self::PortalStatus
            | Self::PortalLedger
            | Self::PortalDeviations
            | Self::PortalMismatches
            | Self::PortalDifferences
            | Self::PortalChanges => Family::Addition,
        }
    }

    pub fn is_token(self) -> bool {
        matches!(self, Self::Token | Self::InstitutionToken)
    }

    /// Whether the portal is the caller.
    pub fn is_outbound(self) -> bool {
        self.family() == Family::Outbound
    }

    /// Whether it is one of the portal's own additions to the standard.
    pub(crate) fn is_addition(self) -> bool {
        self.family() == Family::Addition
    }

    /// Whether it is 지원-004 or 005.
    pub(crate) fn is_report(self) -> bool {
        matches!(self, Self::MydataStatistics | Self::ProviderStatistics)
    }

    pub fn is_post(self) -> bool {
        self.is_token() || self.is_report() || self == Self::Consents
    }
}
