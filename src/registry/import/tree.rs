//! JSON and YAML.

use std::fmt;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::draft::is_count_of;
use super::headings::Heading;
use super::{Draft, Drafts, Layout, SERVICE};
use crate::standard::quote;
use crate::standard::wire::Problem;

pub(super) fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    // A table's title may start with a bracket too.
    let opens_list =
        |rest: &str| rest.trim_start().starts_with(['{', ']', '[', '"']) || rest.trim().is_empty();
    text.starts_with('{') || text.strip_prefix('[').is_some_and(opens_list)
}

pub(super) fn is_yaml(text: &str) -> bool {
    let first = text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_none_or(|line| {
        line.starts_with(['-', '%', '[', '{']) || line.contains(": ") || line.ends_with(':')
    })
}

pub(super) fn json(text: &str) -> Result<Value, String> {
    let read = || {
        let shape: Value = serde_json::from_str(text)?;
        Again {
            shape: &shape,
            as_written: false,
        }
        .deserialize(&mut serde_json::Deserializer::from_str(text))
    };
    read().map_err(|error| format!("is not valid JSON: {error}"))
}

pub(super) fn yaml(text: &str) -> Result<Value, String> {
    // A snippet in the message could show a secret. The size of the upload is limited already.
    let options = || {
        let budget = serde_saphyr::budget! { max_events: usize::MAX, max_nodes: 4_000_000 };
        serde_saphyr::options! { with_snippet: false, budget: budget }
    };
    let read = || {
        let shape: Value = serde_saphyr::from_str_with_options(text, options())?;
        serde_saphyr::with_deserializer_from_str_with_options(text, options(), |yaml| {
            Again {
                shape: &shape,
                as_written: true,
            }
            .deserialize(yaml)
        })
    };
    read().map_err(|error| format!("is not valid YAML: {error}"))
}

/// Reads a document of known shape once more, to catch what a first reading hides: a key given twice, and
/// a YAML scalar such as `0123` or `no` that was text to its writer.
struct Again<'a> {
    shape: &'a Value,
    as_written: bool,
}

impl<'de> DeserializeSeed<'de> for Again<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        match self.shape {
            Value::Array(_) => deserializer.deserialize_seq(self),
            Value::Object(_) => deserializer.deserialize_map(self),
            Value::Bool(_) | Value::Number(_) if self.as_written => {
                String::deserialize(deserializer).map(Value::from)
            }
            _ => Value::deserialize(deserializer),
        }
    }
}

impl<'de> Visitor<'de> for Again<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the same kind of value each time that a key is given")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element_seed(Again {
            shape: &self.shape[list.len()],
            ..self
        })? {
            list.push(item);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut map = Map::new();
        while let Some(key) = entries.next_key::<String>()? {
            let value = entries.next_value_seed(Again {
                shape: &self.shape[&key],
                ..self
            })?;
            if map.insert(key.clone(), value).is_some() {
                return Err(A::Error::custom(format!("{} is given twice", quote(&key))));
            }
        }
        Ok(map.into())
    }
}

/// Takes a list of entries, one entry, or a whole 지원-002 or 006 reply.
pub(super) fn read(layout: &Layout, document: Value) -> Result<Drafts, String> {
    let items = match document {
        Value::Null => Vec::new(),
        Value::Array(items) => items,
        Value::Object(reply) if reply.contains_key("org_list") => unwrap_reply(reply)?,
        entry @ Value::Object(_) => vec![entry],
        _ => return Err(layout.no_header()),
    };
    let mut drafts = Drafts::default();
    drafts.rows = rows(layout, "entry", items, &mut drafts.problems);
    Ok(drafts)
}

fn unwrap_reply(mut reply: Map<String, Value>) -> Result<Vec<Value>, String> {
    let Some(Value::Array(items)) = reply.remove("org_list") else {
        return Err("has an org_list that is no list".into());
    };
    if let Some(count) = reply
        .get("org_cnt")
        .filter(|count| !is_count_of(count, items.len()))
    {
        return Err(format!(
            "has org_cnt {count}, but {} entries in org_list",
            items.len()
        ));
    }
    match reply
        .keys()
        .find(|key| !["rsp_code", "rsp_msg", "search_timestamp", "org_cnt"].contains(&key.as_str()))
    {
        Some(key) => Err(format!(
            "has {} beside org_list, which is no field of a reply",
            quote(key)
        )),
        None => Ok(items),
    }
}

fn rows(layout: &Layout, noun: &str, items: Vec<Value>, problems: &mut Vec<Problem>) -> Vec<Draft> {
    let mut drafts = Vec::new();
    for (index, item) in items.into_iter().enumerate() {
        let place = format!("{noun} {}", index + 1);
        match row(layout, &place, item, problems) {
            Some(draft) => drafts.push(draft),
            None => problems.push(Problem::new(place, "is not an object of fields")),
        }
    }
    drafts
}

pub(super) fn row(
    layout: &Layout,
    place: &str,
    entry: Value,
    problems: &mut Vec<Problem>,
) -> Option<Draft> {
    let Value::Object(fields) = entry else {
        return None;
    };
    let mut draft = Draft::new(place.into());
    let headings = layout.headings(fields.keys().map(String::as_str), &mut |_, cause| {
        problems.push(draft.problem("a key", cause))
    });
    let mut counts = Vec::new();
    for (heading, value) in headings.into_iter().zip(fields.into_values()) {
        match (heading, value) {
            (Heading::Column(column), value) => draft.set(column, None, value, problems),
            (Heading::Count(column), count) => counts.push((column, count)),
            (Heading::Services, Value::Null) => draft.services = Some(Vec::new()),
            (Heading::Services, Value::Array(items)) => {
                draft.services = Some(rows(
                    &SERVICE,
                    &draft.problem("service", "").path,
                    items,
                    problems,
                ));
            }
            (Heading::Services, _) => problems.push(draft.problem("services", "is not a list")),
            (Heading::Blank | Heading::RowNumber, _) => {
                problems.push(draft.problem("a key", "names no field"))
            }
            (Heading::Unknown, _) => {}
        }
    }
    counts
        .iter()
        .for_each(|(list, count)| draft.check_count(list, count, problems));
    Some(draft)
}
