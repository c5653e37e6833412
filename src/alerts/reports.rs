//! Alerts of missing reports: one for each week and side, once its deadline has passed.

use std::collections::BTreeSet;

use anyhow::Result;

use super::{Subscription, name_and_code};
use crate::mail::Letter;
use crate::portal::Portal;
use crate::registry::Snapshot;
use crate::standard::{Language, OrgCode, Week};
use crate::statistics::ReportKey;

pub(super) async fn alert(
    portal: &Portal,
    registry: &Snapshot,
    subscriptions: &[Subscription<'_>],
) -> Result<()> {
    if subscriptions.is_empty() {
        return Ok(());
    }
    let week = portal.latest_week();
    let missing = portal.statistics.missing(week, None).await?;
    for subscription in subscriptions {
        let own_codes = registry.spoken_for_by(subscription.org);
        let own: Vec<_> = missing
            .iter()
            .filter(|key| own_codes.contains(&key.org_code))
            .collect();
        // The two sides have different deadlines, and a provider that also receives data reports on both.
        let overdue: BTreeSet<_> = own
            .iter()
            .map(|key| (week.to_string(), key.side.to_string()))
            .collect();
        if !overdue.is_subset(&subscription.last_news()?) {
            let page = format!("/reports?week={week}");
            let code = subscription.org.org_code;
            let write = |language| letter(language, registry, code, week, &own);
            portal
                .queue_alert(subscription, &overdue, Some(&page), write)
                .await?;
        }
    }
    Ok(())
}

fn letter(
    language: Language,
    registry: &Snapshot,
    code: OrgCode,
    week: Week,
    missing: &[&ReportKey],
) -> Letter {
    let mut letter = Letter::new(
        language,
        format!("{code} 통계 미제출 ({week})"),
        format!("Reports of {code} are missing ({week})"),
    );
    letter.say(
        format!("기준일자 {week}의 다음 통계가 기한까지 접수되지 않았습니다. 거부된 제출이 있다면 그 사유를 아래 링크에서 볼 수 있습니다."),
        format!("These reports for the inquiry_date {week} did not arrive in time. If an attempt was refused, the link below has the cause."),
    );
    letter.list(missing.iter().map(|key| {
        let kind = language.pick(key.kind.korean().into(), format!("type {}", key.kind));
        let mut line = format!(
            "{}: {}, {kind}",
            name_and_code(registry, key.org_code),
            key.side.api()
        );
        if let Some(service) = registry.service(&key.client_id) {
            line += &format!(", {}", service.service_name);
        }
        line
    }));
    letter
}
