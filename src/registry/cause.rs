//! The registry's rules, as the causes of the problems and warnings that they give.

use crate::standard::field::Field;
use crate::standard::problem::{Bilingual, Position, Quoted, causes};
use crate::standard::{OrgCode, OrgType};

causes! {
    /// Why a row about an organisation is refused or gets a warning.
    pub(super) enum OrgCause {
        Malformed { error: String } => {
            en: "has a field of the wrong type: {error}",
            ko: "형식이 맞지 않는 항목이 있습니다 ({error})",
        }
        NoCode => {
            en: "is missing; to have one issued, give org_regno and org_type",
            ko: "없습니다. 새로 발급받으려면 사업자등록번호와 기관구분을 입력하세요",
        }
        NoCodeLeft => {
            en: "can't be issued: every code is taken",
            ko: "남은 코드가 없어 발급할 수 없습니다",
        }
        SeveralCodesFit { codes: String } => {
            en: "is needed: [{codes}] all fit this registration number, type and industry",
            ko: "필요합니다. 사업자등록번호, 기관구분, 업권이 같은 기관이 여럿입니다 ({codes})",
        }
        RepeatedCode { code: OrgCode, other: Position } => {
            en: "is {code}, as in {other}",
            ko: "{other}에도 같은 코드가 있습니다 ({code})",
        }
        AlreadyRegistered { code: OrgCode } => {
            en: "is {code}, which is registered already",
            ko: "이미 등록된 코드입니다 ({code})",
        }
        CodeChanged { code: OrgCode } => {
            en: "can't be changed from {code}",
            ko: "바꿀 수 없습니다 (현재 {code})",
        }
        DeletedRowSkipped => {
            en: "is D, so the row is skipped; use org delete or --prune",
            ko: "D여서 이 행은 건너뜁니다. 삭제는 기관 삭제 기능으로 하세요",
        }
        OtherPortalSkipped { portal: OrgCode } => {
            en: "is 07, but this portal is {portal}, so the row is skipped",
            ko: "07이지만 이 종합포털({portal})이 아니어서 이 행은 건너뜁니다",
        }
        OnlyPortalIsPortal { portal: OrgCode } => {
            en: "is 07, which only the portal {portal} is",
            ko: "07은 종합포털({portal})만 쓸 수 있습니다",
        }
        PortalStaysPortal { code: OrgCode } => {
            en: "must stay 07: {code} is the portal itself",
            ko: "종합포털 자신({code})이므로 07이어야 합니다",
        }
        StatusKept { status: Bilingual } => {
            en: "stays {status}; use org suspend, org resume or org delete",
            ko: "{status} 상태로 유지됩니다. 정지, 정지 해제, 삭제 기능을 쓰세요",
        }
        RequiredOfProvider => {
            en: "is required of a provider",
            ko: "정보제공자의 필수 항목입니다",
        }
        RequiredOfRelayedProvider => {
            en: "is required of a provider behind a relay (02)",
            ko: "중계기관을 이용하는 정보제공자(02)의 필수 항목입니다",
        }
        NoPort { address: String } => {
            en: "has {address} without a port, which type 05 must give",
            ko: "기관구분 05는 포트를 함께 써야 합니다 (입력값 {address})",
        }
        OwnRelay => {
            en: "is its own code",
            ko: "기관 자신의 코드입니다",
        }
        NotRelay { relay: OrgCode, org_type: OrgType } => {
            en: "is {relay}, which is of type {org_type}, not a relay (04)",
            ko: "중계기관(04)이 아닙니다 ({relay}, 기관구분 {org_type})",
        }
        UnknownRelay { relay: OrgCode } => {
            en: "is {relay}, which is not a registered relay",
            ko: "등록된 중계기관이 아닙니다 ({relay})",
        }
        RelayInUse { count: usize, first_members: String } => {
            en: "must stay a relay: {count} organisation(s) use it ({first_members}); move them first",
            ko: "{count}개 기관({first_members})이 이용 중이어서 중계기관으로 남아야 합니다. 먼저 그 기관들을 옮기세요",
        }
        NoHours => {
            en: "is missing; a provider should name six hours for scheduled transfers",
            ko: "없습니다. 정보제공자는 정기적 전송 시간대를 6시간 이상 정해야 합니다",
        }
        PlainHttp => {
            en: "is plain http://, which the portal calls only with private_line",
            ko: "암호화되지 않은 http:// 주소는 전용선이 있을 때만 호출합니다",
        }
        PrivateLineWithoutAddresses => {
            en: "has no effect on its requests without an ip_list",
            ko: "IP목록이 없으면 이 기관의 요청에 적용되지 않습니다",
        }
        WrongCheckDigit => {
            en: "has a wrong check digit",
            ko: "검증번호가 맞지 않습니다",
        }
        AllowListEmptied { addresses: String } => {
            en: "is emptied, so the credentials of this organisation will work from any address; it had {addresses}",
            ko: "비워집니다. 이 기관의 자격증명을 어느 주소에서나 쓸 수 있게 됩니다 (기존 {addresses})",
        }
        SerialNumberEmptied { serial_num: Quoted } => {
            en: "is emptied, so no certificate will match this organisation; it was {serial_num}",
            ko: "비워집니다. 어떤 인증서도 이 기관의 것으로 인정되지 않게 됩니다 (기존 {serial_num})",
        }
        ReservedCode => {
            en: "ends in ZZZZ0000, by which the data APIs name any institution that has no code",
            ko: "ZZZZ0000으로 끝납니다. 정보제공 API에서 기관코드가 없는 기관을 가리키는 값입니다",
        }
        SharedEnding { other: OrgCode } => {
            en: "has the same last eight characters as {other}, another company, so the data APIs can't tell the two apart",
            ko: "다른 회사의 코드({other})와 뒤 8자리가 같아 정보제공 API에서 두 기관을 구별할 수 없습니다",
        }
        CannotReceive => {
            en: "has no effect on types 03 to 07",
            ko: "기관구분 03~07에는 적용되지 않습니다",
        }
    }
}

