//! Reports that were refused. The ledger shows them, since they are what a participant will phone about.

use std::fmt;

use anyhow::Result;
use bytes::Bytes;
use entity::report_refusal;
use poem_openapi::Object;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Key, Sender, Side, Statistics};
use crate::registry::Snapshot;
use crate::standard::{OrgCode, Refusal, ReportType, Time, Week};
use crate::store::insert_all;

/// An attempt to send a report that the portal refused.
#[derive(Clone, Debug, Object)]
pub struct RefusedAttempt {
    pub at: Time,
    pub tran_id: String,
    pub rsp_code: String,
    pub cause: String,
}

/// As much of a report's key as can be read from a body, however broken.
#[derive(Default)]
pub(super) struct Head {
    pub client_id: Option<String>,
    org_code: Option<OrgCode>,
    kind: Option<ReportType>,
    week: Option<Week>,
}

impl Head {
    pub fn peek(body: &[u8]) -> Self {
        let mut head = Self::default();
        let json = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        // Whatever was read before an error is what there is to know.
        let _ = serde_json::Deserializer::from_slice(json).deserialize_map(&mut head);
        head
    }
}

impl<'de> Visitor<'de> for &mut Head {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a report")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            let text = value.get().trim_matches('"');
            match key.as_str() {
                "client_id" => self.client_id = Some(crate::standard::cut(text, 64).into()),
                "org_code" => self.org_code = text.parse().ok(),
                "type" => self.kind = text.parse().ok(),
                "inquiry_date" => self.week = text.parse().ok().map(Week::latest),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The report that a refused attempt was meant to be, if it named one in full.
pub(super) fn meant_key(row: &report_refusal::Model, registry: &Snapshot) -> Option<Key> {
    let (side, org_code, kind) = (
        row.side.parse().ok()?,
        row.org_code.parse().ok()?,
        row.kind.as_ref()?.parse().ok()?,
    );
    let client_id = match side {
        Side::Mydata => row.client_id.clone()?,
        Side::Provider => registry
            .org(org_code)?
            .value
            .org_type
            .is_provider()
            .then(String::new)?,
    };
    Some(Key {
        side,
        org_code,
        client_id,
        kind,
    })
}

impl Statistics {
    /// Files a refusal under the report that it was probably meant to be, and never under another's.
    pub async fn note_refusal(&self, sender: &Sender, side: Side, body: Bytes, refusal: &Refusal) {
        if refusal.status < 500
            && let Err(fault) = self.try_noting(sender, side, body, refusal).await
        {
            tracing::warn!(
                cause = format!("{fault:#}"),
                "cannot record a refused report"
            );
        }
    }

    async fn try_noting(
        &self,
        sender: &Sender,
        side: Side,
        body: Bytes,
        refusal: &Refusal,
    ) -> Result<()> {
        let head = tokio::task::spawn_blocking(move || Head::peek(&body)).await?;
        let (registry, now) = (self.registry.snapshot().await?, self.store.now());
        let own = |code: &OrgCode| {
            registry
                .org(*code)
                .is_some_and(|org| sender.org.speaks_for(&org.value))
        };
        let service = head
            .client_id
            .and_then(|id| registry.service(&id))
            .filter(|it| side == Side::Mydata && own(&it.org_code));
        let subject = service
            .map(|service| service.org_code)
            .or(head.org_code.filter(own));
        let latest = Week::latest(now.day());
        let row = report_refusal::Model {
            id: 0,
            week: head
                .week
                .unwrap_or(latest)
                .min(latest)
                .inquiry_date()
                .number(),
            side: side.to_string(),
            org_code: subject.unwrap_or(sender.org.org_code).to_string(),
            client_id: service.map(|service| service.client_id.clone()),
            kind: head.kind.map(|kind| kind.to_string()),
            at: now.0,
            tran_id: sender.tran_id.to_string(),
            code: refusal.code.to_string(),
            cause: refusal.cause.replace('\0', ""),
        };
        let txn = self.store.db.write().await?;
        insert_all::<report_refusal::Entity>(&txn, [row]).await?;
        Ok(txn.commit().await?)
    }
}
