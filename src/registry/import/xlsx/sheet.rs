//! One worksheet: its rows and columns, and what is hidden or merged.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};

use super::Book;
use super::budget::Budget;
use super::cell::StoredCell;
use super::merges::{Area, Reference, Rows};
use super::xml::{Element, Xml};
use crate::registry::import::grid::{Cell, CellKind, Grid, Row};

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

struct SheetReader<'a> {
    book: &'a Book,
    budget: &'a mut Budget,
    rows: Rows,
    hidden_columns: Vec<RangeInclusive<usize>>,
    merged: Vec<Area>,
    first_uncalculated: Option<Reference>,
}

/// Returns the grid, and the first formula whose result was supplied by a script and not by a spreadsheet.
pub(super) fn read(
    xml: &mut Xml<'_>,
    root: &Element,
    book: &Book,
    budget: &mut Budget,
) -> Result<(Grid, Option<String>)> {
    let mut reader = SheetReader {
        book,
        budget,
        rows: Rows::new(),
        hidden_columns: Vec::new(),
        merged: Vec::new(),
        first_uncalculated: None,
    };
    while let Some(child) = xml.next_child(root)? {
        match child.name() {
            "cols" => reader.read_columns(xml, &child)?,
            "sheetData" => reader.read_rows(xml, &child)?,
            "mergeCells" => reader.read_merges(xml, &child)?,

            _ => {}
        }
    }
    reader.finish()
}

/// A row or a column can be hidden, or dragged down to nothing. `size` is the name of its height or its width.
fn is_invisible(line: &Element, size: &str) -> bool {
    line.is_set("hidden") || line.number::<f64>(size).is_ok_and(|size| size == Some(0.0))
}

impl SheetReader<'_> {
    fn read_columns(&mut self, xml: &mut Xml<'_>, list: &Element) -> Result<()> {
        while let Some(columns) = xml.next_named(list, "col")? {
            if is_invisible(&columns, "width") {
                self.budget.spend_cells(1)?;
                let first: usize = columns.number("min")?.unwrap_or(1);
                let last: usize = columns.number("max")?.unwrap_or(first);
                self.hidden_columns
                    .push(first.saturating_sub(1)..=last.saturating_sub(1));
            }
        }
        Ok(())
    }

    fn read_merges(&mut self, xml: &mut Xml<'_>, list: &Element) -> Result<()> {
        while let Some(merge) = xml.next_named(list, "mergeCell")? {
            self.budget.spend_cells(1)?;
            let area = merge.attribute("ref").unwrap_or_default();
            self.merged.push(Area::parse(area)?);
        }
        Ok(())
    }

    /// A row or a cell that does not say where it is follows the one before.
    fn read_rows(&mut self, xml: &mut Xml<'_>, list: &Element) -> Result<()> {
        let mut number = 0;
        while let Some(row) = xml.next_named(list, "row")? {
            number = row
                .number::<u32>("r")?
                .map_or(number + 1, |given| given as usize);
            let is_hidden = is_invisible(&row, "ht");
            let mut at = Reference {
                row: number,
                column: 0,
            };
            while let Some(cell) = xml.next_named(&row, "c")? {
                if let Some(reference) = cell.attribute("r") {
                    at = Reference::parse(reference)?;
                }
                let stored = StoredCell::read(xml, &cell).with_context(|| format!("cell {at}"))?;
                self.add(at, stored, is_hidden)
                    .with_context(|| format!("cell {at}"))?;
                at.column += 1;
            }
        }
        Ok(())
    }

    fn add(&mut self, at: Reference, stored: StoredCell, is_hidden: bool) -> Result<()> {
        ensure!(at.column < MAX_COLUMNS, "it is beyond the last column");
        let is_formula = stored.is_formula;
        let array = stored.array.as_deref().map(Area::parse).transpose()?;
        let cell = stored.show(self.book)?;
        if cell.text.is_empty() {
            return Ok(());
        }

        if cell.kind == CellKind::NoResult {
            // Only an array's first cell has the formula. Merging gives the others the same lack of a result.
            self.merged.extend(array);
        } else if is_formula && !self.book.is_calculated {
            self.first_uncalculated.get_or_insert(at);
        }

        self.budget.spend_cells(usize::from(is_formula))?;
        self.budget.spend_text(&cell.text)?;
        let row = self.rows.entry(at.row).or_insert(Row {
            number: at.row,
            cells: Vec::new(),
            is_hidden,
        });
        if row.cells.len() <= at.column {
            self.budget.spend_cells(at.column + 1 - row.cells.len())?;
            row.cells.resize(at.column + 1, Cell::default());
        }
        row.cells[at.column] = cell;
        Ok(())
    }

    fn finish(mut self) -> Result<(Grid, Option<String>)> {
        self.pad_rows()?;

        for area in &self.merged {
            area.merge(&mut self.rows, self.budget)?;
        }

        let rows = self.rows.into_values();
        let grid = Grid {
            rows: rows.filter(|row| row.filled().next().is_some()).collect(),
            hidden_columns: self.hidden_columns,
        };
        Ok((grid, self.first_uncalculated.map(|at| at.to_string())))
    }

    /// A workbook stores no empty cells, so a short row means that its last cells are empty.
    fn pad_rows(&mut self) -> Result<()> {
        let lengths = self.rows.values().map(|row| row.cells.len());
        let width = lengths.max().unwrap_or(0);
        for row in self.rows.values_mut() {
            self.budget.spend_cells(width - row.cells.len())?;
            row.cells.resize(width, Cell::default());
        }
        Ok(())
    }
}
