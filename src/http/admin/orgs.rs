//! Organisations.

use poem_openapi::OpenApi;
use poem_openapi::param::{Header, Path, Query};
use poem_openapi::payload::Json;

use super::Tag;
use super::guard::Admin;
use super::payload::{Done, Download, Org, OrgFields, Tagged, Upload, required};
use crate::access::{Edit, Read};
use crate::http::api_error::ApiResult;
use crate::registry::import::ORG;
use crate::registry::{Applied, ApplyOptions, FileFormat, HistoryEntry, Status};
use crate::standard::{OrgCode, OrgType, Time};

pub(super) struct Orgs;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Organisations")]
impl Orgs {
    /// List organisations
    ///
    /// Those that are active or suspended, now or `as_of` a time, in the order of their codes. `search` looks in
    /// codes, names and registration numbers.
    #[oai(path = "/orgs", method = "get", operation_id = "list_orgs")]
    async fn list(
        &self,
        admin: Admin<Read>,
        org_type: Query<Option<OrgType>>,
        search: Query<Option<String>>,
        as_of: Query<Option<Time>>,
    ) -> ApiResult<Json<Vec<Org>>> {
        let registry = admin.registry.snapshot().await?;
        let orgs: Vec<_> = as_of.map_or_else(
            || registry.live_orgs().collect(),
            |time| registry.orgs_as_of(time).collect(),
        );
        let orgs = orgs
            .into_iter()
            .filter(|org| org_type.is_none_or(|wanted| wanted == org.value.org_type));
        let orgs = orgs.filter(|org| {
            search
                .as_deref()
                .is_none_or(|text| org.value.mentions(text))
        });
        Ok(Json(orgs.map(|org| Org(org.to_json())).collect()))
    }

    /// Register an organisation
    ///
    /// Without an `org_code` one is issued. One that is registered already is refused.
    #[oai(path = "/orgs", method = "post", operation_id = "create_org")]
    async fn create(
        &self,
        admin: Admin<Edit>,
        fields: Json<OrgFields>,
    ) -> ApiResult<Json<Applied>> {
        let options = ApplyOptions {
            only_new: true,
            ..ApplyOptions::default()
        };
        Ok(Json(
            admin
                .registry
                .apply(&admin.permit, ORG.read_one(fields.0.0)?, &options)
                .await?,
        ))
    }

    /// Apply a file of organisations
    ///
    /// Makes the registry say what the file says, all of it or none. Applied again, it changes nothing. `prune`
    /// deletes what the file omits, and needs `force` for more than a tenth.
    #[oai(path = "/files/orgs", method = "post", operation_id = "apply_orgs")]
    async fn apply(
        &self,
        admin: Admin<Edit>,
        #[oai(default)] dry_run: Query<bool>,
        #[oai(default)] prune: Query<bool>,
        #[oai(default)] force: Query<bool>,
        #[oai(name = "If-Match")] if_match: Header<Option<String>>,
        file: Upload,
    ) -> ApiResult<Json<Applied>> {
        let options = ApplyOptions {
            dry_run: *dry_run,
            prune: *prune,
            force: *force,
            only_new: false,
            if_match: if_match.0,
        };
        Ok(Json(
            admin
                .registry
                .apply(&admin.permit, file.read(&ORG).await?, &options)
                .await?,
        ))
    }

    /// Export the organisations
    ///
    /// JSON and YAML include the services. No format has a secret.
    #[oai(path = "/files/orgs", method = "get", operation_id = "export_orgs")]
    async fn export(&self, admin: Admin<Read>, format: Query<FileFormat>) -> ApiResult<Download> {
        let body = admin
            .registry
            .snapshot()
            .await?
            .export_orgs(*format)?
            .into();
        Ok(Download {
            name: format!("organisations.{}", *format),
            media_type: format.media_type(),
            body,
        })
    }

    /// Show an organisation
    #[oai(path = "/orgs/:org_code", method = "get", operation_id = "show_org")]
    async fn show(&self, admin: Admin<Read>, org_code: Path<OrgCode>) -> ApiResult<Tagged<Org>> {
        let registry = admin.registry.snapshot().await?;
        let org = registry.live_org(*org_code)?;
        Ok(Tagged::Ok(Json(Org(org.to_json())), org.etag()))
    }

    /// Change an organisation's fields
    ///
    /// Once it has credentials, only an admin may change `domain`, `serial_num`, `ip_list`, `private_line` or `org_type`.
    #[oai(
        path = "/orgs/:org_code",
        method = "patch",
        operation_id = "update_org"
    )]
    async fn update(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        #[oai(name = "If-Match")] if_match: Header<Option<String>>,
        fields: Json<OrgFields>,
    ) -> ApiResult<Json<Applied>> {
        Ok(Json(
            admin
                .registry
                .update(
                    &admin.permit,
                    *org_code,
                    ORG.read_one(fields.0.0)?,
                    required(&if_match)?,
                )
                .await?,
        ))
    }

    /// Delete an organisation
    ///
    /// Its services, credentials and tokens end with it. Its history and its reports stay.
    #[oai(
        path = "/orgs/:org_code",
        method = "delete",
        operation_id = "delete_org"
    )]
    async fn delete(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        #[oai(name = "If-Match")] if_match: Header<Option<String>>,
    ) -> ApiResult<Done> {
        admin
            .registry
            .set_status(
                &admin.permit,
                *org_code,
                Status::Deleted,
                if_match.as_deref(),
            )
            .await?;
        Ok(Done::Done)
    }

    /// Suspend an organisation
    ///
    /// Participants see it and its services as deleted, and its requests are refused, until it is resumed.
    #[oai(
        path = "/orgs/:org_code/suspend",
        method = "post",
        operation_id = "suspend_org"
    )]
    async fn suspend(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        #[oai(name = "If-Match")] if_match: Header<Option<String>>,
    ) -> ApiResult<Done> {
        admin
            .registry
            .set_status(
                &admin.permit,
                *org_code,
                Status::Suspended,
                if_match.as_deref(),
            )
            .await?;
        Ok(Done::Done)
    }

    /// Resume an organisation
    #[oai(
        path = "/orgs/:org_code/resume",
        method = "post",
        operation_id = "resume_org"
    )]
    async fn resume(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        #[oai(name = "If-Match")] if_match: Header<Option<String>>,
    ) -> ApiResult<Done> {
        admin
            .registry
            .set_status(
                &admin.permit,
                *org_code,
                Status::Active,
                if_match.as_deref(),
            )
            .await?;
        Ok(Done::Done)
    }

    /// Show who changed what in an organisation and its services
    #[oai(
        path = "/orgs/:org_code/history",
        method = "get",
        operation_id = "org_history"
    )]
    async fn history(
        &self,
        admin: Admin<Read>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<Json<Vec<HistoryEntry>>> {
        Ok(Json(admin.registry.snapshot().await?.history(*org_code)?))
    }
}
