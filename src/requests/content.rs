//! What a request does, and what the staff are shown of it. Both are stored as JSON, so a variant or a field may be
//! added, but never renamed.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};

use super::Contact;
use crate::error::OpError;
use crate::registry::{FieldChange, Org, Preview, Proposal, Snapshot, guarded_fields};
use crate::standard::text::code_table;
use crate::standard::{Language, OrgCode, Time};

code_table! {
    pub(crate) enum RequestKind {
        Application = "application" "가입 신청",
        OrgChange = "org_change" "기관 정보 변경",
        ServiceAdd = "service_add" "서비스 추가",
        ServiceChange = "service_change" "서비스 변경",
        ServiceRemove = "service_remove" "서비스 삭제",
        Credentials = "credentials" "자격증명 발급",
        Certificate = "certificate" "인증서 발급",
    }
}

impl RequestKind {
    fn of(proposal: &Proposal) -> Self {
        match proposal {
            Proposal::AddOrg { .. } => Self::Application,
            Proposal::EditOrg { .. } => Self::OrgChange,
            Proposal::AddService { .. } => Self::ServiceAdd,
            Proposal::EditService { .. } => Self::ServiceChange,
            Proposal::RemoveService { .. } => Self::ServiceRemove,
        }
    }

    pub(crate) fn english(self) -> &'static str {
        match self {
            Self::Application => "Application",
            Self::OrgChange => "Change of the entry",
            Self::ServiceAdd => "New service",
            Self::ServiceChange => "Change of a service",
            Self::ServiceRemove => "Removal of a service",
            Self::Credentials => "Credentials",
            Self::Certificate => "Certificate",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Content {
    Application {
        proposal: Proposal,
        contact: Contact,
    },
    Edit(Proposal),
    /// Approving it plans the edit for that time.
    PlannedEdit {
        proposal: Proposal,
        effective_at: Time,
    },
    Credentials {
        guarded: GuardedFields,
        /// When its last credentials were revoked. An approval from before a revocation must not undo it.
        #[serde(serialize_with = "with_milliseconds")]
        revoked_at: Option<Time>,
    },
    Certificate {
        guarded: GuardedFields,
        csr_pem: String,
    },
}

/// A time's usual text has whole seconds, and so would not equal the time once it is read again.
fn with_milliseconds<S: Serializer>(time: &Option<Time>, serializer: S) -> Result<S::Ok, S::Error> {
    let text = time.map(|time| time.in_seoul().to_rfc3339());
    text.serialize(serializer)
}

/// How an organisation was recognised and reached when credentials or a certificate were asked for. They are given
/// only while all of that is unchanged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct GuardedFields {
    pub code: OrgCode,
    fields: Map<String, Value>,
}

impl GuardedFields {
    pub(super) fn of(org: &Org) -> Self {
        Self {
            code: org.org_code,
            fields: guarded_fields(org),
        }
    }

    fn is_outdated(&self, registry: &Snapshot) -> bool {
        !registry
            .live_org(self.code)
            .is_ok_and(|org| Self::of(&org.value) == *self)
    }
}

impl Content {
    pub(super) fn kind(&self) -> RequestKind {
        match self {
            Self::Application { .. } => RequestKind::Application,
            Self::Edit(proposal) | Self::PlannedEdit { proposal, .. } => RequestKind::of(proposal),
            Self::Credentials { .. } => RequestKind::Credentials,
            Self::Certificate { .. } => RequestKind::Certificate,
        }
    }

    pub(super) fn effective_at(&self) -> Option<Time> {
        match self {
            Self::PlannedEdit { effective_at, .. } => Some(*effective_at),
            _ => None,
        }
    }

    /// A move that was meant for the night must not be made in the morning, when its asker may have put it off.
    pub(super) fn is_overdue(&self, now: Time) -> bool {
        self.effective_at().is_some_and(|time| time <= now)
    }

    pub(super) fn is_outdated(&self, registry: &Snapshot) -> bool {
        match self {
            Self::Application { proposal, .. }
            | Self::Edit(proposal)
            | Self::PlannedEdit { proposal, .. } => proposal.is_outdated(registry),
            Self::Credentials { guarded, .. } | Self::Certificate { guarded, .. } => {
                guarded.is_outdated(registry)
            }
        }
    }
}

pub(super) fn outdated(id: i64) -> OpError {
    OpError::Conflict(format!(
        "the entry has changed since request {id} was made, so nothing is applied; it must be asked for again"
    ))
}

pub(super) fn overdue(id: i64) -> OpError {
    OpError::Conflict(format!(
        "the time that request {id} names has passed, so nothing is applied; it must be asked for again"
    ))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Summary {
    pub org_name: String,
    pub service_name: Option<String>,
    pub changes: Vec<FieldChange>,
    pub warnings: Vec<String>,
    pub korean_warnings: Vec<String>,
    pub key_fingerprint: Option<String>,
    /// Whether it changes something that a registrar may not.
    #[serde(rename = "takes_admin")]
    pub is_guarded: bool,
}

impl Summary {
    pub(super) fn of_preview(Preview { effect, is_guarded }: Preview) -> Self {
        Self {
            warnings: effect.warnings_in(Language::English),
            korean_warnings: effect.warnings_in(Language::Korean),
            org_name: effect.org_name,
            service_name: effect.service_name,
            changes: effect.changes,
            is_guarded,
            key_fingerprint: None,
        }
    }

    /// For credentials or a certificate, which change no field: the fields that they are given for.
    pub(super) fn of_entry(org: &Org) -> Self {
        let as_change = |(field, value)| FieldChange {
            field,
            before: None,
            after: Some(value),
        };
        Self {
            org_name: org.org_name.clone(),
            service_name: None,
            changes: guarded_fields(org).into_iter().map(as_change).collect(),
            warnings: Vec::new(),
            korean_warnings: Vec::new(),
            is_guarded: false,
            key_fingerprint: None,
        }
    }
}
