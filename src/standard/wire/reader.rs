//! Reading a body: the current position in it, and the problems and deviations found so far.

use std::any::Any;
use std::borrow::Cow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::mpsc;

use serde_json::value::RawValue;

use super::Message;
use super::cause::WireCause;
use super::shape::read_object;
use crate::standard::problem::{JsonPath, ListItem, Problem};
use crate::standard::{Cause, DeviationKind, Deviations, Refusal};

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

/// All that reading a body found. With problems, `message` holds only the parts that had none.
#[derive(Debug)]
pub struct Reading<T> {
    pub message: Option<T>,
    pub problems: Vec<Problem>,
    pub deviations: Deviations,
}

impl<T> Reading<T> {
    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Reading<U> {
        Reading {
            message: self.message.map(convert),
            problems: self.problems,
            deviations: self.deviations,
        }
    }

    /// Hands the message, if there is one, to a further step that may find more problems and deviations.
    pub(crate) fn and_then<U>(
        self,
        step: impl FnOnce(T, Vec<Problem>, Deviations) -> Reading<U>,
    ) -> Reading<U> {
        match self.message {
            Some(message) => step(message, self.problems, self.deviations),
            None => Reading {
                message: None,
                problems: self.problems,
                deviations: self.deviations,
            },
        }
    }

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
    Reader::new(rules).read(body)
}

/// As [`read`], for a body whose tree would be too large to hold. Each item of the message's first list is lent to
/// `take` as soon as it is whole, so that its content can be moved into a smaller form. Returns those too, in order.
pub(crate) fn read_taking<T: Message, I: Message + 'static, P: Send + 'static>(
    body: &[u8],
    rules: Rules,
    take: fn(&mut I) -> P,
) -> (Reading<T>, Vec<P>) {
    let (sender, taken) = mpsc::channel();
    let mut reader = Reader::new(rules);
    reader.on_item = Some(Box::new(move |item| {
        if let Some(item) = item.downcast_mut() {
            // The receiver outlives the reader.
            let _ = sender.send(take(item));
        }
    }));
    let reading = reader.read(body);
    (reading, taken.try_iter().collect())
}

/// The bounds are those that the exported [`Reader`] has to keep.
type OnItem = Box<dyn Fn(&mut dyn Any) + Send + Sync + UnwindSafe + RefUnwindSafe>;

pub struct Reader {
    pub(super) rules: Rules,
    /// The list items that lead to the current object, outermost first.
    items: Vec<ListItem>,
    problems: Vec<Problem>,
    deviations: Deviations,
    /// Reused for the paths of deviations, of which one body can have very many.
    scratch: String,
    /// For the items of the first list.
    on_item: Option<OnItem>,
}

impl Reader {
    /// Bounds the memory that a body full of mistakes can take.
    const MAX_PROBLEMS: usize = 1000;
    const MAX_UNKNOWN_NAME_CHARS: usize = 40;

    fn new(rules: Rules) -> Self {
        Self {
            rules,
            items: Vec::new(),
            problems: Vec::new(),
            deviations: Deviations::default(),
            scratch: String::new(),
            on_item: None,
        }
    }

    fn read<T: Message>(mut self, body: &[u8]) -> Reading<T> {
        let message = match std::str::from_utf8(body) {
            Ok(text) => self.document(text),
            Err(error) => {
                let byte = error.valid_up_to();
                self.object_problem(WireCause::NotUtf8 { byte });
                None
            }
        };
        Reading {
            message,
            problems: self.problems,
            deviations: self.deviations,
        }
    }

    fn document<T: Message>(&mut self, mut text: &str) -> Option<T> {
        if let Some(rest) = text.strip_prefix('\u{feff}') {
            self.note_deviation(DeviationKind::ByteOrderMark, "body");
            text = rest;
        }
        match self.parse(text) {
            Ok(message) => message,
            Err(error) => {
                let error = error.to_string();
                self.object_problem(WireCause::NotJson { error });
                None
            }
        }
    }

    fn parse<T: Message>(&mut self, text: &str) -> serde_json::Result<Option<T>> {
        let mut parser = serde_json::Deserializer::from_str(text);
        let message = read_object(&mut parser, self)?;
        parser.end()?;
        Ok(message)
    }

    pub(super) fn enter_item(&mut self, list: &'static str, index: usize) {
        let index = Some(index);
        self.items.push(ListItem { list, index });
    }

    /// The current item has been read, and will be in its list.
    pub(super) fn lend_item(&self, item: &mut impl Message) {
        if self.items.len() == 1
            && let Some(on_item) = &self.on_item
            && let Some(item) = item.as_any_mut()
        {
            on_item(item);
        }
    }

    /// A body may repeat its list any number of times, and what is taken from the items must stay bounded.
    pub(super) fn leave_list(&mut self) {
        if self.items.is_empty() {
            self.on_item = None;
        }
    }

    pub(super) fn leave_item(&mut self) {
        self.items.pop();
    }

    /// Notes a problem with the member `name` of the current object.
    pub(super) fn problem(&mut self, name: &str, cause: impl Into<Cause>) {
        self.add_problem(Some(name), cause.into());
    }

    /// Notes a problem with the current object as a whole.
    pub(super) fn object_problem(&mut self, cause: impl Into<Cause>) {
        self.add_problem(None, cause.into());
    }

    fn add_problem(&mut self, member: Option<&str>, cause: Cause) {
        if self.problems.len() >= Self::MAX_PROBLEMS {
            return;
        }
        let path = JsonPath {
            items: self.items.clone(),
            member: member.filter(|name| !name.is_empty()).map(str::to_owned),
        };
        self.problems.push(Problem::at(path, cause));
    }

    /// Notes a deviation in the member `name` of the current object.
    pub(super) fn note_deviation(&mut self, kind: DeviationKind, name: &str) {
        self.scratch.clear();
        for item in &self.items {
            self.scratch.push_str(item.list);
            self.scratch.push_str("[].");
        }
        self.scratch.push_str(name);
        self.deviations.note(kind, &self.scratch);
    }

    /// Notes a member that the message does not have.
    pub fn unknown(&mut self, name: &str, value: &RawValue) {
        let escaped = name.escape_debug();
        let name: String = escaped.take(Self::MAX_UNKNOWN_NAME_CHARS).collect();
        let levels = self.rules.max_depth;
        if depth(value.get()) > levels {
            self.problem(&name, WireCause::TooDeep { levels });
        }
        self.note_deviation(DeviationKind::UnknownField, &name);
    }
}

/// How deep well-formed JSON nests.
fn depth(json: &str) -> usize {
    let mut open = 0_usize;
    let mut deepest = 0;
    let mut in_text = false;
    let mut escaped = false;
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

/// What was found under a key.
pub enum Found<T> {
    Absent,
    /// null or `""`.
    Empty,
    /// Unusable, and already noted as a problem.
    Bad,
    /// With the number of items sent, for a list.
    Value(T, usize),
}

/// The text of a JSON string, given with its quotes.
pub(super) fn unquote(json: &str) -> Option<Cow<'_, str>> {
    let inner = json.strip_prefix('"')?.strip_suffix('"')?;
    let has_escapes = inner.bytes().any(|byte| byte == b'\\');
    if !has_escapes {
        return Some(Cow::Borrowed(inner));
    }
    let text: String = serde_json::from_str(json).ok()?;
    Some(Cow::Owned(text))
}
