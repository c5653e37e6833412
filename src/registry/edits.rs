//! The rows of a file or a form, as typed changes.

use serde::Deserialize;

use super::Status;
use super::cause::OrgCause;
use super::fields::STATUS;
use super::import::{Draft, Drafts, RowSource};
use super::patch::{MissingFields, OrgPatch, ServicePatch};
use crate::standard::field::ValueCause;
use crate::standard::fields::{CLIENT_SECRET, OP_TYPE};
use crate::standard::problem::{Location, Position, Problem};
use crate::standard::{OpType, Secret};

/// What one row says about an organisation.
pub(super) struct OrgEdit {
    pub patch: OrgPatch,
    /// An export has it. It counts only for a new organisation.
    pub status: Option<Status>,
    /// A 지원-002 reply has it.
    pub op_type: Option<OpType>,
    /// `None` if the row does not mention services.
    pub services: Option<Vec<ServiceEdit>>,
    pub source: RowSource,
}

/// What one row says about a service.
pub(super) struct ServiceEdit {
    pub patch: ServicePatch,
    pub secret: Option<Secret>,
    pub source: RowSource,
}

/// The problems and warnings of a file so far.
pub(super) struct Diagnostics {
    pub problems: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

impl Diagnostics {
    /// Adds a problem for each missing field, unless its cell was refused and so has one already.
    pub(super) fn report_missing_fields(&mut self, source: &RowSource, missing: MissingFields) {
        for field in missing {
            if !source.is_refused(field) {
                self.problems
                    .push(source.problem(field, ValueCause::Required));
            }
        }
    }

    /// Values from the file reader always fit a patch. Those of a draft that other code has built may not.
    fn read_patch<'d, P: Deserialize<'d>>(&mut self, draft: &'d Draft) -> Option<P> {
        match P::deserialize(&draft.fields) {
            Ok(patch) => Some(patch),
            Err(error) => {
                let location = match draft.source.position {
                    Position::Only => Location::Input,
                    position => position.into(),
                };
                let error = error.to_string();
                let problem = Problem::at(location, OrgCause::Malformed { error });
                self.problems.push(problem);
                None
            }
        }
    }
}

fn split(drafts: Drafts) -> (Vec<Draft>, Diagnostics) {
    let diagnostics = Diagnostics {
        problems: drafts.problems,
        warnings: drafts.warnings,
    };
    (drafts.rows, diagnostics)
}

pub(super) fn org_edits(drafts: Drafts) -> (Vec<OrgEdit>, Diagnostics) {
    let (rows, mut diagnostics) = split(drafts);
    let mut edits = Vec::new();
    for row in rows {
        let Some(patch) = diagnostics.read_patch(&row) else {
            continue;
        };
        edits.push(OrgEdit {
            patch,
            status: row.get(STATUS.name),
            op_type: row.get(OP_TYPE.name),
            services: row
                .services
                .map(|rows| read_services(rows, &mut diagnostics)),
            source: row.source,
        });
    }
    (edits, diagnostics)
}

pub(super) fn service_edits(drafts: Drafts) -> (Vec<ServiceEdit>, Diagnostics) {
    let (rows, mut diagnostics) = split(drafts);
    let edits = read_services(rows, &mut diagnostics);
    (edits, diagnostics)
}

fn read_services(rows: Vec<Draft>, diagnostics: &mut Diagnostics) -> Vec<ServiceEdit> {
    let mut edits = Vec::new();
    for row in rows {
        let Some(patch) = diagnostics.read_patch(&row) else {
            continue;
        };
        edits.push(ServiceEdit {
            patch,
            secret: row.get::<String>(CLIENT_SECRET.name).map(Secret::new),
            source: row.source,
        });
    }
    edits
}
