//! The mail about a planned change.

use super::{PlanKind, PlanState, PlannedChange};
use crate::mail::Letter;
use crate::registry::FieldChange;
use crate::sheet::cell_text;
use crate::standard::Language;

pub(super) fn ended(language: Language, plan: &PlannedChange) -> Letter {
    let id = plan.id;
    let (korean_subject, english_subject) = match plan.state {
        PlanState::Applied => (
            format!("예약된 {id}번 변경이 반영되었습니다"),
            format!("Planned change {id} has been applied"),
        ),
        PlanState::Cancelled => (
            format!("예약된 {id}번 변경이 취소되었습니다"),
            format!("Planned change {id} is cancelled"),
        ),
        PlanState::Planned | PlanState::Failed => (
            format!("예약된 {id}번 변경이 반영되지 않았습니다"),
            format!("Planned change {id} was not applied"),
        ),
    };
    let mut letter = Letter::new(language, korean_subject, english_subject);
    describe(&mut letter, plan);
    if let (Some(korean), Some(english)) = (&plan.korean_failure, &plan.failure) {
        letter.say(
            format!("등록 정보는 그대로입니다. 사유: {korean}"),
            format!("The registry is as it was. The cause: {english}"),
        );
    }
    if plan.state == PlanState::Applied {
        letter.say(
            "어느 참여기관이 전달받았는지는 기관 화면에서 볼 수 있습니다.",
            "The organisation's page shows which participants have been sent it.",
        );
    }
    letter
}

fn describe(letter: &mut Letter, plan: &PlannedChange) {
    let PlannedChange {
        kind,
        org_name,
        effective_at,
        ..
    } = plan;
    let korean_kind = kind.korean();
    let english_kind = kind.english();
    letter.say(
        format!("{korean_kind}. 기관: {org_name}. 반영 시각: {effective_at}"),
        format!("{english_kind}. Organisation: {org_name}. Planned for: {effective_at}"),
    );
    if let Some(service) = &plan.service_name {
        letter.say(format!("서비스: {service}"), format!("Service: {service}"));
    }
    if *kind != PlanKind::ServiceRemove {
        letter.list(plan.changes.iter().map(new_value));
    }
}

fn new_value(change: &FieldChange) -> String {
    let value = change.after.as_ref().map_or_else(|| "–".into(), cell_text);
    format!("{}: {value}", change.field)
}
