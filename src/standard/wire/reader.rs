//! Reading a body: where we are, and what was wrong or merely odd on the way.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt::{self, Write};
use std::marker::PhantomData;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use super::Message;
use crate::standard::field::{Field, Kind};
use crate::standard::{DeviationKind, Deviations, Refusal};

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// How deep the value of an unknown field may nest.
    pub max_depth: usize,
    /// Trust a list over its count. Right for an institution's reply, which can't be sent back for repair.
    pub trust_lists: bool,
}

impl Rules {
    pub const REQUEST: Self = Self {
        max_depth: 32,
        trust_lists: false,
    };
    pub const REPLY: Self = Self {
        max_depth: 32,
        trust_lists: true,
    };
}

/// Something that can't be accepted, and where it is.
#[derive(Clone, Debug, PartialEq, Eq, poem_openapi::Object)]
pub struct Problem {
    /// A field's path, or a row and column.
    pub path: String,
    /// Continues a sentence that starts with the path.
    pub cause: String,
}

impl Problem {
    pub fn new(path: impl Into<String>, cause: impl Into<String>) -> Self {
        Self {
            path: path.into(),
            cause: cause.into(),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.path, self.cause)
    }
}

/// All that reading a body found. With problems, `message` holds only the parts that had none.
#[derive(Debug)]
pub struct Reading<T> {
    pub message: Option<T>,
    pub problems: Vec<Problem>,
    pub deviations: Deviations,
}

impl<T> Reading<T> {
    /// The whole message, or 40001 with the first problem.
    pub fn accept(self) -> Result<(T, Deviations), Refusal> {
        match (self.message, self.problems.as_slice()) {
            (Some(message), []) => Ok((message, self.deviations)),
            (None, []) => Err(Refusal::parameter("the body is not a JSON object")),
            (_, [only]) => Err(Refusal::parameter(only.to_string())),
            (_, [first, rest @ ..]) => Err(Refusal::parameter(format!(
                "{first} (and {} more)",
                rest.len()
            ))),
        }
    }
}

pub fn read<T: Message>(body: &[u8], rules: Rules) -> Reading<T> {
    let mut reader = Reader {
        rules,
        lists: Vec::new(),
        problems: Vec::new(),
        deviations: Deviations::default(),
        scratch: String::new(),
    };
    let message = match std::str::from_utf8(body) {
        Ok(text) => reader.document(text),
        Err(error) => {
            reader.problem("", format!("is not UTF-8 at byte {}", error.valid_up_to()));
            None
        }
    };
    Reading {
        message,
        problems: reader.problems,
        deviations: reader.deviations,
    }
}

pub struct Reader {
    pub(super) rules: Rules,
    /// The lists around the current object, each with the index in it.
    lists: Vec<(&'static str, usize)>,
    problems: Vec<Problem>,
    deviations: Deviations,
    scratch: String,
}

impl Reader {
    /// Bounds the memory that a body full of mistakes can take.
    const MOST_PROBLEMS: usize = 1000;

    fn document<T: Message>(&mut self, text: &str) -> Option<T> {
        let json = text
            .strip_prefix('\u{feff}')
            .inspect(|_| self.deviate(DeviationKind::ByteOrderMark, "body"));
        let mut parser = serde_json::Deserializer::from_str(json.unwrap_or(text));
        let message = Shaped(Object(self, PhantomData)).deserialize(&mut parser);
        message
            .and_then(|message| parser.end().map(|()| message))
            .unwrap_or_else(|error| {
                self.problem("", format!("is not valid JSON: {error}"));
                None
            })
    }

    /// Notes a problem with the member `name` of the current object, or with the object itself if that is empty.
    pub(super) fn problem(&mut self, name: &str, cause: impl Into<String>) {
        if self.problems.len() < Self::MOST_PROBLEMS {
            let mut path = String::new();
            for (list, index) in &self.lists {
                let _ = write!(path, "{list}[{index}].");
            }
            path.push_str(name);
            let path = if path.is_empty() {
                "the body"
            } else {
                path.trim_end_matches('.')
            };
            self.problems.push(Problem::new(path, cause));
        }
    }

    pub(super) fn deviate(&mut self, kind: DeviationKind, name: &str) {
        self.scratch.clear();
        self.scratch
            .extend(self.lists.iter().flat_map(|(list, _)| [list, "[]."]));
        self.scratch.push_str(name);
        self.deviations.note(kind, &self.scratch);
    }

    pub fn unknown(&mut self, name: &str, value: &RawValue) {
        let name: String = name.escape_debug().take(40).collect();
        if depth(value.get()) > self.rules.max_depth {
            self.problem(
                &name,
                format!("nests deeper than {} levels", self.rules.max_depth),
            );
        }
        self.deviate(DeviationKind::UnknownField, &name);
    }
}

/// How deep well-formed JSON nests.
fn depth(json: &str) -> usize {
    let (mut open, mut deepest, mut in_text, mut escaped) = (0_usize, 0, false, false);
    for byte in json.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_text = !in_text,
            b'[' | b'{' if !in_text => open += 1,
            b']' | b'}' if !in_text => open = open.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(open);
    }
    deepest
}

