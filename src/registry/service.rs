//! A service: the OAuth client under which an operator or a receiver calls providers.

use poem_openapi::Object;
use serde::{Deserialize, Serialize};

use crate::standard::fields::SERVICE_NAME;
use crate::standard::problem::Problem;
use crate::standard::{Day, OrgCode, Secret};

/// The JSON form is stored, so a field may be added, with a default, but never renamed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Object)]
#[oai(example)]
pub struct Service {
    /// Its owner.
    pub org_code: OrgCode,
    /// 서비스명 · AH(30): Unique among its owner's services.
    pub service_name: String,
    /// 클라이언트 ID · aN(50)
    pub client_id: String,
    /// Callback URL 목록
    pub redirect_uri_list: Vec<String>,
    /// 앱 URL 스킴 목록
    #[serde(default)]
    pub app_scheme_list: Vec<String>,
    /// Reports are expected for the weeks from this day on.
    pub reports_from: Day,
}

impl Service {
    pub(super) const ID_LENGTH: usize = 24;

    /// What is accepted in it, but may be unusable for participants.
    pub(crate) fn warning(&self) -> Option<Problem> {
        let cause = SERVICE_NAME.warning_for(&self.service_name)?;
        Some(Problem::at(&SERVICE_NAME, cause))
    }
}

/// A service with its secret, which only 지원-003 and its owner get to see.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServiceEntry {
    pub service: Service,
    pub secret: Secret,
}

/// A service and its secret.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct ServicePair {
    #[oai(flatten)]
    pub service: Service,
    /// 클라이언트 Secret · aN(50)
    pub client_secret: Secret,
}

impl From<ServiceEntry> for ServicePair {
    fn from(entry: ServiceEntry) -> Self {
        Self {
            service: entry.service,
            client_secret: entry.secret,
        }
    }
}
