//! What an invitation makes of a person.

use crate::access::{MemberRole, Role};
use crate::error::{OpError, OpResult};
use crate::standard::OrgCode;
use crate::standard::problem::{Location, causes};
use crate::standard::text::code_table;

const ROLE: Location = Location::labelled("role", "역할");

code_table! {
    /// A role in an organisation, or among the staff. `viewer` can be either.
    pub(crate) enum AccountRole {
        Manager = "manager" "기관 관리자",
        Viewer = "viewer" "조회자",
        Registrar = "registrar" "등록 담당자",
        Inquiry = "inquiry" "전송요구 조회",
        Admin = "admin" "관리자",
    }
}

causes! {
    enum RoleCause {
        NeedsOrg => {
            en: "is manager, which is a role in an organisation; name one",
            ko: "기관 관리자는 기관의 역할이므로 기관코드가 필요합니다",
        }
        OnlyForStaff { role: AccountRole } => {
            en: "is {role}, which is a role of the staff; an organisation has managers and viewers",
            ko: "운영진의 역할입니다. 기관에는 기관 관리자와 조회자만 둘 수 있습니다 (입력값 {role})",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Grant {
    Staff(Role),
    Member(OrgCode, MemberRole),
}

impl Grant {
    pub(crate) fn new(org_code: Option<OrgCode>, role: AccountRole) -> OpResult<Self> {
        match (org_code, role) {
            (Some(code), AccountRole::Manager) => Ok(Self::Member(code, MemberRole::Manager)),
            (Some(code), AccountRole::Viewer) => Ok(Self::Member(code, MemberRole::Viewer)),
            (Some(_), role) => Err(OpError::problem(ROLE, RoleCause::OnlyForStaff { role })),
            (None, AccountRole::Manager) => Err(OpError::problem(ROLE, RoleCause::NeedsOrg)),
            (None, AccountRole::Viewer) => Ok(Self::Staff(Role::Viewer)),
            (None, AccountRole::Registrar) => Ok(Self::Staff(Role::Registrar)),
            (None, AccountRole::Inquiry) => Ok(Self::Staff(Role::Inquiry)),
            (None, AccountRole::Admin) => Ok(Self::Staff(Role::Admin)),
        }
    }

    pub(crate) fn org_code(self) -> Option<OrgCode> {
        match self {
            Self::Staff(_) => None,
            Self::Member(code, _) => Some(code),
        }
    }

    pub(crate) fn role(self) -> AccountRole {
        match self {
            Self::Member(_, MemberRole::Manager) => AccountRole::Manager,
            Self::Member(_, MemberRole::Viewer) | Self::Staff(Role::Viewer) => AccountRole::Viewer,
            Self::Staff(Role::Registrar) => AccountRole::Registrar,
            Self::Staff(Role::Inquiry) => AccountRole::Inquiry,
            Self::Staff(Role::Admin) => AccountRole::Admin,
        }
    }
}
