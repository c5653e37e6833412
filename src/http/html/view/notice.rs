//! What an action did. It is passed to the next page as a fixed word, so no link can make that page say anything else.

use crate::standard::text::code_table;

code_table! {
    pub(crate) enum Notice {
        Saved = "saved" "저장했습니다.",
        Suspended = "suspended" "기관을 정지했습니다.",
        Resumed = "resumed" "기관의 정지를 해제했습니다.",
        Deleted = "deleted" "삭제했습니다.",
        Revoked = "revoked" "자격증명을 폐기했습니다.",
        Up = "up" "방금 조회한 정보제공자는 정상입니다.",
        NotUp = "not-up" "방금 조회한 정보제공자는 정상이 아닙니다. 아래에서 상태와 원인을 확인하세요.",
        Accepted = "accepted" "기관이 재전송 요청을 접수했습니다. 통계자료는 도착하는 대로 표시됩니다.",
        CallDone = "call-done" "호출을 완료했습니다.",
        CallFailed = "call-failed" "호출에 실패했습니다. 원인과 다음 시도는 작업·호출 화면에서 확인하세요.",
        Cancelled = "cancelled" "호출을 취소했습니다.",
        Ran = "ran" "작업을 실행했습니다. 결과는 아래 표에 있습니다.",
        Excluded = "excluded" "해당 구간을 모든 정보제공자의 가용률 집계에서 제외했습니다.",
        Included = "included" "집계 제외를 철회했습니다.",
        SavedBeyondKsX1001 = "saved-beyond-ksx1001" "저장했습니다. 다만 이름에 KS X 1001에 없는 글자가 있어 EUC-KR을 쓰는 참여기관은 저장하지 못합니다.",
        Filed = "filed" "요청을 접수했습니다. 운영진이 승인하면 처리됩니다.",
        Applied = "applied" "가입 신청을 접수했습니다.",
        Approved = "approved" "요청을 승인했습니다.",
        Rejected = "rejected" "요청을 반려했습니다.",
        Withdrawn = "withdrawn" "요청을 철회했습니다.",
        LinkMailed = "link-mailed" "링크를 메일로 보냅니다.",
        ResetAsked = "reset-asked" "그 주소에 계정이 있다면 비밀번호를 재설정할 링크를 메일로 보냅니다.",
        PasswordSet = "password-set" "새 비밀번호를 저장했습니다. 로그인하세요. 운영진은 운영 콘솔에서 로그인합니다.",
        Joined = "joined" "초대를 수락했습니다.",
        JoinedStaff = "joined-staff" "초대를 수락했습니다. 이 사이트가 아닌 운영 콘솔에서 로그인하세요. 콘솔 주소는 초대한 사람에게 문의하세요.",
        Removed = "removed" "담당자를 제외했습니다.",
        Disabled = "disabled" "계정을 사용 중지했습니다.",
        Planned = "planned" "변경을 예약했습니다. 반영 시각에 다시 검사한 뒤 반영합니다.",
        PlanCancelled = "plan-cancelled" "예약을 취소했습니다.",
        SignedOut = "signed-out" "로그아웃했습니다.",
        Erased = "erased" "조회를 종료했습니다. 연계정보(CI)와 조회 결과는 종합포털에서 지웠습니다.",
    }
}
