//! Reading an XLSX file into what a person would see in it.
//!
//! No crate gives that. calamine does not tell of hidden rows or of formulas without a result, and takes the wrong
//! style in files from Hancom Cell (한셀). ssfmt shows some number formats wrongly without saying so.

mod budget;
mod cell;
mod merges;
mod number_format;
mod package;
mod sheet;
mod strings;
mod styles;
mod xml;

use anyhow::{Context, Result};
use budget::Budget;
use package::{Package, Relationship};
use strings::RichText;
use styles::Style;
use xml::{Element, Xml};

use super::cause::FileCause;
use super::grid::Grid;
use super::other_formats;
use crate::standard::quote;

/// A worksheet that holds something.
pub(super) struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    pub grid: Grid,
    /// Such as `C3`: the first formula whose result no spreadsheet has calculated, but its writer has supplied.
    pub first_uncalculated: Option<String>,
}

/// What all the sheets of a workbook share.
#[derive(Default)]
struct Book {
    strings: Vec<RichText>,
    styles: Vec<Style>,
    /// Whether dates count from 1904, as in old files from a Mac.
    counts_from_1904: bool,
    /// Whether a spreadsheet has calculated the formulas. A script leaves that to whoever opens the file.
    is_calculated: bool,
}

/// A sheet as the workbook lists it.
struct SheetEntry {
    name: String,
    is_hidden: bool,
    relationship_id: String,
}

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Sheet>, FileCause> {
    let unreadable = |error: anyhow::Error| FileCause::UnreadableWorkbook {
        error: format!("{error:#}"),
    };
    let mut package = Package::open(bytes).map_err(unreadable)?;
    let Some(path) = package.workbook_path().map_err(unreadable)? else {
        return Err(other_formats::by_parts(|name| package.has(name)));
    };
    read_sheets(&mut package, &path).map_err(unreadable)
}

fn read_sheets(package: &mut Package<'_>, workbook_path: &str) -> Result<Vec<Sheet>> {
    let mut book = Book::default();
    let mut budget = Budget::default();
    let entries = package.read(workbook_path, |xml, root| book.read_workbook(xml, root))?;
    let relationships = package.relationships(workbook_path)?;
    if let Some(path) = package.related(&relationships, "sharedStrings") {
        book.strings = package.read(&path, |xml, root| {
            strings::read_shared(xml, root, &mut budget)
        })?;
    }
    if let Some(path) = package.related(&relationships, "styles") {
        book.styles = package.read(&path, styles::read)?;
    }

    let mut sheets = Vec::new();
    for entry in entries {
        let damaged = || format!("sheet {} is damaged", quote(&entry.name));
        let is_own = |part: &&Relationship| part.id == entry.relationship_id;
        let part = relationships.iter().find(is_own).with_context(damaged)?;
        // A chart sheet has no cells.
        if part.kind != "worksheet" {
            continue;
        }

        let read = package.read(&part.path, |xml, root| {
            sheet::read(xml, root, &book, &mut budget)
        });
        let (grid, first_uncalculated) = read.with_context(damaged)?;
        if !grid.rows.is_empty() {
            sheets.push(Sheet {
                name: entry.name,
                is_hidden: entry.is_hidden,
                grid,
                first_uncalculated,
            });
        }
    }
    Ok(sheets)
}

impl Book {
    /// Takes the workbook's settings, and returns its list of sheets.
    fn read_workbook(&mut self, xml: &mut Xml<'_>, root: &Element) -> Result<Vec<SheetEntry>> {
        /// Bounds the work of looking them up.
        const MAX_SHEETS: usize = 1000;

        let mut entries = Vec::new();
        while let Some(child) = xml.next_child(root)? {
            match child.name() {
                "workbookPr" => self.counts_from_1904 = child.is_set("date1904"),
                "calcPr" => {
                    let skips_on_save =
                        matches!(child.attribute("calcOnSave"), Some("0" | "false"));
                    self.is_calculated = !child.is_set("fullCalcOnLoad") && !skips_on_save;
                }
                "sheets" => {
                    while let Some(sheet) = xml.next_named(&child, "sheet")? {
                        anyhow::ensure!(
                            entries.len() < MAX_SHEETS,
                            "it has more than {MAX_SHEETS} sheets"
                        );
                        entries.push(SheetEntry {
                            name: sheet.attribute("name").unwrap_or_default().into(),
                            is_hidden: matches!(
                                sheet.attribute("state"),
                                Some("hidden" | "veryHidden")
                            ),
                            relationship_id: sheet.attribute("id").unwrap_or_default().into(),
                        });
                    }
                }
                _ => {}
            }
        }
        Ok(entries)
    }
}
