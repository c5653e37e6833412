//! Walking DER whose type is not known yet.

use x509_parser::asn1_rs::{Any, Class, FromBer, Tag};

/// One value.
pub(super) struct Element<'d> {
    class: Class,
    tag: Tag,
    /// With its tag and its length.
    pub whole: &'d [u8],
    pub content: &'d [u8],
}

impl<'d> Element<'d> {
    pub(super) fn is(&self, tag: Tag) -> bool {
        self.class == Class::Universal && self.tag == tag
    }

    /// Whether ASN.1 would write its tag as `[number]`.
    pub(super) fn is_tagged(&self, number: u32) -> bool {
        self.class == Class::ContextSpecific && self.tag == Tag(number)
    }

    /// Empty if its content is not made of values.
    pub(super) fn children(&self) -> Vec<Element<'d>> {
        elements(self.content).unwrap_or_default()
    }
}

/// The value that `bytes` start with, and what follows it.
fn element_at(bytes: &[u8]) -> Option<(Element<'_>, &[u8])> {
    let (rest, value) = Any::from_ber(bytes).ok()?;
    let element = Element {
        class: value.class(),
        tag: value.tag(),
        whole: &bytes[..bytes.len() - rest.len()],
        content: value.data,
    };
    Some((element, rest))
}

/// Certificates, lists and keys are all sequences.
pub(super) fn sequence_at(bytes: &[u8]) -> Option<(Element<'_>, &[u8])> {
    const SEQUENCE: u8 = 0x30;
    if bytes.first() != Some(&SEQUENCE) {
        return None;
    }
    element_at(bytes)
}

/// `None` unless all of `bytes` are values, one after another.
pub(super) fn elements(mut bytes: &[u8]) -> Option<Vec<Element<'_>>> {
    let mut elements = Vec::new();
    while !bytes.is_empty() {
        let (element, rest) = element_at(bytes)?;
        elements.push(element);
        bytes = rest;
    }
    Some(elements)
}
