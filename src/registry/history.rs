//! Who changed what in an organisation and its services.

use poem_openapi::Object;
use serde_json::{Map, Value};

use super::diff::{FieldChange, differences, to_fields};
use super::version::Versions;
use super::{ServiceEntry, Snapshot, Status};
use crate::error::OpResult;
use crate::standard::fields::CLIENT_SECRET;
use crate::standard::{OrgCode, Time};

/// One version of an organisation or of one of its services.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct HistoryEntry {
    /// 시각
    pub at: Time,
    /// 작업자
    pub actor: String,
    /// 클라이언트 ID · aN(50): Set if the version is a service's.
    pub client_id: Option<String>,
    /// 상태
    pub status: Status,
    /// 변경 내역
    pub changes: Vec<FieldChange>,
}

impl Snapshot {
    /// Who changed what in an organisation and its services, oldest first.
    pub fn history(&self, code: OrgCode) -> OpResult<Vec<HistoryEntry>> {
        // Fails if no organisation ever had the code.
        self.known_org(code)?;
        let mut entries = Vec::new();
        if let Some(versions) = self.orgs.get(&code) {
            let fields = versions.iter().map(|version| to_fields(&version.value));
            entries.extend(history_entries(versions, None, fields));
        }
        for (client_id, versions) in &self.services {
            if let Some(service) = self.service(client_id)
                && service.org_code == code
            {
                let fields = service_fields(versions);
                entries.extend(history_entries(versions, Some(client_id), fields));
            }
        }
        entries.sort_by_key(|entry| entry.at);
        Ok(entries)
    }
}

/// The fields of each version. Secrets are numbered, so that a rotation shows but no secret does.
fn service_fields(versions: &Versions<ServiceEntry>) -> Vec<Map<String, Value>> {
    let mut all = Vec::new();
    let mut last_secret = None;
    let mut secret_number = 0;
    for version in versions {
        let ServiceEntry { service, secret } = &version.value;
        if last_secret != Some(secret) {
            last_secret = Some(secret);
            secret_number += 1;
        }
        let mut fields = to_fields(service);
        let placeholder = format!("(secret {secret_number})");
        fields.insert(CLIENT_SECRET.name.into(), placeholder.into());
        all.push(fields);
    }
    all
}

/// `fields` has the fields of each of the versions.
fn history_entries<T>(
    versions: &Versions<T>,
    client_id: Option<&String>,
    fields: impl IntoIterator<Item = Map<String, Value>>,
) -> Vec<HistoryEntry> {
    let mut entries = Vec::new();
    let mut before = Map::new();
    for (version, after) in versions.iter().zip(fields) {
        entries.push(HistoryEntry {
            at: version.changed_at,
            actor: version.actor.clone(),
            client_id: client_id.cloned(),
            status: version.status,
            changes: differences(&before, &after),
        });
        before = after;
    }
    entries
}
