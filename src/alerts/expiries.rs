//! Alerts of expiries: 30 days before each, and again 7 days before.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Subscription, in_seoul};
use crate::doctor::{Expiries, Expiry};
use crate::mail::Letter;
use crate::portal::Portal;
use crate::standard::{Language, OrgCode};

const SECOND_NOTICE: Duration = Duration::from_secs(7 * 86_400);

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Notice {
    kind: String,
    at: i64,
    is_second: bool,
}

pub(super) async fn alert(portal: &Portal, subscriptions: &[Subscription<'_>]) -> Result<()> {
    if subscriptions.is_empty() {
        return Ok(());
    }
    let now = portal.store.now();
    let all = Expiries::load(&portal.identity, None).await?;
    for subscription in subscriptions {
        let mut near = all.of(subscription.org);
        near.retain(|expiry| expiry.is_near(now));
        let notice = |expiry: &Expiry| Notice {
            kind: expiry.kind.to_string(),
            at: expiry.at.0,
            is_second: expiry.at < now + SECOND_NOTICE,
        };
        let notices: BTreeSet<_> = near.iter().map(notice).collect();
        if !notices.is_subset(&subscription.last_news()?) {
            let write = |language| letter(language, subscription.org.org_code, &near);
            portal
                .queue_alert(subscription, &notices, None, write)
                .await?;
        }
    }
    Ok(())
}

fn letter(language: Language, code: OrgCode, near: &[Expiry]) -> Letter {
    let mut letter = Letter::new(
        language,
        format!("{code} 인증서·Secret 교체 필요"),
        format!("{code} has a certificate or a secret to renew"),
    );
    letter.say(
        "만료된 인증서로는 호출할 수 없습니다. Secret은 1년이 지나도 쓸 수 있지만 교체하는 것이 좋습니다.",
        "Calls fail once a certificate has ended. A secret goes on working after a year, but should be rotated.",
    );
    letter.list(near.iter().map(|expiry| {
        let what = language.pick(expiry.kind.korean(), expiry.kind.english());
        format!("{what}: {}", in_seoul(expiry.at))
    }));
    letter
}
