//! A table's header: where it is, and what each column is called if it takes several rows.

use std::cmp::Reverse;
use std::ops::Range;

use super::grid::{Cell, Row};
use super::headings::Heading;
use super::{Column, Layout};

/// How far down a header is looked for.
pub(super) const HEADER_SEARCH_ROWS: usize = 50;
const MAX_HEADER_ROWS: usize = 4;

pub(super) struct Header {
    /// The indexes of its rows.
    pub rows: Range<usize>,
    /// One for each column.
    pub labels: Vec<Label>,
    /// How many of the labels name a field.
    pub known_columns: usize,
}

/// What a column is called.
#[derive(Clone, Default)]
pub(super) struct Label {
    pub text: String,
    /// The number of the row that has it.
    pub row: usize,
    /// The column shares one merged header with the column to its left.
    pub continues_left: bool,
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

fn column_named(layout: &Layout, text: &str) -> Option<&'static Column> {
    // `ip_list:` is a line of JSON or YAML, but `기관코드 (예: …)` is a header.
    let before_remark = text.split('(').next().unwrap_or_default();
    match layout.heading(text) {
        Heading::Column(column) if !before_remark.contains(':') => Some(column),
        _ => None,
    }
}

/// The fields that a row's cells name, each with its cell's index.
fn named_columns(layout: &Layout, row: &Row) -> impl Iterator<Item = (usize, &'static Column)> {
    row.filled()
        .filter_map(|(index, cell)| Some((index, column_named(layout, &cell.text)?)))
}

/// Whether a row is empty at `index`, or names the same field there, perhaps in another language.
fn agrees_with(layout: &Layout, row: &Row, index: usize, column: &Column) -> bool {
    let Some(cell) = row.cells.get(index).filter(|cell| !cell.is_blank()) else {
        return true;
    };
    column_named(layout, &cell.text).is_some_and(|own| own.field.name == column.field.name)
}

fn continues_row_above(row: &Row) -> bool {
    row.filled().any(|(_, cell)| cell.continues_above)
}

/// Saved as CSV, a cell that was merged over two rows has its text in the upper row, and nothing in the lower.
fn is_upper_part(layout: &Layout, upper: &Row, header: &Row) -> bool {
    let fills_a_gap = |(index, column)| agrees_with(layout, header, index, column);
    continues_row_above(header)
        || (upper.number + 1 == header.number
            && !upper.is_comment()
            && named_columns(layout, upper).any(fills_a_gap))
}

/// A row of data may hold a field's name, such as 중계기관, but then it has values under the header's other fields.
fn is_lower_part(layout: &Layout, header: &[Row], lower: &Row) -> bool {
    let mut fields_above = header.iter().flat_map(|row| named_columns(layout, row));
    let follows = header
        .last()
        .is_some_and(|last| last.number + 1 == lower.number);
    continues_row_above(lower)
        || (follows
            && named_columns(layout, lower).next().is_some()
            && fields_above.all(|(index, column)| agrees_with(layout, lower, index, column)))
}

fn labels(layout: &Layout, rows: &[Row]) -> Vec<Label> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let mut labels = Vec::new();
    for index in 0..width {
        let mut stack = Vec::new();
        for row in rows {
            if let Some(cell) = row.cells.get(index)
                && !cell.is_blank()
                && !cell.continues_above
            {
                stack.push((row.number, cell));
            }
        }
        let first_row = rows.first().map_or(0, |row| row.number);
        labels.push(label_of(layout, &stack, first_row));
    }
    labels
}

/// `stack` is a column's filled header cells from the top down, each with its row's number.
fn label_of(layout: &Layout, stack: &[(usize, &Cell)], first_row: usize) -> Label {
    let Some(&(row, lowest)) = stack.last() else {
        return Label {
            row: first_row,
            ..Label::default()
        };
    };
    let text = match stack {
        [.., (_, group), _] => within_group(layout, &group.text, &lowest.text),
        _ => lowest.text.clone(),
    };
    Label {
        text,
        row,
        continues_left: stack.iter().all(|(_, cell)| cell.continues_left),
    }
}

/// A group's name usually says nothing, as in 접속 정보 over IP목록. But 중계기관 over 기관코드 is the relay's code.
fn within_group(layout: &Layout, group: &str, name: &str) -> String {
    let together = format!("{group} {name}");
    let field_of = |text| column_named(layout, text).map(|column| column.field.name);
    let is_about_another_field = field_of(group).is_some() && field_of(group) != field_of(name);
    if field_of(&together).is_some() || is_about_another_field {
        return together;
    }
    name.to_owned()
}
