//! Participants' credentials and certificates.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::errors::{ApiResult, BadJson, Conflict, NotFound};
use super::extractors::Admin;
use super::payload::NoContent;
use super::requests::{CertificateRequest, CsrSubmission, Rotation};
use crate::access::{Edit, Manage, Read};
use crate::error::OpError;
use crate::http::params::Path;
use crate::identity::{
    Certificate, CredentialState, DEFAULT_CERTIFICATE_DAYS, Direction, ImportedCredentials,
    IssuedCredentials, Onboarding, SignedCertificate, SigningRequest,
};
use crate::standard::OrgCode;

pub(super) struct CredentialHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Credentials")]
impl CredentialHandlers {
    /// List credentials with their age and last use, without their secrets
    #[oai(
        path = "/credentials",
        method = "get",
        operation_id = "list_credentials"
    )]
    async fn list(&self, admin: Admin<Read>) -> ApiResult<Json<Vec<CredentialState>>> {
        // The last use of each comes from the transaction log.
        admin.journal.flush().await?;
        let states = admin.identity.credential_states().await?;
        Ok(Json(states))
    }

    /// Issue an organisation's credentials
    ///
    /// Send `{}`, or the credentials that it has from another portal. A registrar may issue only its first. Under
    /// `--four-eyes` the first are refused with 409, naming a request, until another admin has approved that.
    #[oai(
        path = "/orgs/:org_code/credentials",
        method = "post",
        operation_id = "issue_credentials"
    )]
    async fn issue(
        &self,
        admin: Admin<Edit>,
        org_code: Path<OrgCode>,
        imported: Json<ImportedCredentials>,
    ) -> ApiResult<Json<IssuedCredentials>, (BadJson, NotFound, Conflict)> {
        let credentials = admin
            .requests
            .issue_credentials(&admin.permit, *org_code, imported.0)
            .await?;
        Ok(Json(credentials))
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
        imported: Json<ImportedCredentials>,
    ) -> ApiResult<Json<Onboarding>, (BadJson, NotFound, Conflict)> {
        let pairs = admin
            .requests
            .issue_credentials(&admin.permit, *org_code, imported.0)
            .await?;
        let portal_url = admin.public_url.to_string();
        let onboarding = admin
            .identity
            .onboarding(*org_code, pairs, portal_url)
            .await?;
        Ok(Json(onboarding))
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
    ) -> ApiResult<Json<IssuedCredentials>, (BadJson, NotFound, Conflict)> {
        let direction = rotation.pair.unwrap_or(Direction::Inbound);
        let overlap = rotation.overlap()?;
        let rotated = admin
            .identity
            .rotate_credentials(&admin.permit, *org_code, direction, overlap)
            .await?;
        Ok(Json(rotated))
    }

    /// Revoke an organisation's secrets and tokens at once
    #[oai(
        path = "/orgs/:org_code/credentials",
        method = "delete",
        operation_id = "revoke_credentials"
    )]
    async fn revoke(
        &self,
        admin: Admin<Manage>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<NoContent, (NotFound, Conflict)> {
        admin
            .identity
            .revoke_credentials(&admin.permit, *org_code)
            .await?;
        Ok(NoContent::Done)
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
    ) -> ApiResult<Json<Certificate>, (BadJson, NotFound, Conflict)> {
        let CertificateRequest { hosts, days } = request.0;
        let days = days.unwrap_or(DEFAULT_CERTIFICATE_DAYS);
        let certificate = admin
            .identity
            .issue_certificate(&admin.permit, *org_code, hosts, days)
            .await?;
        Ok(Json(certificate))
    }

    /// Issue a certificate from the local CA for the organisation's own key
    ///
    /// The request's signature is verified, and only its key is taken. The subject comes from the registry.
    #[oai(
        path = "/orgs/:org_code/certificates/sign",
        method = "post",
        operation_id = "sign_certificate"
    )]
    async fn sign(
        &self,
        admin: Admin<Manage>,
        org_code: Path<OrgCode>,
        submission: Json<CsrSubmission>,
    ) -> ApiResult<Json<SignedCertificate>, (BadJson, NotFound, Conflict)> {
        let CsrSubmission {
            csr_pem,
            hosts,
            days,
        } = submission.0;
        let request = SigningRequest::read(csr_pem.as_bytes())
            .map_err(|cause| OpError::parameter("csr_pem", cause))?;
        let days = days.unwrap_or(DEFAULT_CERTIFICATE_DAYS);
        let certificate = admin
            .identity
            .sign_certificate(&admin.permit, *org_code, &request, hosts, days)
            .await?;
        Ok(Json(certificate))
    }
}
