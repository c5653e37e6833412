//! Organisations and services.

use anyhow::{Context, Result};
use poem_openapi::Object;
use reqwest::{Method, header};
use serde::Deserialize;
use serde_json::Value;

use super::{AdminClient, AdminRequest, ApiReply};
use crate::registry::{Applied, HistoryEntry, Org, Service, ServicePair, Status};
use crate::spread::Delivery;
use crate::standard::{Day, OrgCode, OrgType, Time};

/// For an `If-Match` that any version meets, as is safe when only the changed fields are sent.
pub(super) const ANY_VERSION: &str = "*";

/// What a file holds.
#[derive(Clone, Copy)]
pub(crate) enum EntryKind {
    Orgs,
    Services,
}

impl EntryKind {
    fn file_path(self) -> [&'static str; 2] {
        match self {
            Self::Orgs => ["files", "orgs"],
            Self::Services => ["files", "services"],
        }
    }
}

#[derive(Default)]
pub(crate) struct ApplyFlags {
    pub dry_run: bool,
    pub prune: bool,
    pub force: bool,
    pub if_match: Option<String>,
}

#[derive(Default)]
pub(crate) struct OrgFilter {
    pub org_type: Option<OrgType>,
    pub search: Option<String>,
    pub as_of: Option<Time>,
}

#[derive(Deserialize)]
pub(crate) struct ListedOrg {
    #[serde(flatten)]
    pub org: Org,
    pub status: Status,
}

/// Only the fields that have a value are sent, so nobody else's edit is overwritten.
#[derive(Object)]
#[oai(skip_serializing_if_is_none)]
pub(crate) struct ServiceChanges {
    pub service_name: Option<String>,
    pub redirect_uri_list: Option<Vec<String>>,
    pub app_scheme_list: Option<Vec<String>>,
    pub reports_from: Option<Day>,
}

impl AdminClient {
    pub(crate) async fn apply_file(
        &self,
        kind: EntryKind,
        file: Vec<u8>,
        flags: &ApplyFlags,
    ) -> Result<ApiReply<Applied>> {
        self.post(&kind.file_path())
            .flag("dry_run", flags.dry_run)
            .flag("prune", flags.prune)
            .flag("force", flags.force)
            .if_match(flags.if_match.as_deref())
            .file(file)
            .send_and_parse()
            .await
    }

    /// A download. It needs a `format`.
    pub(crate) fn export_file(&self, kind: EntryKind) -> AdminRequest<'_> {
        self.get(&kind.file_path())
    }

    pub(crate) async fn list_orgs(&self, filter: OrgFilter) -> Result<ApiReply<Vec<ListedOrg>>> {
        let json = self
            .get(&["orgs"])
            .query("org_type", filter.org_type)
            .query("search", filter.search)
            .query("as_of", filter.as_of)
            .send()
            .await?;
        let value = Vec::deserialize(&json).context("the reply is not a list of organisations")?;
        Ok(ApiReply { value, json })
    }

    /// An organisation's fields, and its ETag.
    pub(crate) async fn show_org(&self, code: OrgCode) -> Result<(Value, Option<String>)> {
        let response = self.get(&["orgs", code.as_str()]).open().await?;
        let etag = response.headers().get(header::ETAG);
        let etag = etag.and_then(|etag| etag.to_str().ok()).map(str::to_owned);
        Ok((response.json().await?, etag))
    }

    /// `fields` are names and values as a person typed them. The portal reads them like the cells of a file.
    pub(crate) async fn update_org(
        &self,
        code: OrgCode,
        fields: Vec<(String, String)>,
        if_match: &str,
    ) -> Result<ApiReply<Applied>> {
        self.request(Method::PATCH, &["orgs", code.as_str()])
            .if_match(Some(if_match))
            .json(Value::from_iter(fields))
            .send_and_parse()
            .await
    }

    pub(crate) async fn set_org_status(&self, code: OrgCode, status: Status) -> Result<()> {
        let code = code.as_str();
        let request = match status {
            Status::Active => self.post(&["orgs", code, "resume"]),
            Status::Suspended => self.post(&["orgs", code, "suspend"]),
            Status::Deleted => self.delete(&["orgs", code]),
        };
        request.send_ignoring_body().await
    }

    pub(crate) async fn org_history(&self, code: OrgCode) -> Result<ApiReply<Vec<HistoryEntry>>> {
        self.get(&["orgs", code.as_str(), "history"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn org_spread(&self, code: OrgCode) -> Result<ApiReply<Vec<Delivery>>> {
        self.get(&["orgs", code.as_str(), "spread"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_services(
        &self,
        owner: Option<OrgCode>,
    ) -> Result<ApiReply<Vec<Service>>> {
        self.get(&["services"])
            .query("org_code", owner)
            .send_and_parse()
            .await
    }

    pub(crate) async fn add_service(
        &self,
        owner: OrgCode,
        fields: &ServiceChanges,
    ) -> Result<ApiReply<ServicePair>> {
        self.post(&["orgs", owner.as_str(), "services"])
            .body(fields)
            .send_and_parse()
            .await
    }

    pub(crate) async fn update_service(
        &self,
        client_id: &str,
        changes: &ServiceChanges,
    ) -> Result<ApiReply<Service>> {
        self.request(Method::PATCH, &["services", client_id])
            .if_match(Some(ANY_VERSION))
            .body(changes)
            .send_and_parse()
            .await
    }

    pub(crate) async fn delete_service(&self, client_id: &str) -> Result<()> {
        self.delete(&["services", client_id])
            .send_ignoring_body()
            .await
    }

    pub(crate) async fn rotate_service(&self, client_id: &str) -> Result<ApiReply<ServicePair>> {
        self.post(&["services", client_id, "rotate"])
            .send_and_parse()
            .await
    }

    pub(crate) async fn reveal_service(&self, client_id: &str) -> Result<ApiReply<ServicePair>> {
        self.post(&["services", client_id, "reveal"])
            .send_and_parse()
            .await
    }
}