/// An object's key, borrowed from the body unless it has escapes.
#[derive(serde::Deserialize)]
pub struct Key<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// A place that wants an object or a list, and survives getting anything else.
trait Shape<'de>: Sized {
    type Value;

    /// `empty` is null or `""`.
    fn other(self, empty: bool) -> Self::Value;

    fn object<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_map(map).map(|_| self.other(false))
    }

    fn list<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| self.other(false))
    }
}

struct Shaped<S>(S);

impl<'de, S: Shape<'de>> DeserializeSeed<'de> for Shaped<S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de, S: Shape<'de>> Visitor<'de> for Shaped<S> {
    type Value = S::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }
    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<S::Value, A::Error> {
        self.0.object(map)
    }
    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<S::Value, A::Error> {
        self.0.list(items)
    }
    fn visit_unit<E>(self) -> Result<S::Value, E> {
        Ok(self.0.other(true))
    }
    fn visit_str<E>(self, text: &str) -> Result<S::Value, E> {
        Ok(self.0.other(text.is_empty()))
    }
    fn visit_bool<E>(self, _: bool) -> Result<S::Value, E> {
        Ok(self.0.other(false))
    }
    fn visit_u64<E>(self, _: u64) -> Result<S::Value, E> {
        Ok(self.0.other(false))
    }
    fn visit_i64<E>(self, _: i64) -> Result<S::Value, E> {
        Ok(self.0.other(false))
    }
    fn visit_f64<E>(self, _: f64) -> Result<S::Value, E> {
        Ok(self.0.other(false))
    }
}

struct Object<'r, T>(&'r mut Reader, PhantomData<T>);

impl<'de, T: Message> Shape<'de> for Object<'_, T> {
    type Value = Option<T>;

    fn other(self, _: bool) -> Option<T> {
        self.0.problem("", "is not a JSON object");
        None
    }

    fn object<A: MapAccess<'de>>(self, map: A) -> Result<Option<T>, A::Error> {
        T::read(map, self.0)
    }
}

/// What stood under a key.
pub enum Found<T> {
    Absent,
    /// null or `""`.
    Empty,
    /// Unusable, and already noted as a problem.
    Bad,
    /// With the number of items sent, for a list.
    Value(T, usize),
}

struct List<'r, T>(&'r mut Reader, &'r Field, PhantomData<T>);

impl<'de, T: Message> Shape<'de> for List<'_, T> {
    type Value = Found<Vec<T>>;

    fn other(self, empty: bool) -> Self::Value {
        if empty {
            return Found::Empty;
        }
        self.0.problem(self.1.name, "is not a list");
        Found::Bad
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        /// Most lists are this short, and comparing is cheaper than hashing there.
        const SHORT: usize = 32;
        let Self(reader, &Field { name, kind, .. }, _) = self;
        let (mut list, mut seen, mut sent) = (Vec::<T>::new(), HashSet::new(), 0);
        // Small items take more room in memory than on the wire, so no more are kept than the count could count.
        let most = match kind {
            Kind::List(count) if !reader.rules.trust_lists => 10_usize.pow(count.digits as u32) - 1,
            _ => usize::MAX,
        };
        loop {
            if sent > most {
                reader.problem(name, format!("has more than {most} items"));
                return IgnoredAny.visit_seq(items).map(|_| Found::Bad);
            }
            reader.lists.push((name, sent));
            let item = items.next_element_seed(Shaped(Object::<T>(reader, PhantomData)))?;
            if let Some((identity, member)) =
                item.as_ref().and_then(|item| item.as_ref()?.identity())
            {
                let mut first = list.iter().take(SHORT).filter_map(T::identity);
                if first.any(|(other, _)| other == identity)
                    || (list.len() >= SHORT && !seen.insert(identity))
                {
                    reader.problem(member, format!("occurs twice in {name}"));
                }
            }
            reader.lists.pop();
            let Some(item) = item else {
                return Ok(Found::Value(list, sent));
            };
            // The commonest list has two slots.
            list.reserve_exact(if sent == 0 { 2 } else { 0 });
            list.extend(item);
            sent += 1;
        }
    }
}

pub(super) fn read_list<'de, A: MapAccess<'de>, T: Message>(
    map: &mut A,
    field: &Field,
    reader: &mut Reader,
) -> Result<Found<Vec<T>>, A::Error> {
    map.next_value_seed(Shaped(List(reader, field, PhantomData)))
}

/// The text of a JSON string, given with its quotes.
pub(super) fn unquote(json: &str) -> Option<Cow<'_, str>> {
    let inner = json.strip_prefix('"')?.strip_suffix('"')?;
    if inner.bytes().any(|byte| byte == b'\\') {
        String::deserialize(&mut serde_json::Deserializer::from_str(json))
            .ok()
            .map(Cow::Owned)
    } else {
        Some(Cow::Borrowed(inner))
    }
}
