//! Tables: finding the header, and turning the rows below it into drafts.

use std::cmp::Reverse;

use super::cause::{FileCause, StructureCause};
use super::cells::is_blank;
use super::headings::Heading;
use super::{Draft, Drafts, Layout};
use crate::standard::problem::{EntryLocation, Position, Problem};

/// How far down a header is looked for.
pub(super) const HEADER_SEARCH_ROWS: usize = 50;

pub(super) struct Row {
    /// As a spreadsheet shows it.
    pub number: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// Whether it starts as a comment does. A lone `#` is the header of row numbers.
    pub(super) fn is_comment(&self) -> bool {
        let first = self.cells.first().map_or("", |cell| cell.trim());
        first.starts_with('#') && first != "#"
    }

    /// Whether it is a comment below the header, where `#` could also start a value.
    fn is_only_a_comment(&self) -> bool {
        let first = self.cells.first().map_or("", String::as_str);
        self.filled_cells() == 1 && first.starts_with("# ")
    }

    fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !is_blank(cell)).count()
    }

    /// The number of cells up to the last that is filled.
    fn width(&self) -> usize {
        let last = self.cells.iter().rposition(|cell| !is_blank(cell));
        last.map_or(0, |index| index + 1)
    }

    /// How many of its cells name a column.
    fn known_columns(&self, layout: &Layout) -> usize {
        let names_column =
            |cell: &&String| !is_key(cell) && matches!(layout.heading(cell), Heading::Column(_));
        self.cells.iter().filter(names_column).count()
    }

    fn problem(&self, cause: StructureCause) -> Problem {
        Problem::at(Position::Row(self.number), cause)
    }
}

/// `ip_list:` is a line of JSON or YAML, but `기관코드 (예: …)` is a header.
fn is_key(cell: &str) -> bool {
    let before_remark = cell.split('(').next().unwrap_or_default();
    before_remark.contains(':')
}

fn cell_problem(row: usize, column: usize, cause: StructureCause) -> Problem {
    let location = EntryLocation {
        position: Position::Row(row),
        column: Some(column),
        part: None,
    };
    Problem::at(location, cause)
}

pub(super) struct FoundHeader {
    /// Its index among the rows.
    pub index: usize,
    pub known_columns: usize,
}

/// The row that names the most columns. Of equals, one that is no comment wins, and then the first.
pub(super) fn find_header(layout: &Layout, rows: &[Row]) -> Option<FoundHeader> {
    let mut candidates = Vec::new();
    for (index, row) in rows.iter().take(HEADER_SEARCH_ROWS).enumerate() {
        let known_columns = row.known_columns(layout);
        if known_columns > 0 {
            candidates.push(FoundHeader {
                index,
                known_columns,
            });
        }
    }
    let rank = |found: &FoundHeader| (Reverse(found.known_columns), rows[found.index].is_comment());
    candidates.into_iter().min_by_key(rank)
}

pub(super) fn read_rows(layout: &Layout, mut rows: Vec<Row>) -> Result<Drafts, FileCause> {
    rows.retain(|row| row.filled_cells() > 0);
    let mut drafts = Drafts::default();
    if rows.is_empty() {
        return Ok(drafts);
    }
    let found = find_header(layout, &rows).ok_or_else(|| layout.no_header_error())?;
    let body = rows.split_off(found.index + 1);
    let header = rows.remove(found.index);

    // One or two cells above the header are a title. More may be data.
    for row in &rows {
        let cells = row.filled_cells();
        if cells > 2 && !row.is_comment() {
            drafts
                .warnings
                .push(row.problem(StructureCause::AboveHeader { cells }));
        }
    }

    let headings = read_header(layout, &header, &mut drafts);
    let width = header.width();
    for row in body {
        // A header may be repeated on each printed page.
        if row.cells == header.cells {
            continue;
        }
        if row.is_only_a_comment() {
            drafts.warnings.push(row.problem(StructureCause::Comment));
            continue;
        }
        let cells = row.cells.len();
        if cells < width {
            drafts
                .warnings
                .push(row.problem(StructureCause::ShortRow { cells, width }));
        }
        let draft = read_row(&headings, row, &mut drafts.problems);
        drafts.rows.push(draft);
    }
    Ok(drafts)
}

fn read_header(layout: &Layout, header: &Row, drafts: &mut Drafts) -> Vec<Heading> {
    let headings = layout.headings(header.cells.iter());
    for (index, cause) in headings.refused {
        drafts
            .problems
            .push(cell_problem(header.number, index, cause));
    }
    for (index, heading) in headings.all.iter().enumerate() {
        match heading {
            Heading::RowNumber => {
                let warning = cell_problem(header.number, index, StructureCause::RowNumbers);
                drafts.warnings.push(warning);
            }
            Heading::Services => {
                let problem = cell_problem(header.number, index, StructureCause::ServicesInTable);
                drafts.problems.push(problem);
            }
            _ => {}
        }
    }
    headings.all
}

fn read_row(headings: &[Heading], row: Row, problems: &mut Vec<Problem>) -> Draft {
    let mut draft = Draft::new(Position::Row(row.number));
    let mut counts = Vec::new();
    for (index, cell) in row.cells.into_iter().enumerate() {
        match headings.get(index).unwrap_or(&Heading::Blank) {
            Heading::Column(column) => {
                draft.source.columns.insert(column.field.name, index);
                draft.set(column, cell.into(), problems);
            }
            Heading::Count(list) => counts.push((list, cell)),
            Heading::Blank if !is_blank(&cell) => {
                problems.push(cell_problem(
                    row.number,
                    index,
                    StructureCause::NoHeaderAbove,
                ));
            }
            // These are reported once, with the header.
            Heading::Blank | Heading::RowNumber | Heading::Services | Heading::Unknown => {}
        }
    }
    for (list, count) in counts {
        draft.check_count(list, &count.into(), problems);
    }
    draft
}
