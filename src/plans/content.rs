//! What a planned change does. It is stored as JSON, so a field may be added, with a default, but never renamed.

use anyhow::{Result, bail};
use entity::planned_change::Model;
use serde::{Deserialize, Serialize};

use crate::registry::{FieldChange, Preview, Proposal};
use crate::standard::Language;
use crate::standard::text::code_table;

code_table! {
    pub(crate) enum PlanKind {
        OrgChange = "org_change" "기관 정보 변경",
        ServiceAdd = "service_add" "서비스 추가",
        ServiceChange = "service_change" "서비스 변경",
        ServiceRemove = "service_remove" "서비스 삭제",
    }
}

impl PlanKind {
    pub(crate) fn english(self) -> &'static str {
        match self {
            Self::OrgChange => "Change of the entry",
            Self::ServiceAdd => "New service",
            Self::ServiceChange => "Change of a service",
            Self::ServiceRemove => "Removal of a service",
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Content {
    pub proposal: Proposal,
    pub service_name: Option<String>,
    pub changes: Vec<FieldChange>,
    pub warnings: Vec<String>,
    pub korean_warnings: Vec<String>,
    /// Whether it changes something that a registrar may not.
    pub is_guarded: bool,
}

impl Content {
    pub(super) fn new(mut proposal: Proposal, Preview { effect, is_guarded }: Preview) -> Self {
        proposal.narrow_to(&effect.changes);
        Self {
            proposal,
            warnings: effect.warnings_in(Language::English),
            korean_warnings: effect.warnings_in(Language::Korean),
            service_name: effect.service_name,
            changes: effect.changes,
            is_guarded,
        }
    }

    pub(super) fn of(row: &Model) -> Result<Self> {
        Ok(serde_json::from_str(&row.content)?)
    }

    pub(super) fn kind(&self) -> Result<PlanKind> {
        Ok(match self.proposal {
            Proposal::AddOrg { .. } => bail!("a new organisation can't be planned"),
            Proposal::EditOrg { .. } => PlanKind::OrgChange,
            Proposal::AddService { .. } => PlanKind::ServiceAdd,
            Proposal::EditService { .. } => PlanKind::ServiceChange,
            Proposal::RemoveService { .. } => PlanKind::ServiceRemove,
        })
    }
}
