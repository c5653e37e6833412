//! The standard's code tables.

use super::text::code_table;

code_table! {
    /// 기관구분: what an organisation is in the scheme.
    pub enum OrgType {
        Provider = "01" "정보제공자 (API 자체구축)",
        RelayedProvider = "02" "정보제공자 (중계기관 이용)",
        Operator = "03" "마이데이터사업자",
        Relay = "04" "중계기관",
        IdentityCa = "05" "통합인증기관 (인증서 본인확인기관)",
        SignatureCa = "06" "통합인증기관 (전자서명인증사업자)",
        Portal = "07" "종합포털",
        Other = "99" "기타",
    }
}

impl OrgType {
    pub fn is_provider(self) -> bool {
        matches!(self, Self::Provider | Self::RelayedProvider)
    }

    /// Whether `is_rcv_org` means anything for this type.
    pub fn can_receive(self) -> bool {
        self.is_provider() || self == Self::Other
    }
}

code_table! {
    /// 업권: a provider's line of business.
    pub enum Industry {
        Bank = "bank" "은행",
        Card = "card" "카드",
        Invest = "invest" "금융투자",
        Insu = "insu" "보험",
        Efin = "efin" "전자금융",
        Capital = "capital" "할부금융",
        Ginsu = "ginsu" "보증보험",
        Telecom = "telecom" "통신",
        P2p = "p2p" "P2P",
        Bond = "bond" "인수채권",
        Usury = "usury" "대부",
    }
}

code_table! {
    /// 제공 인증방식: how a provider lets customers authenticate.
    pub enum AuthType {
        Integrated = "01" "통합인증",
        Both = "03" "개별인증/통합인증",
    }
}

code_table! {
    /// What happened to an entry since the caller's cursor.
    pub enum OpType {
        Inserted = "I" "신규",
        Modified = "M" "수정",
        Deleted = "D" "삭제",
    }
}

code_table! {
    /// 통계정보 구분: which calls a report counts.
    pub enum ReportType {
        Scheduled = "1" "정기적 전송",
        OnDemand = "2" "비정기적 전송",
    }
}

code_table! {
    /// Which reports 지원-104 asks for.
    pub enum ResendType {
        Both = "0" "모두",
        Scheduled = "1" "정기적 전송",
        OnDemand = "2" "비정기적 전송",
    }
}

impl ResendType {
    pub fn report_types(self) -> &'static [ReportType] {
        match self {
            Self::Both => ReportType::ALL,
            Self::Scheduled => &[ReportType::Scheduled],
            Self::OnDemand => &[ReportType::OnDemand],
        }
    }
}

code_table! {
    /// The `org_type` of 지원-104, whose codes are not the registry's.
    pub enum ResendRole {
        Operator = "01" "마이데이터사업자",
        Receiver = "02" "정보수신자",
        Provider = "03" "정보제공자",
    }
}

code_table! {
    /// 첨부11: the two parts of a day.
    pub enum TimeSlot {
        Daytime = "00" "09시~18시",
        OffHours = "01" "그 외 시간",
    }
}

code_table! {
    /// What a provider can say of itself in 지원-102.
    pub enum Health {
        Up = "01" "정상",
        Down = "02" "장애",
        Maintenance = "03" "시스템 점검",
        Other = "99" "기타",
    }
}

code_table! {
    /// 생성주체구분코드 (첨부14): the letter that follows the sender's code in a transaction id.
    pub(crate) enum TranRole {
        Operator = "M" "마이데이터사업자",
        Provider = "S" "정보제공자",
        Relay = "R" "중계기관",
        Receiver = "C" "정보수신자",
        Portal = "P" "종합포털",
        Authority = "A" "통합인증기관",
    }
}

impl TranRole {
    /// The role of a type. Type 99 has no letter of its own, and takes part only as a receiver.
    pub(crate) fn of(org_type: OrgType) -> Self {
        match org_type {
            OrgType::Provider | OrgType::RelayedProvider => Self::Provider,
            OrgType::Operator => Self::Operator,
            OrgType::Relay => Self::Relay,
            OrgType::IdentityCa | OrgType::SignatureCa => Self::Authority,
            OrgType::Portal => Self::Portal,
            OrgType::Other => Self::Receiver,
        }
    }

    pub(crate) fn letter(self) -> char {
        self.code().chars().next().unwrap_or_default()
    }
}
