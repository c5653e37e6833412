//! The stored codes that lower layers act on too. All others are defined beside their subject.

use crate::standard::text::code_table;

code_table! {
    pub(crate) enum RequestState {
        Pending = "pending" "승인 대기",
        Approved = "approved" "승인",
        Rejected = "rejected" "반려",
        Withdrawn = "withdrawn" "철회",
    }
}

code_table! {
    pub(crate) enum PlanState {
        Planned = "planned" "예약",
        Applied = "applied" "반영",
        Cancelled = "cancelled" "취소",
        Failed = "failed" "실패",
    }
}

code_table! {
    /// What a single-use link of an account is for.
    pub(crate) enum LinkPurpose {
        Invitation = "invitation" "초대",
        ForgottenPassword = "forgotten_password" "비밀번호 찾기",
        PasswordReset = "password_reset" "비밀번호 초기화",
        FullReset = "full_reset" "비밀번호와 인증 앱 초기화",
    }
}

impl LinkPurpose {
    pub(crate) const RESETS: [Self; 3] = [
        Self::ForgottenPassword,
        Self::PasswordReset,
        Self::FullReset,
    ];
}
