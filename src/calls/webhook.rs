//! Announcing outages, recoveries and the portal's own faults to the operator's own system.

use anyhow::Result;
use aws_lc_rs::hmac;
use entity::{outage, poll_gap};
use sea_orm::ConnectionTrait;
use serde_json::json;

use super::failure::Failure;
use super::queue::Work;
use super::transport::{HttpRequest, Lane};
use super::{Availability, Calls};
use crate::error::stored;
use crate::standard::wire::JSON;
use crate::standard::{Secret, Time, random_text};

/// The value of `x-portal-signature`: the time, and an HMAC of the time and the body.
fn signature(secret: &Secret, now: Time, body: &str) -> String {
    let second = now.second();
    let key = hmac::Key::new(hmac::HMAC_SHA256, secret.expose().as_bytes());
    let tag = hmac::sign(&key, format!("{second}.{body}").as_bytes());
    format!("t={second},v1={}", hex::encode(tag))
}

impl Calls {
    /// Queues the start or the end of an outage, in the transaction that records it.
    pub(super) async fn queue_outage_webhook(
        &self,
        txn: &impl ConnectionTrait,
        outage: &outage::Model,
    ) -> Result<()> {
        let event = match outage.ended_at {
            Some(_) => "recovery",
            None => "outage",
        };
        self.queue_webhook(txn, event, outage).await
    }

    /// Queues the start or the end of a fault of the portal's own. It has the fields of an outage, with the portal as
    /// the organisation, so that a receiver needs no second format.
    pub(super) async fn queue_fault_webhook(
        &self,
        txn: &impl ConnectionTrait,
        gap: &poll_gap::Model,
    ) -> Result<()> {
        let event = match gap.ended_at {
            Some(_) => "portal_recovery",
            None => "portal_fault",
        };
        let as_outage = outage::Model {
            id: gap.id,
            org_code: self.store.org_code.to_string(),
            availability: Availability::Unknown.to_string(),
            cause: Some(gap.reason.clone()),
            relay: None,
            started_at: gap.started_at,
            ended_at: gap.ended_at,
        };
        self.queue_webhook(txn, event, &as_outage).await
    }

    async fn queue_webhook(
        &self,
        txn: &impl ConnectionTrait,
        event: &str,
        outage: &outage::Model,
    ) -> Result<()> {
        if self.store.settings.calls.webhook_url.is_none() {
            return Ok(());
        }
        let code = stored(&outage.org_code)?;
        let id = random_text(20);
        let registry = self.registry.snapshot().await?;
        let body = json!({
            "id": id,
            "event": event,
            "org_code": code,
            "org_name": registry.org_name(code),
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
        let key = format!("webhook:{id}");
        self.enqueue(txn, key, code, &work, self.store.now())
            .await?;
        Ok(())
    }

    pub(super) async fn send_webhook(&self, body: String) -> Result<(), Failure> {
        let settings = &self.store.settings.calls;
        let url = settings
            .webhook_url
            .as_ref()
            .and_then(|url| url.expose().parse().ok());
        let (Some(url), Some(secret)) = (url, &settings.webhook_secret) else {
            return Err(Failure::not_set_up("no webhook is set"));
        };

        let now = self.store.now();
        let request = HttpRequest {
            url,
            headers: vec![
                ("x-portal-signature", signature(secret, now, &body)),
                ("content-type", JSON.into()),
            ],
            body: Some(body),
        };
        let tls = self.identity.tls.current();
        let (reply, _) = self.transport.send(tls, request, Lane::Main).await;
        let reply = reply?;
        if (200..300).contains(&reply.status) {
            return Ok(());
        }
        let mut failure = Failure::new(format!("HTTP {}", reply.status));
        failure.retry_after = reply.retry_after(now);
        Err(failure)
    }
}
