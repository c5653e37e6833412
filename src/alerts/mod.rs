//! Telling an organisation's people of outages, missing reports and coming expiries. A relay's people are told of its
//! members' too, in the same mail.
//!
//! Each run works out the news from the stored state, and compares it with what the organisation was last told. So a
//! run can be repeated, or made on several nodes at once, and a node that was down catches up.

mod expiries;
mod outages;
mod reports;

use std::collections::HashMap;

use anyhow::Result;
use entity::alert::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::accounts::{Recipient, Topic};
use crate::mail::{Letter, Mail};
use crate::portal::Portal;
use crate::registry::{Org, Snapshot};
use crate::standard::{Language, OrgCode, Time};
use crate::store::put;

/// An active organisation in which someone wants a topic's alerts.
struct Subscription<'r> {
    org: &'r Org,
    topic: Topic,
    /// What it was last told of the topic.
    last: Option<Model>,
}

impl Subscription<'_> {
    /// Each topic has its own type of news, which is stored as JSON.
    fn last_news<N: DeserializeOwned + Default>(&self) -> Result<N> {
        match &self.last {
            Some(last) => Ok(serde_json::from_str(&last.news)?),
            None => Ok(N::default()),
        }
    }
}

impl Portal {
    /// Queues the alerts that are due. Housekeeping does so by itself.
    pub async fn send_alerts(&self) -> Result<()> {
        self.send_outage_alerts().await?;
        self.send_reminders().await
    }

    pub(crate) async fn send_outage_alerts(&self) -> Result<()> {
        let registry = self.registry.snapshot().await?;
        let subscriptions = self.subscriptions(&registry, Topic::Outages).await?;
        outages::alert(self, &registry, &subscriptions).await
    }

    /// The alerts that are not urgent.
    pub(crate) async fn send_reminders(&self) -> Result<()> {
        let registry = self.registry.snapshot().await?;
        let subscriptions = self.subscriptions(&registry, Topic::Reports).await?;
        reports::alert(self, &registry, &subscriptions).await?;
        let subscriptions = self.subscriptions(&registry, Topic::Expiries).await?;
        expiries::alert(self, &subscriptions).await
    }

    async fn subscriptions<'r>(
        &self,
        registry: &'r Snapshot,
        topic: Topic,
    ) -> Result<Vec<Subscription<'r>>> {
        if !self.calls.can_mail() {
            return Ok(Vec::new());
        }
        let of_topic = Entity::find().filter(Column::Topic.eq(topic.code()));
        let rows = of_topic.all(&self.store.db.read()).await?;
        let mut last_by_org: HashMap<_, _> = rows
            .into_iter()
            .map(|row| (row.org_code.clone(), row))
            .collect();
        let mut subscriptions = Vec::new();
        for code in self.accounts.subscribed_orgs(topic).await? {
            if let Some(org) = registry.active_org(code) {
                let last = last_by_org.remove(code.as_str());
                subscriptions.push(Subscription { org, topic, last });
            }
        }
        Ok(subscriptions)
    }

    /// Records `news` as told, and queues a mail for each subscriber, unless another node has been quicker. The mail
    /// ends with the link to the organisation's page, or to `page` below it.
    async fn queue_alert(
        &self,
        subscription: &Subscription<'_>,
        news: &impl Serialize,
        page: Option<&str>,
        write: impl Fn(Language) -> Letter,
    ) -> Result<()> {
        let code = subscription.org.org_code;
        let topic = subscription.topic;
        let txn = self.store.db.write_on(&format!("alert {code}")).await?;
        let last = Entity::find_by_id((code.to_string(), topic.to_string()))
            .one(&txn)
            .await?;
        if last != subscription.last {
            return Ok(());
        }
        let row = Model {
            org_code: code.to_string(),
            topic: topic.to_string(),
            news: serde_json::to_string(news)?,
            sent_at: self.store.now().0,
        };
        put::<Entity>(&txn, row).await?;

        let path = format!("/orgs/{code}{}", page.unwrap_or_default());
        let page_url = self.store.settings.network.web_link(&path);
        for recipient in Recipient::subscribers(&txn, code, topic).await? {
            let mut letter = write(recipient.language);
            if let Some(url) = &page_url {
                letter.point_to(url);
            }
            letter.say(
                "받을 알림은 기관 화면의 '담당자'에서 고를 수 있습니다.",
                "You can choose your alerts under People, on the organisation's page.",
            );
            self.calls
                .queue_mail(&txn, Some(code), Mail::new(recipient.email, letter))
                .await?;
        }
        Ok(txn.commit().await?)
    }
}

fn name_and_code(registry: &Snapshot, code: OrgCode) -> String {
    format!("{} ({code})", registry.org_name(code).unwrap_or_default())
}

fn in_seoul(time: Time) -> String {
    time.in_seoul().format("%Y-%m-%d %H:%M KST").to_string()
}
