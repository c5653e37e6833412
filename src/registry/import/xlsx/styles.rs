//! The two things in a cell's style that change what a person reads: its number format, and a line through its text.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Result, ensure};

use super::number_format::NumberFormat;
use super::xml::{Element, Xml};

/// Far more than Excel itself allows of any of these.
const MAX_ITEMS: usize = 200_000;

#[derive(Default)]
pub(super) struct Style {
    pub format: Rc<NumberFormat>,
    pub is_struck: bool,
}

/// A style as it is stored.
struct StyleIds {
    format: u32,
    font: usize,
}

/// The styles in the order by which cells refer to them.
pub(super) fn read(xml: &mut Xml<'_>, root: &Element) -> Result<Vec<Style>> {
    let mut formats = HashMap::new();
    let mut struck_fonts = Vec::new();
    let mut stored = Vec::new();
    while let Some(list) = xml.next_child(root)? {
        while let Some(item) = xml.next_child(&list)? {
            match (list.name(), item.name()) {
                ("numFmts", "numFmt") => {
                    let id: u32 = item.number("numFmtId")?.unwrap_or(0);
                    let code = item.attribute("formatCode").unwrap_or_default();
                    formats.insert(id, Rc::new(NumberFormat::parse(code)));
                }
                ("fonts", "font") => struck_fonts.push(has_strike(xml, &item)?),
                ("cellXfs", "xf") => stored.push(StyleIds {
                    format: item.number("numFmtId")?.unwrap_or(0),
                    font: item.number("fontId")?.unwrap_or(0),
                }),
                _ => {}
            }
            let items = formats.len() + struck_fonts.len() + stored.len();
            ensure!(items < MAX_ITEMS, "it has too many styles");
        }
    }

    let mut styles = Vec::new();
    for StyleIds { format, font } in stored {
        let built_in = || Rc::new(NumberFormat::built_in(format));
        styles.push(Style {
            format: formats.entry(format).or_insert_with(built_in).clone(),
            is_struck: struck_fonts.get(font) == Some(&true),
        });
    }
    Ok(styles)
}

/// Whether a font strikes its text out. `<strike/>` without a value means that it does.
pub(super) fn has_strike(xml: &mut Xml<'_>, font: &Element) -> Result<bool> {
    let strike = xml.next_named(font, "strike")?;
    Ok(strike.is_some_and(|strike| strike.attribute("val").is_none() || strike.is_set("val")))
}
