//! Participants' credentials and certificates.

use poem_openapi::param::Path;
use poem_openapi::payload::Json;
use poem_openapi::{Object, OpenApi};

use super::Tag;
use super::guard::Admin;
use super::payload::{Done, span};
use crate::access::{Edit, Manage, Read};
use crate::http::api_error::ApiResult;
use crate::identity::{Brought, Certificate, CredentialState, Onboarding, Pairs, Which};
use crate::standard::OrgCode;

/// Which secret to replace, and how gently.
#[derive(Object)]
#[oai(deny_unknown_fields)]
struct Rotation {
    /// The inbound one if not set.
    pair: Option<Which>,
    /// How long the old secret goes on working; 24h if not set.
    overlap: Option<String>,
}

/// What a certificate is to cover.
#[derive(Object)]
#[oai(deny_unknown_fields)]
struct CertificateRequest {
    /// Names and addresses for use as a server; that of its domain if none is given.
    #[oai(default, validator(max_items = 100))]
    hosts: Vec<String>,
    /// 365 if not set.
    #[oai(validator(minimum(value = "1"), maximum(value = "3650")))]
    days: Option<u16>,
}

pub(super) struct Credentials;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Credentials")]
impl Credentials {
    /// List credentials with their age and last use, without their secrets
    #[oai(
        path = "/credentials",
        method = "get",
        operation_id = "list_credentials"
    )]
    async fn list(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<CredentialState>>> {
        admin.journal.flush().await?;
        Ok(Json(admin.identity.credential_states().await?))
    }

    /// Issue an organisation's credentials
    ///
    /// Send `{}`, or the pairs that it brings from another portal. A registrar may issue only its first.
    #[oai(
        path = "/orgs/:org_code/credentials",
        method = "post",
        operation_id = "issue_credentials"
    )]
    async fn issue(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        brought: Json<Brought>,
    ) -> ApiResult<Json<Pairs>> {
        Ok(Json(
            admin
                .identity
                .issue_credentials(&admin.permit, *org_code, brought.0)
                .await?,
        ))
    }

    /// Issue credentials together with all else that a new participant needs
    #[oai(
        path = "/orgs/:org_code/onboard",
        method = "post",
        operation_id = "onboard_org"
    )]
    async fn onboard(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        brought: Json<Brought>,
    ) -> ApiResult<Json<Onboarding>> {
        Ok(Json(
            admin
                .identity
                .onboard(
                    &admin.permit,
                    *org_code,
                    brought.0,
                    admin.public_url.to_string(),
                )
                .await?,
        ))
    }

    /// Replace a secret
    ///
    /// The id stays, and so do the tokens.
    #[oai(
        path = "/orgs/:org_code/credentials/rotate",
        method = "post",
        operation_id = "rotate_credentials"
    )]
    async fn rotate(
        &self,
        admin: Admin<Manage>,
        org_code: Path<OrgCode>,
        rotation: Json<Rotation>,
    ) -> ApiResult<Json<Pairs>> {
        let (which, overlap) = (
            rotation.pair.unwrap_or(Which::Inbound),
            span("overlap", rotation.overlap.as_deref().unwrap_or("24h"))?,
        );
        Ok(Json(
            admin
                .identity
                .rotate_credentials(&admin.permit, *org_code, which, overlap)
                .await?,
        ))
    }

    /// End an organisation's secrets and tokens at once
    #[oai(
        path = "/orgs/:org_code/credentials",
        method = "delete",
        operation_id = "revoke_credentials"
    )]
    async fn revoke(&self, admin: Admin<Manage>, org_code: Path<OrgCode>) -> ApiResult<Done> {
        admin
            .identity
            .revoke_credentials(&admin.permit, *org_code)
            .await?;
        Ok(Done::Done)
    }

    /// Issue a certificate from the local CA
    ///
    /// It serves as a client's and as a server's, and carries the organisation's `serial_num`. The key is not kept.
    #[oai(
        path = "/orgs/:org_code/certificates",
        method = "post",
        operation_id = "issue_certificate"
    )]
    async fn certify(
        &self,
        admin: Admin<Manage>,
        org_code: Path<OrgCode>,
        request: Json<CertificateRequest>,
    ) -> ApiResult<Json<Certificate>> {
        let CertificateRequest { hosts, days } = request.0;
        Ok(Json(
            admin
                .identity
                .issue_certificate(&admin.permit, *org_code, hosts, days.unwrap_or(365))
                .await?,
        ))
    }
}
