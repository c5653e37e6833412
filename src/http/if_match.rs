//! The `If-Match` header (RFC 9110, section 13.1.1), which the console's forms send as a field.

use crate::registry::Precondition;

/// Reads `*`, or a list of entity tags. Their quotes may be left out.
pub(crate) fn parse(if_match: Option<&str>) -> Precondition {
    let Some(if_match) = if_match else {
        return Precondition::AnyVersion;
    };
    let mut etags = Vec::new();
    for tag in if_match.split(',').map(str::trim) {
        if tag == "*" {
            return Precondition::AnyVersion;
        }
        etags.push(format!("\"{}\"", tag.trim_matches('"')));
    }
    Precondition::OneOf(etags)
}
