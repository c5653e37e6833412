//! An edit that is kept for later. It is staged by the same functions as a direct one, both when it is proposed and
//! when it is carried out.

use anyhow::{Context, anyhow};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::diff::{differences, to_fields};
use super::editor::Editor;
use super::fields::REPORTS_FROM;
use super::import::{ORG, SERVICE};
use super::{Applied, FieldChange, Precondition, Registry, Service, Snapshot};
use crate::access::{Edit, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::standard::fields::{CLIENT_ID, ORG_CODE};
use crate::standard::problem::Problem;
use crate::standard::{Language, OrgCode};

/// `fields` are those of a form, and `etag` is the version that it was filled in from. The JSON form is stored, so a
/// variant or a field may be added, but never renamed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Proposal {
    AddOrg {
        fields: Value,
    },
    EditOrg {
        code: OrgCode,
        etag: String,
        fields: Value,
    },
    AddService {
        owner: OrgCode,
        fields: Value,
    },
    EditService {
        client_id: String,
        etag: String,
        fields: Value,
    },
    RemoveService {
        client_id: String,
        etag: String,
    },
}

/// What a proposal does.
pub(crate) struct Effect {
    /// For a new organisation, the code that it would get if it were added now.
    pub org_code: OrgCode,
    pub org_name: String,
    pub service_name: Option<String>,
    pub changes: Vec<FieldChange>,
    pub warnings: Vec<Problem>,
}

/// What a proposal would do.
pub(crate) struct Preview {
    pub effect: Effect,
    /// Whether it changes something that a registrar may not.
    pub is_guarded: bool,
}

impl Effect {
    pub(crate) fn warnings_in(&self, language: Language) -> Vec<String> {
        self.warnings
            .iter()
            .map(|warning| warning.to_text(language))
            .collect()
    }
}

impl Proposal {
    /// Whether its entry is no longer at the version that it was made from.
    pub(crate) fn is_outdated(&self, registry: &Snapshot) -> bool {
        match self {
            Self::AddOrg { .. } | Self::AddService { .. } => false,
            Self::EditOrg { code, etag, .. } => !registry
                .live_org(*code)
                .is_ok_and(|org| org.etag() == *etag),
            Self::EditService {
                client_id, etag, ..
            }
            | Self::RemoveService { client_id, etag } => {
                let service = registry.live_service(client_id);
                !service.is_ok_and(|service| service.etag() == *etag)
            }
        }
    }

    /// Fails unless it changes this organisation, or one of its services.
    pub(crate) fn check_is_about(&self, org_code: OrgCode, registry: &Snapshot) -> OpResult<()> {
        match self {
            Self::EditOrg { code, .. } | Self::AddService { owner: code, .. }
                if *code == org_code =>
            {
                Ok(())
            }
            Self::EditService { client_id, .. } | Self::RemoveService { client_id, .. } => {
                registry.live_service_of(org_code, client_id).map(drop)
            }
            _ => Err(anyhow!("a proposal is not about {org_code}").into()),
        }
    }
}

impl Registry {
    /// Checks a proposal by every rule but the roles, and writes nothing.
    pub(crate) async fn preview<'a>(
        &self,
        change: Change<'a>,
        proposal: &Proposal,
    ) -> OpResult<(Change<'a>, Preview)> {
        let mut editor = self.edit_within(change).await?;
        let effect = editor.stage_proposal(proposal)?;
        if effect.changes.is_empty() {
            return Err(OpError::Conflict(
                "nothing differs from the entry as it is".into(),
            ));
        }
        let preview = Preview {
            effect,
            is_guarded: editor.is_guarded().await?,
        };
        Ok((editor.change, preview))
    }

    /// Writes a proposal as part of `change`, which the caller then commits.
    pub(crate) async fn carry_out<'a>(
        &self,
        change: Change<'a>,
        permit: &Permit<Edit>,
        proposal: &Proposal,
    ) -> OpResult<(Change<'a>, Effect)> {
        let mut editor = self.edit_within(change).await?.with_rights_of(permit);
        let effect = editor.stage_proposal(proposal)?;
        Ok((editor.write().await?, effect))
    }
}

impl Editor<'_> {
    fn stage_proposal(&mut self, proposal: &Proposal) -> OpResult<Effect> {
        let at = |etag: &String| Precondition::OneOf(vec![etag.clone()]);
        match proposal {
            Proposal::AddOrg { fields } => {
                let applied = self.stage_new_org(ORG.read_one(fields.clone())?)?;
                let code = *self
                    .orgs
                    .keys()
                    .next()
                    .context("no organisation was staged")?;
                let mut effect = self.effect_on_org(code, applied)?;
                effect.changes.retain(is_known_beforehand);
                Ok(effect)
            }
            Proposal::EditOrg { code, etag, fields } => {
                let drafts = ORG.read_one(fields.clone())?;
                let applied = self.stage_org_edit(*code, drafts, &at(etag))?;
                // An effect lists the fields of one entry.
                if !self.services.is_empty() {
                    return Err(OpError::Conflict(
                        "a planned change of an organisation can't include its services; change each by itself".into(),
                    ));
                }
                self.effect_on_org(*code, applied)
            }
            Proposal::AddService { owner, fields } => {
                let drafts = SERVICE.read_one(fields.clone())?;
                let service = self.stage_new_service(*owner, drafts)?.service;
                let mut changes = differences(&Map::new(), &to_fields(&service));
                changes.retain(is_known_beforehand);
                Ok(self.effect_on_service(&service, changes))
            }
            Proposal::EditService {
                client_id,
                etag,
                fields,
            } => {
                let before = to_fields(&self.before.live_service(client_id)?.value.service);
                let drafts = SERVICE.read_one(fields.clone())?;
                let service = self
                    .stage_service_edit(client_id, drafts, &at(etag))?
                    .service;
                let changes = differences(&before, &to_fields(&service));
                Ok(self.effect_on_service(&service, changes))
            }
            Proposal::RemoveService { client_id, etag } => {
                let service = self.stage_service_removal(client_id, &at(etag))?.service;
                let changes = differences(&to_fields(&service), &Map::new());
                Ok(self.effect_on_service(&service, changes))
            }
        }
    }

    fn effect_on_org(&self, code: OrgCode, applied: Applied) -> OpResult<Effect> {
        let org = self.org(code).context("the organisation has vanished")?;
        Ok(Effect {
            org_code: code,
            // A request to rename an organisation is listed under the name that the staff know.
            org_name: match self.before.live_org(code) {
                Ok(old) => old.value.org_name.clone(),
                Err(_) => org.org_name.clone(),
            },
            service_name: None,
            changes: applied
                .changes
                .into_iter()
                .flat_map(|entry| entry.changes)
                .collect(),
            warnings: applied.typed_warnings,
        })
    }

    fn effect_on_service(&self, service: &Service, changes: Vec<FieldChange>) -> Effect {
        Effect {
            org_code: service.org_code,
            org_name: self.before.org_name(service.org_code).unwrap_or_default(),
            service_name: Some(service.service_name.clone()),
            changes,
            warnings: service.warning().into_iter().collect(),
        }
    }
}

/// A new entry gets its code, its id and its first day only when it is added.
fn is_known_beforehand(change: &FieldChange) -> bool {
    ![ORG_CODE.name, CLIENT_ID.name, REPORTS_FROM.name].contains(&change.field.as_str())
}