causes! {
    /// Why a row about a service is refused or gets a warning.
    pub(super) enum ServiceCause {
        UnknownOwner { owner: OrgCode } => {
            en: "is {owner}, which is not registered",
            ko: "등록되지 않은 기관입니다 ({owner})",
        }
        OtherOwner { owner: OrgCode } => {
            en: "is not its owner's, {owner}",
            ko: "이 서비스를 가진 기관({owner})의 코드가 아닙니다",
        }
        OwnerHasNoServices { owner: OrgCode } => {
            en: "is {owner}, which is neither an operator nor a receiver (is_rcv_org)",
            ko: "마이데이터사업자도 정보수신자도 아닙니다 ({owner})",
        }
        TooManyServices { max: usize } => {
            en: "has {max} services, the most that 지원-003 can list",
            ko: "서비스가 이미 지원-003의 한도인 {max}개입니다",
        }
        NameTaken { name: Quoted, owner: OrgCode } => {
            en: "is {name}, which {owner} has already",
            ko: "이 기관({owner})에 같은 이름의 서비스가 있습니다 (입력값 {name})",
        }
        NamedTwice { owner: OrgCode } => {
            en: "names a service of {owner} for the second time",
            ko: "이 기관({owner})의 같은 서비스가 두 번 나옵니다",
        }
        IdChanged => {
            en: "can't be changed",
            ko: "바꿀 수 없습니다",
        }
        IdTaken => {
            en: "belongs to another service",
            ko: "다른 서비스가 쓰고 있습니다",
        }
        SecretChanged => {
            en: "is not the stored one; use service rotate to change it",
            ko: "저장된 값과 다릅니다. 바꾸려면 service rotate 명령을 쓰세요",
        }
        OtherPdsSkipped => {
            en: "is not that of this portal's PDS, so the service is skipped",
            ko: "이 종합포털의 PDS가 아니어서 이 서비스는 건너뜁니다",
        }
    }
}

/// A rule that one field of an organisation breaks.
pub(super) struct Violation {
    pub field: &'static Field,
    pub cause: OrgCause,
}
