//! Every cause and outcome that a test meets must have Korean, since a page may show it.

use mydata_portal::translation::korean;
use serde_json::Value;

pub(super) fn assert_has_korean(body: &Value) {
    // No page shows the examples of an OpenAPI document.
    if body.get("openapi").is_some() {
        return;
    }
    let mut messages = Vec::new();
    collect_messages(body, &mut messages);
    // A single word is a value that an institution has sent.
    for message in messages.into_iter().filter(|message| message.contains(' ')) {
        assert!(
            korean(message).is_some(),
            "src/translation has no Korean for {message:?}"
        );
    }
}

fn collect_messages<'v>(value: &'v Value, messages: &mut Vec<&'v str>) {
    let fields = match value {
        Value::Array(items) => {
            for item in items {
                collect_messages(item, messages);
            }
            return;
        }
        Value::Object(fields) => fields,
        _ => return,
    };
    for (name, value) in fields {
        match (name.as_str(), value.as_str()) {
            // These begin with the Korean name of their code.
            ("rsp_msg" | "error_description", Some(text)) => {
                messages.extend(text.split_once(": ").map(|(_, cause)| cause))
            }
            // Beside a path, a cause is only the rest of a sentence, and a page has its typed form.
            ("cause", Some(text)) if !fields.contains_key("path") => messages.push(text),
            ("last_error" | "last_outcome" | "rule", Some(text)) => messages.push(text),
            ("expected" | "got", Some(text)) if fields.contains_key("rule") => messages.push(text),
            ("message", Some(text)) if fields.contains_key("kind") => messages.push(text),
            ("message", Some(text)) if fields.get("error").is_some_and(is_shown_on_pages) => {
                messages.push(text)
            }
            _ => collect_messages(value, messages),
        }
    }
}

/// The other errors are typed, or only the admin API gives them.
fn is_shown_on_pages(error: &Value) -> bool {
    matches!(
        error.as_str(),
        Some("forbidden" | "not_found" | "conflict" | "stale")
    )
}
