//! Finding the rows of a table's header.

use std::cmp::Reverse;
use std::ops::Range;

use super::grid::Row;
use super::headings::Heading;
use super::labels::{Label, labels};
use super::{Column, Layout};

/// How far down a header is looked for.
pub(super) const HEADER_SEARCH_ROWS: usize = 50;
pub(super) const MAX_COLUMNS: usize = 500;
const MAX_HEADER_ROWS: usize = 4;

pub(super) struct Header {
    /// The indexes of its rows.
    pub rows: Range<usize>,
    /// One for each column.
    pub labels: Vec<Label>,
    /// How many of the labels name a field.
    pub known_columns: usize,
}

impl Header {
    /// It is around the row that names the most fields. Of equals, one that is no comment wins, and then the first.
    pub(super) fn find(layout: &Layout, rows: &[Row]) -> Option<Self> {
        let candidates = rows.iter().take(HEADER_SEARCH_ROWS).enumerate();
        let (main, _) = candidates
            .map(|(index, row)| (index, named_columns(layout, row).count()))
            .filter(|(_, known)| *known > 0)
            .min_by_key(|(index, known)| (Reverse(*known), rows[*index].is_comment()))?;

        let mut span = main..main + 1;
        while span.len() < MAX_HEADER_ROWS {
            if span.start > 0 && is_upper_part(layout, &rows[span.start - 1], &rows[span.start]) {
                span.start -= 1;
            } else if let Some(below) = rows.get(span.end)
                && is_lower_part(layout, &rows[span.clone()], below)
            {
                span.end += 1;
            } else {
                break;
            }
        }

        let labels = labels(layout, &rows[span.clone()]);
        let is_known =
            |label: &&Label| !label.continues_left && column_named(layout, &label.text).is_some();
        Some(Self {
            rows: span,
            known_columns: labels.iter().filter(is_known).count(),
            labels,
        })
    }
}

pub(super) fn column_named(layout: &Layout, text: &str) -> Option<&'static Column> {
    // `ip_list:` is a line of JSON or YAML, but `기관코드 (예: …)` is a header.
    let before_remark = text.split('(').next().unwrap_or_default();
    match layout.heading(text) {
        Heading::Column(column) if !before_remark.contains(':') => Some(column),
        _ => None,
    }
}

/// The fields that a row's cells name, each with its cell's index.
pub(super) fn named_columns(
    layout: &Layout,
    row: &Row,
) -> impl Iterator<Item = (usize, &'static Column)> {
    let cells = row.filled().take(MAX_COLUMNS);
    cells.filter_map(|(index, cell)| Some((index, column_named(layout, &cell.text)?)))
}

/// Whether a row is empty at `index`, or names the same field there, perhaps in another language.
fn agrees_with(layout: &Layout, row: &Row, index: usize, column: &Column) -> bool {
    let Some(cell) = row.cells.get(index).filter(|cell| !cell.is_blank()) else {
        return true;
    };
    column_named(layout, &cell.text).is_some_and(|own| own.field.name == column.field.name)
}

/// Whether one of a row's fields is merged with the row above. A note beside the table may be merged over any rows.
fn shares_a_field_with_row_above(layout: &Layout, row: &Row) -> bool {
    named_columns(layout, row).any(|(index, _)| row.cells[index].continues_above)
}

/// Several words, some of them merged over columns. A title is one text, and a line such as `기준일: 9월 5일` has a value.
fn is_row_of_groups(row: &Row) -> bool {
    let has_value = |text: &str| {
        text.contains(|character: char| character == ':' || character.is_ascii_digit())
    };
    row.filled().count() > 1
        && row.has_merged_columns()
        && !row.filled().any(|(_, cell)| has_value(&cell.text))
}

fn is_upper_part(layout: &Layout, upper: &Row, header: &Row) -> bool {
    if shares_a_field_with_row_above(layout, header) {
        return true;
    }
    if upper.number + 1 != header.number || upper.is_comment() {
        return false;
    }
    // Saved as CSV, a cell that was merged over two rows has its text in the upper row, and nothing in the lower.
    let fills_a_gap = |(index, column)| agrees_with(layout, header, index, column);
    is_row_of_groups(upper) || named_columns(layout, upper).any(fills_a_gap)
}

fn is_lower_part(layout: &Layout, header: &[Row], lower: &Row) -> bool {
    if shares_a_field_with_row_above(layout, lower) {
        return true;
    }
    // A row of data may hold a field's name, such as 중계기관, but then it has values under the header's other fields.
    let follows = header
        .last()
        .is_some_and(|last| last.number + 1 == lower.number);
    let fields_above = header.iter().flat_map(|row| named_columns(layout, row));
    let mut agreeing = 0;
    let mut disagreeing = 0;
    for (index, column) in fields_above {
        if agrees_with(layout, lower, index, column) {
            agreeing += 1;
        } else if lower
            .cells
            .get(index)
            .is_none_or(|cell| column_named(layout, &cell.text).is_none())
        {
            disagreeing += 1;
        }
    }
    follows && agreeing > 0 && disagreeing == 0 && named_columns(layout, lower).next().is_some()
}
