//! Announcing outages and recoveries to the operator's own system.

use anyhow::Result;
use aws_lc_rs::hmac;
use entity::outage;
use sea_orm::ConnectionTrait;
use serde_json::json;

use super::Calls;
use super::client::Failure;
use super::queue::Work;
use crate::error::stored;
use crate::standard::Time;

impl Calls {
    /// Queues the start or the end of an outage, in the transaction that records it.
    pub(super) async fn announce(
        &self,
        txn: &impl ConnectionTrait,
        outage: &outage::Model,
    ) -> Result<()> {
        if self.store.settings.calls.webhook_url.is_none() {
            return Ok(());
        }
        let (code, event) = (
            stored(&outage.org_code)?,
            if outage.ended_at.is_some() {
                "recovery"
            } else {
                "outage"
            },
        );
        let id = crate::standard::random_text(20);
        let body = json!({
            "id": id,
            "event": event,
            "org_code": code,
            "org_name": self.registry.snapshot().await?.org_name(code),
            "availability": outage.availability,
            "cause": outage.cause,
            "failed_relay": outage.relay,
            "started_at": Time(outage.started_at),
            "ended_at": outage.ended_at.map(Time),
        });
        let work = Work::Webhook {
            event: event.into(),
            body: body.to_string(),
        };
        self.enqueue(txn, format!("webhook:{id}"), code, &work, self.store.now())
            .await
            .map(drop)
    }

    pub(super) async fn deliver(&self, body: String) -> Result<(), Failure> {
        let settings = &self.store.settings.calls;
        let url = settings
            .webhook_url
            .as_ref()
            .and_then(|url| url.expose().parse().ok());
        let (url, secret) = url
            .zip(settings.webhook_secret.as_ref())
            .ok_or_else(|| Failure::not_set_up("no webhook is set"))?;
        let now = self.store.now();
        let key = hmac::Key::new(hmac::HMAC_SHA256, secret.expose().as_bytes());
        let signature = hex::encode(hmac::sign(
            &key,
            format!("{}.{body}", now.second()).as_bytes(),
        ));
        let build = |client: &reqwest::Client, url| {
            let request = client.post(url).header(
                "x-portal-signature",
                format!("t={},v1={signature}", now.second()),
            );
            request
                .header("content-type", crate::standard::wire::JSON)
                .body(body)
        };
        match self
            .transport
            .send(self.identity.tls.current(), url, build)
            .await
            .0
            .map_err(Failure::new)?
        {
            reply if (200..300).contains(&reply.status) => Ok(()),
            reply => Err(Failure {
                retry_after: reply.retry_after(now),
                ..Failure::new(format!("HTTP {}", reply.status))
            }),
        }
    }
}
