//! Walking through a part's XML, child by child, without building a tree. Namespaces' prefixes are dropped.
//!
//! A writer may store a thing twice inside `mc:AlternateContent`: as a `Choice` with its own extensions, and as a
//! `Fallback` for everyone else. The walk shows just the fallback, as if it stood there directly.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::standard::quote;

const MAX_DEPTH: usize = 100;
const MAX_ATTRIBUTES: usize = 200;

pub(super) struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    /// 1 for the root.
    depth: usize,
}

impl Element {
    fn new(tag: &BytesStart<'_>, depth: usize) -> Result<Self> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            ensure!(
                attributes.len() < MAX_ATTRIBUTES,
                "an element has too many attributes"
            );
            let attribute = attribute?;
            let name = attribute.key.local_name().into_inner().to_owned();
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            attributes.push((name, value.into_owned()));
        }
        Ok(Self {
            name: tag.local_name().into_inner().to_owned(),
            attributes,
            depth,
        })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(own, _)| own == name);
        found.map(|(_, value)| value.as_str())
    }

    pub(super) fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        let Some(text) = self.attribute(name) else {
            return Ok(None);
        };
        let number = text.trim().parse().ok();
        let malformed = || format!("{name} is {}, not a number", quote(text));
        Ok(Some(number.with_context(malformed)?))
    }

    /// Whether a boolean attribute is there, and true.
    pub(super) fn is_set(&self, name: &str) -> bool {
        matches!(self.attribute(name), Some("1" | "true"))
    }
}

enum Node {
    Start(Element),
    Text(String),
    End,
}

pub(super) struct Xml<'x> {
    reader: Reader<&'x [u8]>,
    /// For each open element, whether the walk shows it.
    open: Vec<bool>,
    /// How many of those it shows.
    depth: usize,
}

impl<'x> Xml<'x> {
    /// Returns the walk, and the root element.
    pub(super) fn open(text: &'x str) -> Result<(Self, Element)> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let mut xml = Self {
            reader,
            open: Vec::new(),
            depth: 0,
        };
        loop {
            if let Node::Start(root) = xml.next_node()? {
                return Ok((xml, root));
            }
        }
    }

    /// Skips whatever is left of the last child. `None` once `parent` has ended.
    pub(super) fn next_child(&mut self, parent: &Element) -> Result<Option<Element>> {
        while self.depth >= parent.depth {
            if let Node::Start(element) = self.next_node()?
                && element.depth == parent.depth + 1
            {
                return Ok(Some(element));
            }
        }
        Ok(None)
    }

    /// As [`Self::next_child`], and skips the children that have other names.
    pub(super) fn next_named(&mut self, parent: &Element, name: &str) -> Result<Option<Element>> {
        while let Some(child) = self.next_child(parent)? {
            if child.name == name {
                return Ok(Some(child));
            }
        }
        Ok(None)
    }

    /// The text inside an element that has just started.
    pub(super) fn text(&mut self, element: &Element) -> Result<String> {
        let mut text = String::new();
        while self.depth >= element.depth {
            if let Node::Text(piece) = self.next_node()? {
                text += &piece;
            }
        }
        Ok(text)
    }

    fn next_node(&mut self) -> Result<Node> {
        loop {
            match self.reader.read_event()? {
                Event::Start(tag) => {
                    if let Some(element) = self.enter(&tag)? {
                        return Ok(Node::Start(element));
                    }
                }
                Event::End(_) => {
                    let was_shown = self.open.pop() == Some(true);
                    if was_shown {
                        self.depth -= 1;
                        return Ok(Node::End);
                    }
                }
                Event::Text(text) => return Ok(Node::Text(text.xml10_content().into_owned())),
                Event::CData(text) => return Ok(Node::Text(text.xml10_content().into_owned())),
                Event::GeneralRef(reference) => return Ok(Node::Text(resolve(&reference)?)),
                Event::Eof => bail!("its XML is cut short"),
                _ => {}
            }
        }
    }

    /// `None` for an element that the walk does not show.
    fn enter(&mut self, tag: &BytesStart<'_>) -> Result<Option<Element>> {
        ensure!(self.open.len() < MAX_DEPTH, "its XML nests too deeply");
        match tag.local_name().into_inner() {
            "Choice" => {
                self.reader.read_to_end(tag.name())?;
                Ok(None)
            }
            "AlternateContent" | "Fallback" => {
                self.open.push(false);
                Ok(None)
            }
            _ => {
                self.open.push(true);
                self.depth += 1;
                Element::new(tag, self.depth).map(Some)
            }
        }
    }
}

/// Reads `&#10;` or `&amp;`. Entities that a file defines for itself are refused.
fn resolve(reference: &BytesRef<'_>) -> Result<String> {
    if let Some(character) = reference.resolve_char_ref()? {
        return Ok(character.into());
    }
    let name = reference.xml10_content();
    let text = resolve_predefined_entity(&name).context("its XML has an unknown entity")?;
    Ok(text.into())
}
