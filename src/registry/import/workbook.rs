//! Choosing the sheet of a workbook that holds the table.

use std::cmp::Reverse;

use super::cause::{FileCause, StructureCause};
use super::header::{Header, named_columns};
use super::table_columns::TableColumns;
use super::xlsx::{self, Sheet};
use super::{Drafts, Layout, table};
use crate::standard::problem::{Location, Problem};

/// How much of a table a sheet has, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Substance {
    NoHeader,
    /// It has fields' names, but lists no entries: a guide to the fields, the codes of a drop-down list, or services.
    NoEntries,
    /// It names entries, and has no other field, as a list of contacts does.
    OnlyNames,
    Table,
}

/// A sheet, with what its header shows.
struct Candidate {
    sheet: Sheet,
    /// Its place among the sheets.
    position: usize,
    substance: Substance,
    known_columns: usize,
    has_problems: bool,
    has_office_columns: bool,
}

impl Candidate {
    fn new(layout: &Layout, position: usize, sheet: Sheet) -> Self {
        let mut candidate = Self {
            sheet,
            position,
            substance: Substance::NoHeader,
            known_columns: 0,
            has_problems: false,
            has_office_columns: false,
        };
        let rows = &candidate.sheet.grid.rows;
        let Some(header) = Header::find(layout, rows) else {
            return candidate;
        };
        let columns = TableColumns::new(layout, &header.labels);
        candidate.known_columns = header.known_columns;
        candidate.has_problems = !columns.problems.is_empty();
        candidate.has_office_columns = columns.has_office_columns();

        // A guide has the fields' names one below the other.
        let is_guide = header.known_columns == 1
            && rows
                .get(header.rows.end)
                .is_some_and(|row| named_columns(layout, row).next().is_some());
        let has_other_fields = columns
            .fields()
            .any(|(_, column)| !layout.names_entries(column));
        candidate.substance =
            if is_guide || columns.has_service_columns || !columns.names_entries(layout) {
                Substance::NoEntries
            } else if has_other_fields || candidate.has_problems {
                Substance::Table
            } else {
                Substance::OnlyNames
            };
        candidate
    }

    /// Whether it could be the table just as well as the chosen one. A narrower table that comes first may be, since
    /// the wider one may be an example or an old copy.
    fn is_rival_of(&self, chosen: &Self) -> bool {
        if self.substance != chosen.substance || self.substance < Substance::OnlyNames {
            return false;
        }
        let is_narrower_but_first =
            self.substance == Substance::Table && self.position < chosen.position;
        let has_only_fields = self.known_columns > 2 && !self.has_office_columns;
        let has_as_many = self.known_columns > 1 && self.known_columns == chosen.known_columns;
        is_narrower_but_first || (!self.has_problems && (has_only_fields || has_as_many))
    }

    fn problem(&self, cause: StructureCause) -> Problem {
        Problem::at(Location::Sheet(self.sheet.name.as_str().into()), cause)
    }
}

/// Reads the visible sheet that names the most fields, and mentions the others that hold anything.
pub(super) fn read(layout: &Layout, bytes: &[u8]) -> Result<Drafts, FileCause> {
    let mut candidates = Vec::new();
    for (position, sheet) in xlsx::read(bytes)?.into_iter().enumerate() {
        candidates.push(Candidate::new(layout, position, sheet));
    }
    candidates.sort_by_key(|candidate| {
        (
            candidate.sheet.is_hidden,
            Reverse((candidate.substance, candidate.known_columns)),
        )
    });

    let Some(best) = candidates.first() else {
        return Ok(Drafts::default());
    };
    if best.sheet.is_hidden || best.substance == Substance::NoHeader {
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
        } else if other.is_rival_of(&chosen) {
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
    if let Some(hidden) = all
        .iter()
        .find(|candidate| candidate.substance > Substance::NoHeader)
    {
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
