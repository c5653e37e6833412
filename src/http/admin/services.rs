//! Services.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::applied::AppliedJson;
use super::entries::ServiceFields;
use super::errors::{ApiResult, BadJson, BadUpload, Conflict, NeedsIfMatch, NotFound, Stale};
use super::extractors::{Admin, IfMatch};
use super::payload::{Download, NoContent, Upload, WithEtag};
use crate::access::{Edit, Manage, Read};
use crate::http::examples;
use crate::http::params::{Path, Query};
use crate::registry::import::SERVICE;
use crate::registry::{ApplyMode, FileFormat, Service, ServicePair};
use crate::standard::OrgCode;

pub(super) struct ServiceHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Services")]
impl ServiceHandlers {
    /// List services, without their secrets
    #[oai(path = "/services", method = "get", operation_id = "list_services")]
    async fn list(
        &self,
        admin: Admin<Read>,
        org_code: Query<Option<OrgCode>>,
    ) -> ApiResult<Json<Vec<Service>>, NotFound> {
        let registry = admin.registry.snapshot().await?;

        let mut services: Vec<_> = registry
            .live_services()
            .map(|entry| entry.service.clone())
            .collect();
        if let Some(owner) = *org_code {
            // Fails with 404 if the organisation is unknown or deleted.
            registry.live_org(owner)?;
            services.retain(|service| service.org_code == owner);
        }
        services.sort_by_cached_key(|service| (service.org_code, service.service_name.clone()));
        Ok(Json(services))
    }

    /// Add a service
    ///
    /// Its owner must be an operator, a receiver or the portal. The reply has its id and secret.
    #[oai(
        path = "/orgs/:org_code/services",
        method = "post",
        operation_id = "add_service"
    )]
    async fn add(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        fields: Json<ServiceFields>,
    ) -> ApiResult<Json<ServicePair>, (BadJson, NotFound)> {
        let drafts = SERVICE.read_one(fields.0.0)?;
        let service = admin
            .registry
            .add_service(&admin.permit, *org_code, drafts)
            .await?;
        Ok(Json(service))
    }

    /// Apply a file of services
    ///
    /// A service is recognised by its name within its organisation. `prune` concerns only the organisations that
    /// the file names. The result lists `client_id`s.
    #[oai(
        path = "/files/services",
        method = "post",
        operation_id = "apply_services"
    )]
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
        let drafts = file.read(&SERVICE).await?;
        let applied = admin
            .registry
            .apply_service_file(&admin.permit, drafts, &mode)
            .await?;
        Ok(AppliedJson::new(applied))
    }

    /// Export the services, without their secrets
    #[oai(
        path = "/files/services",
        method = "get",
        operation_id = "export_services"
    )]
    async fn export(
        &self,
        admin: Admin<Read>,
        /// 파일 형식
        format: Query<FileFormat>,
    ) -> ApiResult<Download> {
        let registry = admin.registry.snapshot().await?;
        let body = registry.export_services(*format)?.into();
        Ok(Download {
            name: format!("services.{}", *format),
            media_type: format.media_type(),
            body,
        })
    }

    /// Show a service, without its secret
    #[oai(
        path = "/services/:client_id",
        method = "get",
        operation_id = "show_service"
    )]
    async fn show(
        &self,
        admin: Admin<Read>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
    ) -> ApiResult<WithEtag<Service>, NotFound> {
        let registry = admin.registry.snapshot().await?;
        let version = registry.live_service(&client_id)?;
        Ok(WithEtag::Ok(
            Json(version.value.service.clone()),
            version.etag(),
        ))
    }

    /// Change a service's fields
    #[oai(
        path = "/services/:client_id",
        method = "patch",
        operation_id = "update_service"
    )]
    async fn update(
        &self,
        admin: Admin<Edit>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
        #[oai(name = "If-Match")] if_match: IfMatch,
        fields: Json<ServiceFields>,
    ) -> ApiResult<Json<Service>, (BadJson, NotFound, NeedsIfMatch)> {
        let drafts = SERVICE.read_one(fields.0.0)?;
        let precondition = if_match.required()?;
        let updated = admin
            .registry
            .edit_service(&admin.permit, &client_id, drafts, &precondition)
            .await?;
        Ok(Json(updated))
    }

    /// Delete a service
    #[oai(
        path = "/services/:client_id",
        method = "delete",
        operation_id = "delete_service"
    )]
    async fn delete(
        &self,
        admin: Admin<Edit>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
        #[oai(name = "If-Match")] if_match: IfMatch,
    ) -> ApiResult<NoContent, (NotFound, Conflict, Stale)> {
        admin
            .registry
            .remove_service(&admin.permit, &client_id, &if_match.optional())
            .await?;
        Ok(NoContent::Done)
    }

    /// Give a service a new secret
    ///
    /// Providers get it with their next 지원-003, as `M`.
    #[oai(
        path = "/services/:client_id/rotate",
        method = "post",
        operation_id = "rotate_service"
    )]
    async fn rotate(
        &self,
        admin: Admin<Manage>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
    ) -> ApiResult<Json<ServicePair>, NotFound> {
        let rotated = admin
            .registry
            .rotate_service(&admin.permit, &client_id)
            .await?;
        Ok(Json(rotated))
    }

    /// Show a service's secret
    ///
    /// The audit trail records that it was shown.
    #[oai(
        path = "/services/:client_id/reveal",
        method = "post",
        operation_id = "reveal_service"
    )]
    async fn reveal(
        &self,
        admin: Admin<Manage>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Path<String>,
    ) -> ApiResult<Json<ServicePair>, NotFound> {
        let service = admin
            .registry
            .reveal_service(&admin.permit, &client_id)
            .await?;
        Ok(Json(service))
    }
}
