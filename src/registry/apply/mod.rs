//! Applying a file: making the registry say what the file says, all of it or none.

mod naming;
mod orgs;
mod outcome;
mod services;

pub(crate) use outcome::ChangeAction;
pub use outcome::{Applied, EntryChange};

use super::Precondition;
use crate::error::{OpError, OpResult};

/// How a file is applied.
#[derive(Clone, Debug, Default)]
pub struct ApplyMode {
    /// Work out the changes, but make none.
    pub dry_run: bool,
    /// Delete what the file omits.
    pub prune: bool,
    /// Prune even with an empty file, or more than a tenth.
    pub force: bool,
    /// Refuse a row that names an organisation that is registered already.
    pub only_new: bool,
    /// The `etag` of a dry run, so that what is applied is what was reviewed.
    pub precondition: Precondition,
}

/// What a prune would do, in entries.
struct PruneSize {
    in_file: usize,
    omitted: usize,
    registered: usize,
}

impl PruneSize {
    /// Refuses a prune that looks like a mistake.
    fn refuse_if_excessive(&self, mode: &ApplyMode) -> OpResult<()> {
        let Self {
            in_file,
            omitted,
            registered,
        } = *self;
        let refuse = |cause: String| {
            let message = format!("{cause}; add --force if that is meant");
            Err(OpError::Conflict(message))
        };
        if mode.force {
            return Ok(());
        }
        if in_file == 0 {
            return refuse(format!(
                "the file is empty, so --prune would delete all {registered}"
            ));
        }
        if omitted * 10 > registered {
            return refuse(format!(
                "--prune would delete {omitted} of {registered}, which is more than a tenth"
            ));
        }
        Ok(())
    }
}
