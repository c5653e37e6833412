//! The text of cells, which is kept in a table that all sheets share, or in the cell itself.

use anyhow::Result;

use super::budget::Budget;
use super::styles::has_strike;
use super::xml::{Element, Xml};

#[derive(Clone, Default)]
pub(super) struct RichText {
    pub text: String,
    /// Whether a part of it is struck out by a font of its own.
    pub has_struck_part: bool,
}

pub(super) fn read_shared(
    xml: &mut Xml<'_>,
    root: &Element,
    budget: &mut Budget,
) -> Result<Vec<RichText>> {
    let mut strings = Vec::new();
    while let Some(item) = xml.next_named(root, "si")? {
        let string = read_rich_text(xml, &item)?;
        budget.spend_cells(1)?;
        budget.spend_text(&string.text)?;
        strings.push(string);
    }
    Ok(strings)
}

/// Reads plain text, or runs that each have a font. A phonetic guide is no part of the text.
pub(super) fn read_rich_text(xml: &mut Xml<'_>, parent: &Element) -> Result<RichText> {
    let mut rich = RichText::default();
    while let Some(child) = xml.next_child(parent)? {
        match child.name() {
            "t" => rich.text += &unescape(&xml.text(&child)?),
            "r" => read_run(xml, &child, &mut rich)?,
            _ => {}
        }
    }
    Ok(rich)
}

fn read_run(xml: &mut Xml<'_>, run: &Element, rich: &mut RichText) -> Result<()> {
    let mut is_struck = false;
    while let Some(child) = xml.next_child(run)? {
        match child.name() {
            "rPr" => is_struck = has_strike(xml, &child)?,
            "t" => {
                let text = unescape(&xml.text(&child)?);
                rich.has_struck_part |= is_struck && !text.trim().is_empty();
                rich.text += &text;
            }
            _ => {}
        }
    }
    Ok(())
}

/// A character that XML can't hold is written as `_x000D_`, and the underscore of such a text as `_x005F_`.
pub(super) fn unescape(mut text: &str) -> String {
    const ESCAPE_LENGTH: usize = "_x000D_".len();

    let mut plain = String::with_capacity(text.len());
    while let Some(start) = text.find("_x") {
        plain += &text[..start];
        text = &text[start..];
        match text.get(..ESCAPE_LENGTH).and_then(escaped_character) {
            Some(character) => {
                plain.push(character);
                text = &text[ESCAPE_LENGTH..];
            }
            None => {
                plain.push('_');
                text = &text[1..];
            }
        }
    }
    plain + text
}

fn escaped_character(escape: &str) -> Option<char> {
    let digits = escape.strip_prefix("_x")?.strip_suffix('_')?;
    let mut code = [0; 2];
    hex::decode_to_slice(digits, &mut code).ok()?;
    char::from_u32(u16::from_be_bytes(code).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_escapes_are_read() {
        assert_eq!(unescape("a_x000D_\nb"), "a\r\nb");
        assert_eq!(unescape("_x005F_x0041_"), "_x0041_");
        assert_eq!(unescape("app_x가나_x00"), "app_x가나_x00");
    }
}
