//! The reply to applying a file.
//!
//! It is the same as `Json<Applied>`, which would first build a JSON tree of all the changes. For 10,000 organisations
//! that tree is the largest thing in the process.

use poem::{IntoResponse, Response};
use poem_openapi::ApiResponse;
use poem_openapi::payload::Json;
use poem_openapi::registry::{MetaResponses, Registry};
use poem_openapi::types::ToJSON;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use crate::registry::{Applied, EntryChange};

pub(super) struct AppliedJson {
    /// Its list of changes is empty.
    fields: Map<String, Value>,
    changes: Changes,
}

struct Changes(Vec<EntryChange>);

impl AppliedJson {
    pub(super) fn new(mut applied: Applied) -> Self {
        let changes = Changes(std::mem::take(&mut applied.changes));
        let fields = match applied.to_json() {
            Some(Value::Object(fields)) => fields,
            _ => Map::new(),
        };
        Self { fields, changes }
    }
}

impl Serialize for AppliedJson {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (name, value) in &self.fields {
            if name == "changes" {
                map.serialize_entry(name, &self.changes)?;
            } else {
                map.serialize_entry(name, value)?;
            }
        }
        map.end()
    }
}

impl Serialize for Changes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(ToJSON::to_json))
    }
}

impl IntoResponse for AppliedJson {
    fn into_response(self) -> Response {
        poem::web::Json(self).into_response()
    }
}

impl ApiResponse for AppliedJson {
    fn meta() -> MetaResponses {
        Json::<Applied>::meta()
    }

    fn register(registry: &mut Registry) {
        Json::<Applied>::register(registry);
    }
}

#[cfg(test)]
mod tests {
    use poem_openapi::types::Example;

    use super::*;

    #[test]
    fn it_is_the_same_text_as_the_documented_type_gives() {
        let applied = Applied::example();
        assert!(!applied.changes.is_empty());
        let documented = applied.to_json().unwrap().to_string();
        let written = serde_json::to_string(&AppliedJson::new(applied)).unwrap();
        assert_eq!(written, documented);
    }
}
