//! The mail about a planned change.

use super::{PlanState, PlannedChange};
use crate::mail::Letter;
use crate::standard::Language;

pub(super) fn ended(language: Language, plan: &PlannedChange) -> Letter {
    let PlannedChange {
        id,
        org_name,
        effective_at,
        ..
    } = plan;
    let (korean, english) = match plan.state {
        PlanState::Applied => ("반영되었습니다", "has been made"),
        PlanState::Cancelled => ("취소되었습니다", "is cancelled"),
        PlanState::Planned | PlanState::Failed => ("반영되지 않았습니다", "was not made"),
    };
    let mut letter = Letter::new(
        language,
        format!("{id}번 예약 변경이 {korean}"),
        format!("Planned change {id} {english}"),
    );
    letter.say(
        format!("기관: {org_name}. 반영 시각: {effective_at}"),
        format!("Organisation: {org_name}. Planned for: {effective_at}"),
    );
    if let Some(service) = &plan.service_name {
        letter.say(format!("서비스: {service}"), format!("Service: {service}"));
    }
    let fields: Vec<_> = plan
        .changes
        .iter()
        .map(|change| change.field.as_str())
        .collect();
    let fields = fields.join(", ");
    letter.say(format!("항목: {fields}"), format!("Fields: {fields}"));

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
