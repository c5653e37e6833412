//! Services.

use poem_openapi::OpenApi;
use poem_openapi::param::{Header, Path, Query};
use poem_openapi::payload::Json;

use super::Tag;
use super::guard::Admin;
use super::payload::{Done, Download, ServiceFields, Tagged, Upload, required};
use crate::access::{Edit, Manage, Read};
use crate::http::api_error::ApiResult;
use crate::registry::import::SERVICE;
use crate::registry::{Applied, ApplyOptions, FileFormat, Service, ServicePair};
use crate::standard::OrgCode;

pub(super) struct Services;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Services")]
impl Services {
    /// List services, without their secrets
    #[oai(path = "/services", method = "get", operation_id = "list_services")]
    async fn list(
        &self,
        admin: Admin<Read>,
        org_code: Query<Option<OrgCode>>,
    ) -> ApiResult<Json<Vec<Service>>> {
        let registry = admin.registry.snapshot().await?;
        org_code.map(|code| registry.live_org(code)).transpose()?;
        let mut services: Vec<_> = registry
            .live_services()
            .map(|entry| entry.service.clone())
            .collect();
        services.retain(|service| org_code.is_none_or(|code| code == service.org_code));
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
    ) -> ApiResult<Json<ServicePair>> {
        Ok(Json(
            admin
                .registry
                .add_service(&admin.permit, *org_code, SERVICE.read_one(fields.0.0)?)
                .await?,
        ))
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
                .apply_services(&admin.permit, file.read(&SERVICE).await?, &options)
                .await?,
        ))
    }

    /// Export the services, without their secrets
    #[oai(
        path = "/files/services",
        method = "get",
        operation_id = "export_services"
    )]
    async fn export(&self, admin: Admin<Read>, format: Query<FileFormat>) -> ApiResult<Download> {
        let body = admin
            .registry
            .snapshot()
            .await?
            .export_services(*format)?
            .into();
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
        client_id: Path<String>,
    ) -> ApiResult<Tagged<Service>> {
        let registry = admin.registry.snapshot().await?;
        let version = registry.live_service(&client_id)?;
        Ok(Tagged::Ok(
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
        client_id: Path<String>,
        #[oai(name = "If-Match")] if_match: Header<Option<String>>,
        fields: Json<ServiceFields>,
    ) -> ApiResult<Json<Service>> {
        Ok(Json(
            admin
                .registry
                .update_service(
                    &admin.permit,
                    &client_id,
                    SERVICE.read_one(fields.0.0)?,
                    required(&if_match)?,
                )
                .await?,
        ))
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
        client_id: Path<String>,
        #[oai(name = "If-Match")] if_match: Header<Option<String>>,
    ) -> ApiResult<Done> {
        admin
            .registry
            .delete_service(&admin.permit, &client_id, if_match.as_deref())
            .await?;
        Ok(Done::Done)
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
        client_id: Path<String>,
    ) -> ApiResult<Json<ServicePair>> {
        Ok(Json(
            admin
                .registry
                .rotate_service(&admin.permit, &client_id)
                .await?,
        ))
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
        client_id: Path<String>,
    ) -> ApiResult<Json<ServicePair>> {
        Ok(Json(
            admin
                .registry
                .reveal_service(&admin.permit, &client_id)
                .await?,
        ))
    }
}
