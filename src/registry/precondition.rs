//! Refusing an edit of something that has changed since the editor read it.

use crate::error::{OpError, OpResult};

/// The version that an edit expects to find.
#[derive(Clone, Debug, Default)]
pub enum Precondition {
    #[default]
    AnyVersion,
    /// One of these, as the `etag` methods give them.
    OneOf(Vec<String>),
}

impl Precondition {
    /// `subject` names what is at the version `etag`.
    pub(crate) fn check(&self, etag: &str, subject: &str) -> OpResult<()> {
        match self {
            Self::OneOf(expected) if !expected.iter().any(|tag| tag == etag) => {
                let message = format!(
                    "{subject} has changed since it was read (it is at {etag} now); read it again"
                );
                Err(OpError::Stale(message))
            }
            _ => Ok(()),
        }
    }
}
