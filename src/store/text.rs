//! PostgreSQL can't hold a zero byte in text, and refuses one even in a query. These make both engines behave alike.

/// Someone's text as it can be stored.
pub(crate) fn storable_text(text: &str) -> String {
    text.replace('\0', "")
}

/// Someone's id as it can be looked up. One with a zero byte matches nothing, since no id has a question mark.
pub(crate) fn searchable_id(id: &str) -> String {
    id.replace('\0', "?")
}
