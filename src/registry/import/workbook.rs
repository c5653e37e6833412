//! Choosing the sheet of a workbook that holds the table.

use std::cmp::Reverse;

use super::cause::{FileCause, StructureCause};
use super::header::Header;
use super::table_columns::TableColumns;
use super::xlsx::{self, Sheet};
use super::{Drafts, Layout, table};
use crate::standard::problem::{Location, Problem};

/// A sheet, with the header that it has.
struct Candidate {
    sheet: Sheet,
    header: Option<Header>,
}

impl Candidate {
    fn known_columns(&self) -> usize {
        self.header
            .as_ref()
            .map_or(0, |header| header.known_columns)
    }

    /// Whether it could be the table just as well as the one that was chosen. A list of contacts also has a code and a
    /// name, but fewer fields than the table, and columns of its own.
    fn is_rival(&self, layout: &Layout, chosen_columns: usize) -> bool {
        let Some(header) = &self.header else {
            return false;
        };
        let columns = TableColumns::new(layout, &header.labels);
        let has_only_fields = header.known_columns > 2 && !columns.has_office_columns();
        let has_as_many = header.known_columns > 1 && header.known_columns == chosen_columns;
        columns.problems.is_empty() && (has_only_fields || has_as_many)
    }

    fn problem(&self, cause: StructureCause) -> Problem {
        Problem::at(Location::Sheet(self.sheet.name.as_str().into()), cause)
    }
}

/// Reads the visible sheet that names the most fields, and mentions the others that hold anything.
pub(super) fn read(layout: &Layout, bytes: &[u8]) -> Result<Drafts, FileCause> {
    let mut candidates = Vec::new();
    for sheet in xlsx::read(bytes)? {
        let header = Header::find(layout, &sheet.grid.rows);
        candidates.push(Candidate { sheet, header });
    }
    candidates.sort_by_key(|candidate| {
        (
            candidate.sheet.is_hidden,
            Reverse(candidate.known_columns()),
        )
    });

    let Some(best) = candidates.first() else {
        return Ok(Drafts::default());
    };
    if best.sheet.is_hidden || best.header.is_none() {
        return Err(why_no_table(layout, best, &candidates));
    }
    let mut chosen = candidates.remove(0);

    let mut drafts = table::read(layout, std::mem::take(&mut chosen.sheet.grid))?;
    if let Some(cell) = chosen.sheet.first_uncalculated.take() {
        let warning = chosen.problem(StructureCause::Uncalculated { cell });
        drafts.warnings.push(warning);
    }
    for other in candidates {
        let name = chosen.sheet.name.as_str().into();
        if other.sheet.is_hidden {
            drafts
                .warnings
                .push(other.problem(StructureCause::HiddenSheet));
        } else if other.is_rival(layout, chosen.known_columns()) {
            drafts
                .problems
                .push(other.problem(StructureCause::SecondTable { first: name }));
        } else {
            drafts
                .warnings
                .push(other.problem(StructureCause::SheetNotRead { read: name }));
        }
    }
    Ok(drafts)
}

fn why_no_table(layout: &Layout, best: &Candidate, all: &[Candidate]) -> FileCause {
    if let Some(hidden) = all.iter().find(|candidate| candidate.header.is_some()) {
        let sheet = hidden.sheet.name.as_str().into();
        return FileCause::OnlyHiddenTable { sheet };
    }
    let mut cells = best.sheet.grid.rows.iter().flat_map(|row| row.filled());
    FileCause::NoHeaderInWorkbook {
        examples: layout.example_headers(),
        sheet: best.sheet.name.as_str().into(),
        start: cells.next().map_or("", |(_, cell)| &cell.text).into(),
    }
}
