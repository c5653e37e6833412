//! Credentials, certificates and keys.

use anyhow::Result;

use super::{AdminClient, ApiReply};
use crate::http::admin::requests::{
    CertificateRequest, CsrSubmission, KeyRequest, KeyRotation, Rotation, SignInLink,
};
use crate::identity::{
    AdminKey, Certificate, CredentialState, ImportedCredentials, IssuedCredentials, NewAdminKey,
    Onboarding, PortalKey, SignedCertificate,
};
use crate::standard::OrgCode;
use crate::vault::Purpose;

impl AdminClient {
    pub(crate) async fn list_credentials(&self) -> Result<ApiReply<Vec<CredentialState>>> {
        self.get(&["credentials"]).send_and_parse().await
    }

    pub(crate) async fn issue_credentials(
        &self,
        code: OrgCode,
        imported: &ImportedCredentials,
    ) -> Result<ApiReply<IssuedCredentials>> {
        self.post(&["orgs", code.as_str(), "credentials"])
            .body(imported)
            .send_and_parse()
            .await
    }

    pub(crate) async fn onboard_org(
        &self,
        code: OrgCode,
        imported: &ImportedCredentials,
    ) -> Result<ApiReply<Onboarding>> {
        self.post(&["orgs", code.as_str(), "onboard"])
            .body(imported)
            .send_and_parse()
            .await
    }

    pub(crate) async fn rotate_credentials(
        &self,
        code: OrgCode,
        rotation: &Rotation,
    ) -> Result<ApiReply<IssuedCredentials>> {
        self.post(&["orgs", code.as_str(), "credentials", "rotate"])
            .body(rotation)
            .send_and_parse()
            .await
    }

    pub(crate) async fn revoke_credentials(&self, code: OrgCode) -> Result<()> {
        self.delete(&["orgs", code.as_str(), "credentials"])
            .send_ignoring_body()
            .await
    }

    pub(crate) async fn issue_certificate(
        &self,
        code: OrgCode,
        request: &CertificateRequest,
    ) -> Result<ApiReply<Certificate>> {
        self.post(&["orgs", code.as_str(), "certificates"])
            .body(request)
            .send_and_parse()
            .await
    }

    pub(crate) async fn sign_certificate(
        &self,
        code: OrgCode,
        submission: &CsrSubmission,
    ) -> Result<ApiReply<SignedCertificate>> {
        self.post(&["orgs", code.as_str(), "certificates", "sign"])
            .body(submission)
            .send_and_parse()
            .await
    }

    pub(crate) async fn list_keys(&self) -> Result<ApiReply<Vec<AdminKey>>> {
        self.get(&["keys"]).send_and_parse().await
    }

    pub(crate) async fn create_key(&self, request: &KeyRequest) -> Result<ApiReply<NewAdminKey>> {
        self.post(&["keys"]).body(request).send_and_parse().await
    }

    pub(crate) async fn revoke_key(&self, name: &str) -> Result<()> {
        self.delete(&["keys", name]).send_ignoring_body().await
    }

    pub(crate) async fn create_sign_in_link(&self) -> Result<ApiReply<SignInLink>> {
        self.post(&["sign-in-links"]).send_and_parse().await
    }

    pub(crate) async fn list_keyring(&self) -> Result<ApiReply<Vec<PortalKey>>> {
        self.get(&["keyring"]).send_and_parse().await
    }

    pub(crate) async fn rotate_keyring(&self, purpose: Purpose) -> Result<ApiReply<PortalKey>> {
        self.post(&["keyring"])
            .body(&KeyRotation { purpose })
            .send_and_parse()
            .await
    }

    pub(crate) async fn retire_keyring(&self, kid: &str) -> Result<()> {
        self.delete(&["keyring", kid]).send_ignoring_body().await
    }
}
