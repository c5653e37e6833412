//! Why a request was rejected.

use crate::error::{OpError, OpResult};
use crate::standard::field::ValueCause;
use crate::standard::problem::{Location, causes};

const MAX_LENGTH: usize = 1000;
const REASON: Location = Location::labelled("reason", "반려 사유");

causes! {
    enum ReasonCause {
        TooLong { max: usize } => {
            en: "has more than {max} characters",
            ko: "{max}자를 넘습니다",
        }
    }
}

/// It may have several lines.
pub(super) fn read_reason(text: &str) -> OpResult<String> {
    let reason = text.trim().replace("\r\n", "\n");
    if reason.is_empty() {
        return Err(OpError::problem(REASON, ValueCause::Required));
    }
    if reason.chars().count() > MAX_LENGTH {
        let cause = ReasonCause::TooLong { max: MAX_LENGTH };
        return Err(OpError::problem(REASON, cause));
    }
    let is_forbidden =
        |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    if reason.contains(is_forbidden) {
        let cause = ValueCause::ControlCharacter {
            value: reason.into(),
        };
        return Err(OpError::problem(REASON, cause));
    }
    Ok(reason)
}
