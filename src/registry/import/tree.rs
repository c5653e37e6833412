//! JSON and YAML.

use serde::de::DeserializeSeed;
use serde_json::{Map, Value};

use super::cause::{FileCause, StructureCause};
use super::draft::is_count_of;
use super::headings::Heading;
use super::second_pass::SecondPass;
use super::{Draft, Drafts, Layout, SERVICE};
use crate::registry::fields::SERVICES;
use crate::standard::problem::{EntryPart, Position, Problem};

/// What a 지원-002 or 006 reply has beside its `org_list`.
const REPLY_FIELDS: [&str; 4] = ["rsp_code", "rsp_msg", "search_timestamp", "org_cnt"];

pub(super) fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let Some(inside) = text.strip_prefix('[') else {
        return text.starts_with('{');
    };
    // A table's title may start with a bracket too.
    let inside = inside.trim_start();
    inside.is_empty() || inside.starts_with(['{', ']', '[', '"'])
}

pub(super) fn is_yaml(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    let Some(first) = lines.find(|line| !line.is_empty() && !line.starts_with('#')) else {
        return true;
    };
    first.starts_with(['-', '%', '[', '{']) || first.contains(": ") || first.ends_with(':')
}

pub(super) fn json(text: &str) -> Result<Value, FileCause> {
    let not_json = |error: serde_json::Error| FileCause::NotJson {
        error: error.to_string(),
    };
    let first: Value = serde_json::from_str(text).map_err(not_json)?;
    let second_pass = SecondPass {
        first,
        scalars_as_text: false,
    };
    let mut parser = serde_json::Deserializer::from_str(text);
    second_pass.deserialize(&mut parser).map_err(not_json)
}

pub(super) fn yaml(text: &str) -> Result<Value, FileCause> {
    // A snippet in the message could show a secret. The size of the upload is limited already.
    let options = || {
        let budget = serde_saphyr::budget! { max_events: usize::MAX, max_nodes: 4_000_000 };
        serde_saphyr::options! { with_snippet: false, budget: budget }
    };
    let not_yaml = |error: serde_saphyr::Error| FileCause::NotYaml {
        error: error.to_string(),
    };
    let first: Value = serde_saphyr::from_str_with_options(text, options()).map_err(not_yaml)?;
    let second_pass = SecondPass {
        first,
        scalars_as_text: true,
    };
    let document = serde_saphyr::with_deserializer_from_str_with_options(text, options(), |yaml| {
        second_pass.deserialize(yaml)
    });
    document.map_err(not_yaml)
}

/// Takes a list of entries, one entry, or a whole 지원-002 or 006 reply.
pub(super) fn read(layout: &Layout, document: Value) -> Result<Drafts, FileCause> {
    let items = match document {
        Value::Null => Vec::new(),
        Value::Array(items) => items,
        Value::Object(reply) if reply.contains_key("org_list") => entries_of_reply(reply)?,
        entry @ Value::Object(_) => vec![entry],
        _ => return Err(layout.no_header_error()),
    };
    let mut drafts = Drafts::default();
    drafts.rows = read_entries(layout, items, Position::Item, &mut drafts.problems);
    Ok(drafts)
}

fn entries_of_reply(mut reply: Map<String, Value>) -> Result<Vec<Value>, FileCause> {
    let Some(Value::Array(items)) = reply.remove("org_list") else {
        return Err(FileCause::OrgListNotList);
    };
    if let Some(count) = reply.get("org_cnt")
        && !is_count_of(count, items.len())
    {
        return Err(FileCause::WrongOrgCount {
            count: count.to_string(),
            length: items.len(),
        });
    }
    let is_unknown = |key: &&String| !REPLY_FIELDS.contains(&key.as_str());
    match reply.keys().find(is_unknown) {
        Some(key) => Err(FileCause::UnknownReplyField { key: key.into() }),
        None => Ok(items),
    }
}

/// `position_of` gives the position of the item with that number.
fn read_entries(
    layout: &Layout,
    items: Vec<Value>,
    position_of: impl Fn(usize) -> Position,
    problems: &mut Vec<Problem>,
) -> Vec<Draft> {
    let mut drafts = Vec::new();
    for (number, item) in (1..).zip(items) {
        let position = position_of(number);
        match item {
            Value::Object(fields) => drafts.push(read_entry(layout, position, fields, problems)),
            _ => problems.push(Problem::at(position, StructureCause::NotEntry)),
        }
    }
    drafts
}

pub(super) fn read_entry(
    layout: &Layout,
    position: Position,
    fields: Map<String, Value>,
    problems: &mut Vec<Problem>,
) -> Draft {
    let mut draft = Draft::new(position);
    let headings = layout.headings(fields.keys().map(String::as_str));
    for (_, cause) in headings.refused {
        problems.push(draft.source.problem_in(EntryPart::Key, cause));
    }
    let mut counts = Vec::new();
    for (heading, value) in headings.all.into_iter().zip(fields.into_values()) {
        match heading {
            Heading::Column(column) => draft.set(column, value, problems),
            Heading::Count(list) => counts.push((list, value)),
            Heading::Services => read_services(&mut draft, value, problems),
            Heading::Blank | Heading::RowNumber => problems.push(
                draft
                    .source
                    .problem_in(EntryPart::Key, StructureCause::BlankKey),
            ),
            Heading::Unknown => {}
        }
    }
    for (list, count) in counts {
        draft.check_count(list, &count, problems);
    }
    draft
}

fn read_services(org: &mut Draft, services: Value, problems: &mut Vec<Problem>) {
    let item = org.source.position.number();
    let position_of = |number| Position::Service { item, number };
    match services {
        Value::Null => org.services = Some(Vec::new()),
        Value::Array(items) => {
            org.services = Some(read_entries(&SERVICE, items, position_of, problems));
        }
        _ => problems.push(org.source.problem(&SERVICES, StructureCause::NotList)),
    }
}
