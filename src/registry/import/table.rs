//! Tables: turning the rows below the header into drafts.

use std::ops::RangeInclusive;

use super::cause::{CellCause, FileCause, StructureCause};
use super::cells::comparison_key;
use super::entry::Entry;
use super::grid::{CellKind, Grid, Row};
use super::header::{Header, named_columns};
use super::headings::Heading;
use super::table_columns::{TableColumns, cell_problem};
use super::{Drafts, Layout};
use crate::standard::problem::{Position, Problem};

/// What the rows start with that a form has besides its entries: totals, its end, and which columns must be filled in.
const REMARKS: [&str; 9] = [
    "합계",
    "소계",
    "총계",
    "계",
    "이하여백",
    "total",
    "필수",
    "선택",
    "required",
];

fn row_problem(row: &Row, cause: StructureCause) -> Problem {
    Problem::at(Position::Row(row.number), cause)
}

pub(super) fn read(layout: &Layout, grid: Grid) -> Result<Drafts, FileCause> {
    let mut rows = grid.rows;
    rows.retain(|row| row.filled().next().is_some());
    let mut drafts = Drafts::default();
    if rows.is_empty() {
        return Ok(drafts);
    }

    let header = Header::find(layout, &rows).ok_or_else(|| layout.no_header_error())?;
    let body = rows.split_off(header.rows.end);
    let header_rows = rows.split_off(header.rows.start);
    note_rows_above(layout, &rows, &mut drafts);

    let mut columns = TableColumns::new(layout, &header.labels);
    drafts.problems.append(&mut columns.problems);
    drafts.problems.extend(uncalculated_headers(&header_rows));
    drafts.warnings.extend(columns.ignored_warning());
    note_doubtful_columns(&columns, &header, &grid.hidden_columns, &mut drafts);

    let mut current: Option<Entry> = None;
    for row in body {
        // A header may be repeated on each printed page.
        let is_header = header_rows
            .iter()
            .any(|header| row.has_same_text_as(header));
        if is_header || !has_data(&columns, &row, &mut drafts) {
            continue;
        }
        if let Some(entry) = current.take_if(|entry| !entry.is_continued_by(layout, &columns, &row))
        {
            drafts.rows.push(entry.into_draft(&mut drafts.problems));
        }
        let entry = current.get_or_insert_with(|| Entry::new(row.number));
        entry.add_row(&columns, row, &mut drafts);
    }
    if let Some(entry) = current {
        drafts.rows.push(entry.into_draft(&mut drafts.problems));
    }
    Ok(drafts)
}

/// One or two cells above the header are a title. More may be data.
fn note_rows_above(layout: &Layout, rows: &[Row], drafts: &mut Drafts) {
    for row in rows.iter().filter(|row| !row.is_comment()) {
        let cells = row.filled().count();
        if named_columns(layout, row).count() > 1 {
            drafts
                .warnings
                .push(row_problem(row, StructureCause::HeaderAbove));
        } else if cells > 2 {
            drafts
                .warnings
                .push(row_problem(row, StructureCause::AboveHeader { cells }));
        }
    }
}

fn uncalculated_headers(header_rows: &[Row]) -> Vec<Problem> {
    let mut problems = Vec::new();
    for row in header_rows {
        for (index, cell) in row.filled() {
            if cell.kind == CellKind::NoResult {
                problems.push(cell_problem(row.number, index, CellCause::NoResult));
            }
        }
    }
    problems
}

/// Warns of each field's column that a person may not expect to be read as that field.
fn note_doubtful_columns(
    columns: &TableColumns,
    header: &Header,
    hidden: &[RangeInclusive<usize>],
    drafts: &mut Drafts,
) {
    for (index, column) in columns.fields() {
        let label = &header.labels[index];
        if label.continues_left {
            continue;
        }
        let field = column.field.name;
        let mut warn = |cause| drafts.warnings.push(cell_problem(label.row, index, cause));
        if hidden.iter().any(|range| range.contains(&index)) {
            warn(StructureCause::HiddenColumn { field });
        }
        if label.is_struck {
            warn(StructureCause::StruckText);
        }
        if let Some(group) = &label.unknown_group {
            warn(StructureCause::UnderGroup {
                group: group.into(),
                field,
            });
        }
    }
}

/// Whether a row below the header says something about an entry. Adds a warning if it is a comment, or is cut short.
fn has_data(columns: &TableColumns, row: &Row, drafts: &mut Drafts) -> bool {
    if is_comment(columns, row) || is_remark(columns, row) {
        drafts
            .warnings
            .push(row_problem(row, StructureCause::Comment));
        return false;
    }

    // A form's spare rows may be numbered already.
    let is_ignored = |index| {
        matches!(
            columns.heading(index),
            Heading::RowNumber | Heading::Unknown
        )
    };
    let mut cells = row.cells.iter().enumerate();
    if cells.all(|(index, cell)| cell.is_blank() || is_ignored(index)) {
        return false;
    }

    let cells = row.cells.len();
    let width = columns.fields().last().map_or(0, |(index, _)| index + 1);
    if cells < width {
        let warning = row_problem(row, StructureCause::ShortRow { cells, width });
        drafts.warnings.push(warning);
    }
    true
}

/// A row with one text that is marked as a comment or a footnote, or is merged across the table as a subtitle is.
fn is_comment(columns: &TableColumns, row: &Row) -> bool {
    let mut filled = row.filled();
    let (Some((index, only)), None) = (filled.next(), filled.next()) else {
        return false;
    };
    // Without the space, `#` could also start a value.
    let is_marked = (index == 0 && only.text.starts_with("# "))
        || only.text.starts_with('※')
        || only.text.starts_with("* ");

    let is_covered = |index: usize| row.cells.get(index).is_some_and(|cell| !cell.is_blank());
    let spans_table =
        columns.fields().count() > 1 && columns.fields().all(|(index, _)| is_covered(index));
    is_marked || spans_table
}

/// Only the first value under a field counts. Under an office's own column, such as 구분, 필수 may well stand beside an entry.
fn is_remark(columns: &TableColumns, row: &Row) -> bool {
    let is_remark = |text: &str| REMARKS.contains(&comparison_key(text).as_str());
    let first_value = columns.values(row).next();
    first_value.is_some_and(|(_, cell)| is_remark(&cell.text))
}
