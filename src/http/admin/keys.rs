//! Admin keys, and the portal's own.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::errors::{ApiResult, BadJson, Conflict, NotFound};
use super::extractors::Admin;
use super::payload::NoContent;
use super::requests::{KeyRequest, KeyRotation, SignInLink};
use crate::access::{Manage, Read};
use crate::http::examples;
use crate::http::params::Path;
use crate::identity::{AdminKey, NewAdminKey, PortalKey};

pub(super) struct KeyHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Keys")]
impl KeyHandlers {
    /// List the admin keys
    #[oai(path = "/keys", method = "get", operation_id = "list_keys")]
    async fn list(&self, admin: Admin<Manage>) -> ApiResult<Json<Vec<AdminKey>>> {
        let keys = admin.identity.admin_keys().await?;
        Ok(Json(keys))
    }

    /// Make an admin key
    #[oai(path = "/keys", method = "post", operation_id = "create_key")]
    async fn create(
        &self,
        admin: Admin<Manage>,
        key: Json<KeyRequest>,
    ) -> ApiResult<Json<NewAdminKey>, (BadJson, Conflict)> {
        let lifetime = key.lifetime()?;
        let created = admin
            .identity
            .create_admin_key(&admin.permit, &key.name, key.role, lifetime)
            .await?;
        Ok(Json(created))
    }

    /// Revoke an admin key, and with it its sessions in the console
    #[oai(path = "/keys/:name", method = "delete", operation_id = "revoke_key")]
    async fn revoke(
        &self,
        admin: Admin<Manage>,
        /// 키 이름
        #[oai(example = "examples::key_name")]
        name: Path<String>,
    ) -> ApiResult<NoContent, (NotFound, Conflict)> {
        admin
            .identity
            .revoke_admin_key(&admin.permit, &name)
            .await?;
        Ok(NoContent::Done)
    }

    /// Make a one-time link that signs this key in to the console
    #[oai(
        path = "/sign-in-links",
        method = "post",
        operation_id = "create_sign_in_link"
    )]
    async fn link(&self, admin: Admin<Read>) -> ApiResult<Json<SignInLink>> {
        let code = admin.identity.sign_in_code(&admin.permit).await?;
        let link = format!("/sign-in?code={}", code.expose());
        Ok(Json(SignInLink { link }))
    }

    /// List the portal's own keys
    #[oai(path = "/keyring", method = "get", operation_id = "list_keyring")]
    async fn keyring(&self, admin: Admin<Manage>) -> ApiResult<Json<Vec<PortalKey>>> {
        let keys = admin.identity.portal_keys().await?;
        Ok(Json(keys))
    }

    /// Rotate the signing key or the sealing key
    ///
    /// The old one still verifies or decrypts until it is retired, so nothing is interrupted.
    #[oai(path = "/keyring", method = "post", operation_id = "rotate_keyring")]
    async fn rotate(
        &self,
        admin: Admin<Manage>,
        rotation: Json<KeyRotation>,
    ) -> ApiResult<Json<PortalKey>, BadJson> {
        let rotated = admin
            .identity
            .rotate_portal_key(&admin.permit, rotation.purpose)
            .await?;
        Ok(Json(rotated))
    }

    /// Retire an old key
    ///
    /// Tokens that a signing key signed stop working. Secrets that a sealing key encrypted are encrypted with the new one.
    #[oai(
        path = "/keyring/:kid",
        method = "delete",
        operation_id = "retire_keyring"
    )]
    async fn retire(
        &self,
        admin: Admin<Manage>,
        /// 키 ID
        #[oai(example = "examples::kid")]
        kid: Path<String>,
    ) -> ApiResult<NoContent, (NotFound, Conflict)> {
        admin
            .identity
            .retire_portal_key(&admin.permit, &kid)
            .await?;
        Ok(NoContent::Done)
    }
}
