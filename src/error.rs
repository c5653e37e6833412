//! Why an operation was not carried out.
//!
//! A fault, such as a database that does not answer, is an [`anyhow::Error`]. It is logged where it becomes a
//! reply, and the caller learns only that there was one, or which `Trouble` it was.

use crate::standard::problem::{Location, Problem};
use crate::standard::{Cause, Refusal, RspCode};
use crate::trouble::Trouble;

#[derive(Debug, thiserror::Error)]
pub enum OpError {
    #[error("{}", list(.0))]
    Invalid(Vec<Problem>),
    #[error("{0}")]
    NotFound(String),
    /// The input is valid, but the operation is not possible in the current state.
    #[error("{0}")]
    Conflict(String),
    #[error("{0}")]
    Forbidden(String),
    /// Someone else changed the subject since the caller read it.
    #[error("{0}")]
    Stale(String),
    /// A limit is reached. The same request may succeed later.
    #[error("{0}")]
    TooMany(String),
    #[error("{0:#}")]
    Fault(#[from] anyhow::Error),
}

pub type OpResult<T> = Result<T, OpError>;

impl OpError {
    /// `cause` continues a sentence that starts with `path`.
    pub fn invalid(path: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Invalid(vec![Problem::new(path, cause)])
    }

    /// One problem, with a typed location and cause.
    pub(crate) fn problem(location: impl Into<Location>, cause: impl Into<Cause>) -> Self {
        Self::Invalid(vec![Problem::at(location, cause)])
    }

    /// Both values, or the problems of both.
    pub(crate) fn both<A, B>(first: OpResult<A>, second: OpResult<B>) -> OpResult<(A, B)> {
        match (first, second) {
            (Err(Self::Invalid(first)), Err(Self::Invalid(second))) => {
                Err(Self::Invalid([first, second].concat()))
            }
            (first, second) => Ok((first?, second?)),
        }
    }

    /// A problem with a parameter, or with a member of a request's body.
    pub(crate) fn parameter(name: &str, cause: impl Into<Cause>) -> Self {
        Self::problem(Location::named(name), cause)
    }
}

fn list(problems: &[Problem]) -> String {
    if let [only] = problems {
        return only.to_string();
    }
    let mut text = format!("{} problems:", problems.len());
    for problem in problems {
        text += &format!("\n  {problem}");
    }
    text
}

impl From<sea_orm::DbErr> for OpError {
    fn from(error: sea_orm::DbErr) -> Self {
        Self::Fault(error.into())
    }
}

impl From<anyhow::Error> for Refusal {
    fn from(fault: anyhow::Error) -> Self {
        tracing::error!(
            cause = format!("{fault:#}"),
            "a participant's request met a fault"
        );
        let cause = match Trouble::of(&fault) {
            Some(trouble) => trouble.to_string(),
            None => "the portal could not complete the request".into(),
        };
        Self::new(
            RspCode::SystemFault,
            format!("{cause}; send it again later"),
        )
    }
}

/// Reads back a value that the portal stored as text.
pub fn stored<T: std::str::FromStr<Err = String>>(text: &str) -> anyhow::Result<T> {
    text.parse()
        .map_err(|cause| anyhow::anyhow!("a stored value {cause}"))
}

/// Logs a fault that has no caller to be returned to.
pub(crate) fn log_fault<T, E: std::fmt::Display>(what: &str, result: Result<T, E>) -> Option<T> {
    result
        .inspect_err(|fault| tracing::error!(cause = format!("{fault:#}"), "cannot {what}"))
        .ok()
}
