//! Organisations.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::applied::AppliedJson;
use super::entries::{OrgFields, StoredOrg};
use super::errors::{ApiResult, BadJson, BadUpload, Conflict, NeedsIfMatch, NotFound, Stale};
use super::extractors::{Admin, IfMatch};
use super::payload::{Download, NoContent, Upload, WithEtag};
use crate::access::{Edit, Read};
use crate::http::examples;
use crate::http::params::{Path, Query};
use crate::registry::import::ORG;
use crate::registry::{Applied, ApplyMode, FileFormat, HistoryEntry, Status};
use crate::spread::Delivery;
use crate::standard::{OrgCode, OrgType, Time};

pub(super) struct OrgHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Organisations")]
impl OrgHandlers {
    /// List organisations
    ///
    /// Those that are active or suspended, now or `as_of` a time, in the order of their codes. `search` looks in
    /// codes, names and registration numbers.
    #[oai(path = "/orgs", method = "get", operation_id = "list_orgs")]
    async fn list(
        &self,
        admin: Admin<Read>,
        /// 기관구분 · aN(2)
        org_type: Query<Option<OrgType>>,
        /// 검색어
        #[oai(example = "examples::search")]
        search: Query<Option<String>>,
        /// 기준 시각
        as_of: Query<Option<Time>>,
    ) -> ApiResult<Json<Vec<StoredOrg>>> {
        let registry = admin.registry.snapshot().await?;
        let mut orgs: Vec<_> = match *as_of {
            Some(time) => registry.orgs_as_of(time).collect(),
            None => registry.live_orgs().collect(),
        };
        if let Some(wanted) = *org_type {
            orgs.retain(|org| org.value.org_type == wanted);
        }
        if let Some(text) = search.as_deref() {
            orgs.retain(|org| org.value.mentions(text));
        }
        let orgs = orgs.iter().map(|org| StoredOrg(org.to_json()));
        Ok(Json(orgs.collect()))
    }

    /// Register an organisation
    ///
    /// Without an `org_code` one is issued. One that is registered already is refused.
    #[oai(path = "/orgs", method = "post", operation_id = "create_org")]
    async fn create(
        &self,
        admin: Admin<Edit>,
        fields: Json<OrgFields>,
    ) -> ApiResult<Json<Applied>, BadJson> {
        let mode = ApplyMode {
            only_new: true,
            ..ApplyMode::default()
        };
        let drafts = ORG.read_one(fields.0.0)?;
        let created = admin
            .registry
            .apply_org_file(&admin.permit, drafts, &mode)
            .await?;
        Ok(Json(created))
    }

    /// Apply a file of organisations
    ///
    /// Updates the registry to match the file, wholly or not at all. Applied again, it changes nothing. `prune`
    /// deletes what the file omits, and needs `force` for more than a tenth.
    #[oai(path = "/files/orgs", method = "post", operation_id = "apply_orgs")]
    async fn apply(
        &self,
        admin: Admin<Edit>,
        /// 미리 보기 여부: Work out the changes, but make none.
        #[oai(default)]
        dry_run: Query<bool>,
        /// 파일에 없는 항목 삭제 여부
        #[oai(default)]
        prune: Query<bool>,
        /// 강제 여부
        #[oai(default)]
        force: Query<bool>,
        #[oai(name = "If-Match")] if_match: IfMatch,
        file: Upload,
    ) -> ApiResult<AppliedJson, (BadUpload, Conflict, Stale)> {
        let mode = ApplyMode {
            dry_run: *dry_run,
            prune: *prune,
            force: *force,
            only_new: false,
            precondition: if_match.optional(),
        };
        let drafts = file.read(&ORG).await?;
        let applied = admin
            .registry
            .apply_org_file(&admin.permit, drafts, &mode)
            .await?;
        Ok(AppliedJson::new(applied))
    }

    /// Export the organisations
    ///
    /// JSON and YAML include the services. No format has a secret.
    #[oai(path = "/files/orgs", method = "get", operation_id = "export_orgs")]
    async fn export(
        &self,
        admin: Admin<Read>,
        /// 파일 형식
        format: Query<FileFormat>,
    ) -> ApiResult<Download> {
        let registry = admin.registry.snapshot().await?;
        let body = registry.export_orgs(*format)?.into();
        Ok(Download {
            name: format!("organisations.{}", *format),
            media_type: format.media_type(),
            body,
        })
    }

    /// Show an organisation
    #[oai(path = "/orgs/:org_code", method = "get", operation_id = "show_org")]
    async fn show(
        &self,
        admin: Admin<Read>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<WithEtag<StoredOrg>, NotFound> {
        let registry = admin.registry.snapshot().await?;
        let org = registry.live_org(*org_code)?;
        Ok(WithEtag::Ok(Json(StoredOrg(org.to_json())), org.etag()))
    }

    /// Change an organisation's fields
    ///
    /// Once it has credentials, only an admin may change how it is recognised or reached, such as its `domain`,
    /// `serial_num` or `ip_list`.
    #[oai(
        path = "/orgs/:org_code",
        method = "patch",
        operation_id = "update_org"
    )]
    async fn update(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        #[oai(name = "If-Match")] if_match: IfMatch,
        fields: Json<OrgFields>,
    ) -> ApiResult<Json<Applied>, (BadJson, NotFound, NeedsIfMatch)> {
        let drafts = ORG.read_one(fields.0.0)?;
        let precondition = if_match.required()?;
        let updated = admin
            .registry
            .edit_org(&admin.permit, *org_code, drafts, &precondition)
            .await?;
        Ok(Json(updated))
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
        #[oai(name = "If-Match")] if_match: IfMatch,
    ) -> ApiResult<NoContent, (NotFound, Conflict, Stale)> {
        admin
            .registry
            .set_org_status(
                &admin.permit,
                *org_code,
                Status::Deleted,
                &if_match.optional(),
            )
            .await?;
        Ok(NoContent::Done)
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
        #[oai(name = "If-Match")] if_match: IfMatch,
    ) -> ApiResult<NoContent, (NotFound, Conflict, Stale)> {
        admin
            .registry
            .set_org_status(
                &admin.permit,
                *org_code,
                Status::Suspended,
                &if_match.optional(),
            )
            .await?;
        Ok(NoContent::Done)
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
        #[oai(name = "If-Match")] if_match: IfMatch,
    ) -> ApiResult<NoContent, (NotFound, Stale)> {
        admin
            .registry
            .set_org_status(
                &admin.permit,
                *org_code,
                Status::Active,
                &if_match.optional(),
            )
            .await?;
        Ok(NoContent::Done)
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
    ) -> ApiResult<Json<Vec<HistoryEntry>>, NotFound> {
        let registry = admin.registry.snapshot().await?;
        Ok(Json(registry.history(*org_code)?))
    }

    /// Show which participants have been sent an organisation's latest change
    ///
    /// Its services count too, for those who may read them. Those who lack something come first.
    #[oai(
        path = "/orgs/:org_code/spread",
        method = "get",
        operation_id = "org_spread"
    )]
    async fn spread(
        &self,
        admin: Admin<Read>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<Json<Vec<Delivery>>, NotFound> {
        Ok(Json(admin.spread.of(*org_code).await?))
    }
}
