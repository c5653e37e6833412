//! A table as a person sees it, whether it came from a workbook or from delimited text.

use std::ops::RangeInclusive;

use super::cells::is_blank;

#[derive(Default)]
pub(super) struct Grid {
    /// In the order of their numbers.
    pub rows: Vec<Row>,
    /// By index, from 0.
    pub hidden_columns: Vec<RangeInclusive<usize>>,
}

pub(super) struct Row {
    /// As a spreadsheet shows it.
    pub number: usize,
    pub cells: Vec<Cell>,
    /// By hand, in a closed group, or by a filter.
    pub is_hidden: bool,
}

#[derive(Clone, Default)]
pub(super) struct Cell {
    /// What it shows.
    pub text: String,
    pub kind: CellKind,
    /// Whether any of its text is struck out.
    pub is_struck: bool,
    /// It is merged with the cell to its left, and repeats that one's value.
    pub continues_left: bool,
    /// It is merged with the cell above it, and repeats that one's value.
    pub continues_above: bool,
}

/// What a cell holds. That matters only if its column turns out to be a field.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum CellKind {
    #[default]
    Text,
    /// The text is the day, as `2021-09-05`.
    Date,
    /// A number that is formatted as a time, or as a date that does not exist.
    NotADay,
    /// A number whose format rounds it, scales it or hides it.
    Distorted,
    /// Such as `#REF!`.
    Error,
    /// A formula that was never calculated.
    NoResult,
    /// A formula that gives the number 0, as one does that refers to an empty cell, or that was saved again without being
    /// calculated.
    ZeroResult,
}

impl Cell {
    pub(super) fn new(text: impl Into<String>, kind: CellKind) -> Self {
        Self {
            text: text.into(),
            kind,
            ..Self::default()
        }
    }

    pub(super) fn is_blank(&self) -> bool {
        is_blank(&self.text)
    }
}

impl Row {
    /// Its cells that hold something, with their indexes. Merged cells side by side count as one.
    pub(super) fn filled(&self) -> impl Iterator<Item = (usize, &Cell)> {
        let cells = self.cells.iter().enumerate();
        cells.filter(|(_, cell)| !cell.is_blank() && !cell.continues_left)
    }

    /// Whether it starts as a comment does. A lone `#` is the header of row numbers.
    pub(super) fn is_comment(&self) -> bool {
        let first = self.cells.first().map_or("", |cell| cell.text.trim());
        first.starts_with('#') && first != "#"
    }

    pub(super) fn has_merged_columns(&self) -> bool {
        self.cells.iter().any(|cell| cell.continues_left)
    }

    pub(super) fn has_same_text_as(&self, other: &Self) -> bool {
        let texts = self.cells.iter().map(|cell| &cell.text);
        texts.eq(other.cells.iter().map(|cell| &cell.text))
    }
}
