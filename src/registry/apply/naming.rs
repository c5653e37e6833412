//! Which organisation each row of a file is about.

use std::collections::{BTreeMap, HashMap};

use crate::registry::Snapshot;
use crate::registry::cause::OrgCause;
use crate::registry::codes::CodeIssuer;
use crate::registry::edits::{Diagnostics, OrgEdit};
use crate::registry::patch::{OrgPatch, Patch};
use crate::standard::fields::{INDUSTRY, OP_TYPE, ORG_CODE, ORG_REGNO, ORG_TYPE};
use crate::standard::problem::Problem;
use crate::standard::{Industry, OpType, OrgCode, OrgType};

/// Finds or issues the code of each row, and leaves out the rows that are to be skipped.
pub(super) fn assign_org_codes<'r>(
    registry: &Snapshot,
    portal: OrgCode,
    rows: &'r [OrgEdit],
    diagnostics: &mut Diagnostics,
) -> Vec<(OrgCode, &'r OrgEdit)> {
    let mut companies = Companies::new(registry, rows);
    let mut named_rows = Vec::new();
    let mut positions = HashMap::new();
    for row in rows {
        if let Some(warning) = reason_to_skip(row, portal) {
            diagnostics.warnings.push(warning);
            continue;
        }
        let found = match row.patch.org_code {
            Patch::Set(code) => Ok(code),
            _ if has_refused_identity(row) => continue,
            _ => companies.find_or_issue(&row.patch),
        };
        let code = match found {
            Ok(code) => code,
            Err(cause) => {
                diagnostics
                    .problems
                    .push(row.source.problem(&ORG_CODE, cause));
                continue;
            }
        };
        if let Some(other) = positions.insert(code, row.source.position) {
            let cause = OrgCause::RepeatedCode { code, other };
            diagnostics
                .problems
                .push(row.source.problem(&ORG_CODE, cause));
            continue;
        }
        named_rows.push((code, row));
    }
    named_rows
}

/// A 지원-002 reply has rows for deleted organisations, and another portal's export has that portal's own.
fn reason_to_skip(row: &OrgEdit, portal: OrgCode) -> Option<Problem> {
    if row.op_type == Some(OpType::Deleted) {
        return Some(row.source.problem(&OP_TYPE, OrgCause::DeletedRowSkipped));
    }
    let patch = &row.patch;
    if patch.org_type == Patch::Set(OrgType::Portal) && patch.org_code != Patch::Set(portal) {
        return Some(
            row.source
                .problem(&ORG_TYPE, OrgCause::OtherPortalSkipped { portal }),
        );
    }
    None
}

/// Whether a cell that the row would be recognised by has a problem already.
fn has_refused_identity(row: &OrgEdit) -> bool {
    let fields = [&ORG_CODE, &ORG_REGNO, &ORG_TYPE, &INDUSTRY];
    fields.iter().any(|field| row.source.is_refused(field))
}

/// The fields by which a row without a code is matched to an organisation.
#[derive(Default)]
struct MatchFields {
    org_regno: Option<String>,
    org_type: Option<OrgType>,
    industry: Option<Industry>,
}

/// One of a company's codes, with the industry that it is for.
struct Branch {
    code: OrgCode,
    industry: Option<Industry>,
}

/// The codes under each registration number and type, as they will be once the file is applied. If it held them as
/// they are now, a file could be accepted once and be ambiguous the next time.
struct Companies {
    branches: HashMap<(String, OrgType), Vec<Branch>>,
    issuer: CodeIssuer,
}

impl Companies {
    fn new(registry: &Snapshot, rows: &[OrgEdit]) -> Self {
        let mut issuer = CodeIssuer::new(registry);
        let mut orgs = BTreeMap::new();
        for version in registry.live_orgs() {
            let org = &version.value;
            let fields = MatchFields {
                org_regno: org.org_regno.clone(),
                org_type: Some(org.org_type),
                industry: org.industry,
            };
            orgs.insert(org.org_code, fields);
        }
        for OrgEdit { patch, .. } in rows {
            let Patch::Set(code) = patch.org_code else {
                continue;
            };
            let fields = orgs.entry(code).or_default();
            fields.org_regno = patch.org_regno.apply(fields.org_regno.take());
            fields.org_type = patch.org_type.apply(fields.org_type);
            fields.industry = patch.industry.apply(fields.industry);
            issuer.reserve(code, fields.org_regno.as_deref());
        }
        let mut branches = HashMap::<_, Vec<_>>::new();
        for (code, fields) in orgs {
            if let Some(org_regno) = fields.org_regno
                && let Some(org_type) = fields.org_type
            {
                let industry = fields.industry;
                let company = branches.entry((org_regno, org_type)).or_default();
                company.push(Branch { code, industry });
            }
        }
        Self { branches, issuer }
    }

    /// The code for a row that has none.
    fn find_or_issue(&mut self, patch: &OrgPatch) -> Result<OrgCode, OrgCause> {
        let org_regno = patch.org_regno.value().ok_or(OrgCause::NoCode)?;
        let org_type = *patch.org_type.value().ok_or(OrgCause::NoCode)?;
        let industry = patch.industry.value().copied();
        let company = self
            .branches
            .entry((org_regno.clone(), org_type))
            .or_default();
        // An absent column says nothing, so it must not make a known organisation look new.
        let fits = |branch: &&Branch| patch.industry == Patch::Keep || branch.industry == industry;
        let codes: Vec<_> = company
            .iter()
            .filter(fits)
            .map(|branch| branch.code)
            .collect();
        match codes[..] {
            [code] => Ok(code),
            [] => {
                let issued = self.issuer.issue(org_regno, org_type, industry);
                let code = issued.ok_or(OrgCause::NoCodeLeft)?;
                company.push(Branch { code, industry });
                Ok(code)
            }
            _ => {
                let codes: Vec<_> = codes.iter().map(OrgCode::as_str).collect();
                let codes = codes.join(", ");
                Err(OrgCause::SeveralCodesFit { codes })
            }
        }
    }
}
