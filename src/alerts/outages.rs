//! Alerts of outages.
//!
//! An organisation is told of new outages at most once an hour, and then once more when all of them are over. What
//! begins and ends in between is in the next hour's mail.

use std::time::Duration;

use anyhow::Result;
use entity::outage::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use serde::{Deserialize, Serialize};

use super::{Subscription, in_seoul, name_and_code};
use crate::calls::Availability;
use crate::mail::Letter;
use crate::portal::Portal;
use crate::registry::Snapshot;
use crate::standard::{Language, OrgCode, Time};
use crate::store::lasts_until;
use crate::translation;

const QUIET_PERIOD: Duration = Duration::from_secs(3600);
/// An outage that ended longer ago is no news.
const RECENT: Duration = Duration::from_secs(2 * 3600);
const MAX_LISTED: usize = 20;

#[derive(Default, Serialize, Deserialize)]
struct News {
    newest_outage: i64,
    is_ongoing: bool,
}

pub(super) async fn alert(
    portal: &Portal,
    registry: &Snapshot,
    subscriptions: &[Subscription<'_>],
) -> Result<()> {
    if subscriptions.is_empty() {
        return Ok(());
    }
    let now = portal.store.now();
    let recent = Entity::find()
        .filter(lasts_until(Column::EndedAt, now - RECENT))
        .filter(Column::Availability.ne(Availability::Maintenance.code()))
        .order_by_desc(Column::Id)
        .all(&portal.store.db.read())
        .await?;

    for subscription in subscriptions {
        let own_codes = registry.spoken_for_by(subscription.org);
        let is_own = |outage: &&Model| {
            outage
                .org_code
                .parse()
                .is_ok_and(|code| own_codes.contains(&code))
        };
        let mut outages: Vec<_> = recent.iter().filter(is_own).collect();
        let told: News = subscription.last_news()?;
        let news = News {
            newest_outage: outages
                .first()
                .map_or(told.newest_outage, |outage| outage.id),
            is_ongoing: outages.iter().any(|outage| outage.ended_at.is_none()),
        };

        let may_alert_again = subscription
            .last
            .as_ref()
            .is_none_or(|last| Time(last.sent_at) + QUIET_PERIOD <= now);
        let has_begun = news.newest_outage > told.newest_outage && may_alert_again;
        let has_ended = told.is_ongoing && !news.is_ongoing;
        if has_begun || has_ended {
            outages.retain(|outage| outage.id >= told.newest_outage || outage.ended_at.is_none());
            let code = subscription.org.org_code;
            let write = |language| letter(language, registry, code, &outages);
            portal.queue_alert(subscription, &news, None, write).await?;
        }
    }
    Ok(())
}

fn letter(language: Language, registry: &Snapshot, code: OrgCode, outages: &[&Model]) -> Letter {
    let mut letter;
    if outages.iter().any(|outage| outage.ended_at.is_none()) {
        letter = Letter::new(
            language,
            format!("{code} 장애 발생"),
            format!("{code} has an outage"),
        );
        letter.say(
            "종합포털의 상태 조회(지원-102)에서 장애가 확인되었습니다. 새 장애는 한 시간에 한 번만 알립니다.",
            "The portal's poll (지원-102) has found an outage. New outages are mailed once an hour at most.",
        );
    } else {
        letter = Letter::new(
            language,
            format!("{code} 장애 종료"),
            format!("The outage of {code} is over"),
        );
        letter.say("진행 중인 장애가 없습니다.", "No outage is going on now.");
    }
    let listed = outages.iter().take(MAX_LISTED);
    letter.list(listed.map(|outage| describe(language, registry, outage)));
    if outages.len() > MAX_LISTED {
        let others = outages.len() - MAX_LISTED;
        letter.say(
            format!("그 밖에 {others}건이 더 있습니다."),
            format!("There are {others} more."),
        );
    }
    letter
}

fn describe(language: Language, registry: &Snapshot, outage: &Model) -> String {
    let provider = match outage.org_code.parse() {
        Ok(code) => name_and_code(registry, code),
        Err(_) => outage.org_code.clone(),
    };
    let start = in_seoul(Time(outage.started_at));
    let end = match outage.ended_at {
        Some(end) => in_seoul(Time(end)),
        None => language.pick("진행 중", "ongoing").into(),
    };
    let mut line = format!("{provider}: {start} – {end}");
    if let Some(cause) = &outage.cause {
        line += &format!(" ({})", translation::in_language(language, cause));
    }
    line
}
