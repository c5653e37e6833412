//! Tables: finding the header, and turning the rows below it into drafts.

use super::cells::is_blank;
use super::headings::Heading;
use super::{Draft, Drafts, Layout};
use crate::standard::wire::Problem;

/// A row's number as a spreadsheet shows it, and its cells.
pub(super) type Row = (usize, Vec<String>);

/// How far down a header is looked for.
pub(super) const TOP: usize = 50;

/// How many of a row's cells are known headers.
fn known(layout: &Layout, cells: &[String]) -> usize {
    // `ip_list:` is a line of JSON or YAML, but `기관코드 (예: …)` is a header.
    let is_key = |cell: &str| {
        cell.split('(')
            .next()
            .is_some_and(|name| name.contains(':'))
    };
    cells
        .iter()
        .filter(|cell| !is_key(cell) && matches!(layout.heading(cell), Heading::Column(_)))
        .count()
}

/// Whether a row starts as a comment does. A lone `#` heads the rows' numbers.
pub(super) fn is_comment(cells: &[String]) -> bool {
    cells
        .first()
        .and_then(|first| first.trim().strip_prefix('#'))
        .is_some_and(|rest| !rest.is_empty())
}

/// The position of the likeliest header among the first rows, and how many of its cells are known.
pub(super) fn find_header<'r>(
    layout: &Layout,
    rows: impl Iterator<Item = &'r Row>,
) -> Option<(usize, usize)> {
    let scored = rows
        .take(TOP)
        .enumerate()
        .map(|(position, (_, cells))| (position, known(layout, cells), cells));
    let best = scored
        .filter(|(_, known, _)| *known > 0)
        .min_by_key(|(position, known, cells)| {
            (std::cmp::Reverse(*known), is_comment(cells), *position)
        });
    best.map(|(position, known, _)| (position, known))
}

fn filled(cells: &[String]) -> usize {
    cells.iter().filter(|cell| !is_blank(cell)).count()
}

/// A column as a spreadsheet names it: A to Z, then AA.
fn letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    if index < 26 {
        last.into()
    } else {
        format!("{}{last}", letters(index / 26 - 1))
    }
}

fn place(row: usize, column: usize) -> String {
    format!("row {row}, column {}", letters(column))
}

pub(super) fn read_rows(layout: &Layout, mut rows: Vec<Row>) -> Result<Drafts, String> {
    rows.retain(|(_, cells)| filled(cells) > 0);
    let mut drafts = Drafts::default();
    if rows.is_empty() {
        return Ok(drafts);
    }
    let (position, _) = find_header(layout, rows.iter()).ok_or_else(|| layout.no_header())?;
    let body = rows.split_off(position + 1);
    let header = rows.pop().unwrap_or_default();
    for (number, cells) in rows
        .iter()
        .filter(|(_, cells)| filled(cells) > 2 && !is_comment(cells))
    {
        let cause = format!(
            "stands above the header and is skipped ({} cells)",
            filled(cells)
        );
        drafts
            .warnings
            .push(Problem::new(format!("row {number}"), cause));
    }
    let headings = read_header(layout, &header, &mut drafts);
    let width = header
        .1
        .iter()
        .rposition(|cell| !is_blank(cell))
        .map_or(0, |last| last + 1);
    // A header may be repeated on each printed page.
    for (number, cells) in body.into_iter().filter(|(_, cells)| *cells != header.1) {
        let mut warn = |cause: String| {
            drafts
                .warnings
                .push(Problem::new(format!("row {number}"), cause))
        };
        if filled(&cells) == 1 && cells.first().is_some_and(|first| first.starts_with("# ")) {
            warn("is a comment, and is skipped".into());
            continue;
        }
        if cells.len() < width {
            warn(format!(
                "has {} cells and the header {width}; the fields at its end are left as they are",
                cells.len()
            ));
        }
        let draft = read_row(&headings, (number, cells), &mut drafts.problems);
        drafts.rows.push(draft);
    }
    Ok(drafts)
}

fn read_header(layout: &Layout, (number, cells): &Row, drafts: &mut Drafts) -> Vec<Heading> {
    let headings = layout.headings(cells.iter().map(String::as_str), &mut |index, cause| {
        drafts
            .problems
            .push(Problem::new(place(*number, index), cause));
    });
    for (index, heading) in headings.iter().enumerate() {
        let (findings, cause) = match heading {
            Heading::RowNumber => (
                &mut drafts.warnings,
                "only numbers the rows, and is not stored",
            ),
            Heading::Services => (
                &mut drafts.problems,
                "is for services, which a table can't nest; use service apply",
            ),
            _ => continue,
        };
        findings.push(Problem::new(place(*number, index), cause));
    }
    headings
}

fn read_row(headings: &[Heading], (number, cells): Row, problems: &mut Vec<Problem>) -> Draft {
    let (mut draft, mut counts) = (Draft::new(format!("row {number}")), Vec::new());
    for (index, cell) in cells.into_iter().enumerate() {
        match headings.get(index).unwrap_or(&Heading::Blank) {
            Heading::Column(column) => draft.set(
                column,
                Some(format!("column {}", letters(index))),
                cell.into(),
                problems,
            ),
            Heading::Count(list) => counts.push((list, cell)),
            Heading::Blank if !is_blank(&cell) => {
                problems.push(Problem::new(
                    place(number, index),
                    "has a value but no header",
                ));
            }
            // The others are reported with the header.
            Heading::Blank | Heading::RowNumber | Heading::Services | Heading::Unknown => {}
        }
    }
    counts
        .into_iter()
        .for_each(|(list, count)| draft.check_count(list, &count.into(), problems));
    draft
}
