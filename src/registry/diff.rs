//! The field-by-field difference between two versions of an entry, for showing to people.

use poem_openapi::Object;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The change to one field. A side without a value is left out.
#[derive(Clone, Debug, PartialEq, Object, Serialize, Deserialize)]
#[oai(example, skip_serializing_if_is_none)]
pub struct FieldChange {
    /// 항목
    pub field: String,
    /// 변경 전
    pub before: Option<Value>,
    /// 변경 후
    pub after: Option<Value>,
}

/// The fields of an organisation or a service that have a value.
pub(super) fn to_fields(entry: &impl Serialize) -> Map<String, Value> {
    let Ok(Value::Object(mut fields)) = serde_json::to_value(entry) else {
        return Map::new();
    };
    fields.retain(|_, value| match value {
        Value::Null => false,
        Value::Array(items) => !items.is_empty(),
        _ => true,
    });
    fields
}

/// The fields that are set or changed, and then those that are cleared.
pub(super) fn differences(
    before: &Map<String, Value>,
    after: &Map<String, Value>,
) -> Vec<FieldChange> {
    let cleared = before.keys().filter(|field| !after.contains_key(*field));
    let mut changes = Vec::new();
    for field in after.keys().chain(cleared) {
        if before.get(field) != after.get(field) {
            changes.push(FieldChange {
                field: field.clone(),
                before: before.get(field).cloned(),
                after: after.get(field).cloned(),
            });
        }
    }
    // A large file keeps such a list for each of its entries.
    changes.shrink_to_fit();
    changes
}
