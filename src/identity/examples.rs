//! The examples that the OpenAPI document gives of credentials, keys and certificates.

use poem_openapi::types::Example;

use super::{
    AdminKey, Certificate, ClientCredentials, CredentialState, ImportedCredentials,
    IssuedCredentials, NewAdminKey, Onboarding, PortalKey, SignedCertificate,
};
use crate::access::Role;
use crate::registry::ServicePair;
use crate::standard::fields::CLIENT_SECRET;
use crate::standard::{OrgCode, Secret, example};
use crate::vault::Purpose;

const INBOUND_ID: &str = "b6Tn4vXr9GsQ1mKd8ZwL2cHy";
const OUTBOUND_ID: &str = "p8Wq2mZx5RtY1nBv7KcL3dHs";
const CERTIFICATE_PEM: &str = "-----BEGIN CERTIFICATE-----…";

fn credentials(client_id: &str) -> ClientCredentials {
    ClientCredentials {
        client_id: client_id.into(),
        client_secret: Secret::new(CLIENT_SECRET.example),
    }
}

impl Example for ClientCredentials {
    fn example() -> Self {
        credentials(INBOUND_ID)
    }
}

impl Example for IssuedCredentials {
    fn example() -> Self {
        Self {
            inbound: Some(credentials(INBOUND_ID)),
            outbound: Some(credentials(OUTBOUND_ID)),
        }
    }
}

impl Example for ImportedCredentials {
    fn example() -> Self {
        Self {
            inbound: Some(credentials(INBOUND_ID)),
            outbound: Some(credentials(OUTBOUND_ID)),
        }
    }
}

impl Example for CredentialState {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            org_name: Some(example::PROVIDER_NAME.into()),
            client_id: INBOUND_ID.into(),
            issued_at: example::TIME,
            secret_since: example::days_later(30),
            age_days: 0,
            overlap_until: Some(example::days_later(31)),
            last_used_at: Some(example::days_later(30)),
            outbound_client_id: OUTBOUND_ID.into(),
            outbound_since: example::TIME,
            certificate_expires_at: Some(example::days_later(365)),
        }
    }
}

impl Example for Onboarding {
    fn example() -> Self {
        Self {
            org_code: example::OPERATOR,
            org_name: example::OPERATOR_NAME.into(),
            pairs: IssuedCredentials::example(),
            services: vec![ServicePair::example()],
            portal_url: "https://portal.example:8443".into(),
            portal_org_code: OrgCode::DEFAULT_PORTAL,
            ca_pem: CERTIFICATE_PEM.into(),
        }
    }
}

impl Example for Certificate {
    fn example() -> Self {
        Self {
            cert_pem: CERTIFICATE_PEM.into(),
            key_pem: Secret::new("(PEM)"),
            ca_pem: CERTIFICATE_PEM.into(),
            expires_at: example::days_later(365),
        }
    }
}

impl Example for SignedCertificate {
    fn example() -> Self {
        Self {
            cert_pem: CERTIFICATE_PEM.into(),
            ca_pem: CERTIFICATE_PEM.into(),
            expires_at: example::days_later(365),
        }
    }
}

impl Example for AdminKey {
    fn example() -> Self {
        Self {
            name: example::KEY_NAME.into(),
            role: Role::Registrar,
            state: "active".into(),
            created_at: example::TIME,
            expires_at: Some(example::days_later(90)),
            revoked_at: None,
        }
    }
}

impl Example for NewAdminKey {
    fn example() -> Self {
        Self {
            key: AdminKey::example(),
            token: Secret::new("mdp_exampleOnly"),
        }
    }
}

impl Example for PortalKey {
    fn example() -> Self {
        Self {
            kid: "x7Rk2pQa".into(),
            purpose: Purpose::Signing,
            active: true,
            created_at: example::TIME,
        }
    }
}
