//! Cell references, and giving a merged cell's value to all its cells.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::budget::Budget;
use crate::registry::import::grid::{Cell, Row};
use crate::standard::problem::column_letters;
use crate::standard::quote;

/// A sheet's rows that hold something, by number.
pub(super) type Rows = BTreeMap<usize, Row>;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Reference {
    /// From 1.
    pub row: usize,
    /// From 0.
    pub column: usize,
}

impl Reference {
    /// Reads `C12`.
    pub(super) fn parse(text: &str) -> Result<Self> {
        Self::try_parse(text).with_context(|| format!("{} names no cell", quote(text)))
    }

    fn try_parse(text: &str) -> Option<Self> {
        let plain = text.replace('$', "").to_ascii_uppercase();
        let digits = plain.trim_start_matches(|letter: char| letter.is_ascii_uppercase());
        let letters = &plain[..plain.len() - digits.len()];
        if !(1..=3).contains(&letters.len()) {
            return None;
        }
        let value = |letter: u8| usize::from(letter - b'A') + 1;
        let number = letters
            .bytes()
            .fold(0, |sum, letter| sum * 26 + value(letter));
        let row: u32 = digits.parse().ok()?;
        Some(Self {
            row: row as usize,
            column: number - 1,
        })
    }
}

impl std::fmt::Display for Reference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", column_letters(self.column), self.row)
    }
}

/// A rectangle of cells.
pub(super) struct Area {
    /// At the top left.
    first: Reference,
    last: Reference,
}

impl Area {
    /// Reads `A1:B2`, or one cell.
    pub(super) fn parse(text: &str) -> Result<Self> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        let first = Reference::parse(first)?;
        let last = Reference::parse(last)?;
        Ok(Self {
            first: Reference {
                row: first.row.min(last.row),
                column: first.column.min(last.column),
            },
            last: Reference {
                row: first.row.max(last.row),
                column: first.column.max(last.column),
            },
        })
    }

    fn first_cell<'r>(&self, rows: &'r Rows) -> Option<&'r Cell> {
        rows.get(&self.first.row)?.cells.get(self.first.column)
    }

    /// Gives every cell the first one's value. Some spreadsheets keep other values under a merge, where nobody sees them.
    ///
    /// No row or column is added, since one that holds nothing of its own would only repeat another.
    pub(super) fn merge(&self, rows: &mut Rows, budget: &mut Budget) -> Result<()> {
        let first = self.first_cell(rows).cloned().unwrap_or_default();
        for (&number, row) in rows.range_mut(self.first.row..=self.last.row) {
            budget.spend_cells(1)?;
            let cells = row.cells.iter_mut().enumerate();
            for (column, cell) in cells.take(self.last.column + 1).skip(self.first.column) {
                budget.spend_cells(1)?;
                budget.spend_text(&first.text)?;
                *cell = Cell {
                    continues_left: column > self.first.column,
                    continues_above: number > self.first.row,
                    ..first.clone()
                };
            }
        }
        Ok(())
    }
}
