//! Admin keys, and the portal's own.

use poem_openapi::param::Path;
use poem_openapi::payload::Json;
use poem_openapi::{Object, OpenApi};

use super::Tag;
use super::guard::Admin;
use super::payload::{Done, span};
use crate::access::{Manage, Read, Role};
use crate::http::api_error::ApiResult;
use crate::identity::{AdminKey, NewAdminKey, PortalKey};
use crate::vault::Purpose;

/// An admin key to make.
#[derive(Object)]
#[oai(deny_unknown_fields)]
struct KeyRequest {
    /// Stands in the audit trail, and is never used again.
    name: String,
    role: Role,
    /// A length of time, or `never`; 90d if not set.
    expires: Option<String>,
}

/// Which of the portal's keys to replace.
#[derive(Object)]
#[oai(deny_unknown_fields)]
struct KeyRotation {
    purpose: Purpose,
}

/// A way into the console that works once, within an hour.
#[derive(Object)]
struct SignInLink {
    /// On the admin listener.
    link: String,
}

pub(super) struct Keys;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Keys")]
impl Keys {
    /// List the admin keys
    #[oai(path = "/keys", method = "get", operation_id = "list_keys")]
    async fn list(&self, admin: Admin<Manage>) -> ApiResult<Json<Vec<AdminKey>>> {
        Ok(Json(admin.identity.admin_keys().await?))
    }

    /// Make an admin key
    #[oai(path = "/keys", method = "post", operation_id = "create_key")]
    async fn create(
        &self,
        admin: Admin<Manage>,
        key: Json<KeyRequest>,
    ) -> ApiResult<Json<NewAdminKey>> {
        let lifetime = Some(key.expires.as_deref().unwrap_or("90d"))
            .filter(|text| *text != "never")
            .map(|text| span("expires", text));
        Ok(Json(
            admin
                .identity
                .create_admin_key(&admin.permit, &key.name, key.role, lifetime.transpose()?)
                .await?,
        ))
    }

    /// Revoke an admin key, and with it its sessions in the console
    #[oai(path = "/keys/:name", method = "delete", operation_id = "revoke_key")]
    async fn revoke(&self, admin: Admin<Manage>, name: Path<String>) -> ApiResult<Done> {
        admin
            .identity
            .revoke_admin_key(&admin.permit, &name)
            .await?;
        Ok(Done::Done)
    }

    /// Make a one-time link that signs this key in to the console
    #[oai(
        path = "/sign-in-links",
        method = "post",
        operation_id = "create_sign_in_link"
    )]
    async fn link(&self, admin: Admin<Read>) -> ApiResult<Json<SignInLink>> {
        Ok(Json(SignInLink {
            link: format!(
                "/sign-in?code={}",
                admin.identity.sign_in_code(&admin.permit).await?.expose()
            ),
        }))
    }

    /// List the portal's own keys
    #[oai(path = "/keyring", method = "get", operation_id = "list_keyring")]
    async fn keyring(&self, admin: Admin<Manage>) -> ApiResult<Json<Vec<PortalKey>>> {
        Ok(Json(admin.identity.portal_keys().await?))
    }

    /// Rotate the signing key or the sealing key
    ///
    /// The old one goes on verifying or opening until it is retired, so nothing is interrupted.
    #[oai(path = "/keyring", method = "post", operation_id = "rotate_keyring")]
    async fn rotate(
        &self,
        admin: Admin<Manage>,
        rotation: Json<KeyRotation>,
    ) -> ApiResult<Json<PortalKey>> {
        Ok(Json(
            admin
                .identity
                .rotate_portal_key(&admin.permit, rotation.purpose)
                .await?,
        ))
    }

    /// Retire an old key
    ///
    /// The tokens that a signing key signed end. The secrets that a sealing key sealed are sealed anew.
    #[oai(
        path = "/keyring/:kid",
        method = "delete",
        operation_id = "retire_keyring"
    )]
    async fn retire(&self, admin: Admin<Manage>, kid: Path<String>) -> ApiResult<Done> {
        admin
            .identity
            .retire_portal_key(&admin.permit, &kid)
            .await?;
        Ok(Done::Done)
    }
}
