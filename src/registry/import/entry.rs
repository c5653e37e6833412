//! The cells of one entry in a table. It is one row, or several if a merged cell joins them.

use super::cause::{CellCause, StructureCause};
use super::cells::{comparison_key, is_all_digits};
use super::grid::{Cell, CellKind, Row};
use super::headings::Heading;
use super::table_columns::{TableColumns, cell_problem};
use super::{Column, Draft, Drafts, Layout};
use crate::standard::field::Kind;
use crate::standard::problem::{Position, Problem};

pub(super) struct Entry {
    /// The number of its first row.
    number: usize,
    fields: Vec<FieldCells>,
    /// Each `*_cnt` with the list that it counts.
    counts: Vec<(&'static Column, String)>,
}

/// What an entry has for one field.
struct FieldCells {
    column: &'static Column,
    /// The index of the field's first column.
    index: usize,
    /// The cells that are filled. A value that is repeated by merging is there once.
    cells: Vec<Cell>,
}

impl Entry {
    pub(super) fn new(number: usize) -> Self {
        Self {
            number,
            fields: Vec::new(),
            counts: Vec::new(),
        }
    }

    /// Whether a row only adds to this entry, as when a code is merged over two rows that have an address each.
    pub(super) fn is_continued_by(
        &self,
        layout: &Layout,
        columns: &TableColumns,
        row: &Row,
    ) -> bool {
        let mut shares_a_name = false;
        for (index, column) in columns.fields() {
            let Some(cell) = row.cells.get(index).filter(|cell| !cell.is_blank()) else {
                continue;
            };
            shares_a_name |= cell.continues_above && layout.names_entries(column);
            if column.items.is_none() && self.has_other_value(column, cell) {
                return false;
            }
        }
        shares_a_name
    }

    fn has_other_value(&self, column: &Column, cell: &Cell) -> bool {
        let field = self.fields.iter().find(|field| field.is_for(column));
        let first = field.and_then(|field| field.cells.first());
        first.is_some_and(|first| first.text != cell.text)
    }

    pub(super) fn add_row(&mut self, columns: &TableColumns, row: Row, drafts: &mut Drafts) {
        drafts.warnings.extend(appearance_warnings(columns, &row));
        for (index, cell) in row.cells.into_iter().enumerate() {
            match columns.heading(index) {
                Heading::Column(column) => self.field(column, index).add(cell),
                Heading::Count(list) => self.counts.push((list, cell.text)),
                // pandas numbers the rows in a first column that has no header.
                Heading::Blank if index == 0 && is_all_digits(&cell.text) => {}
                Heading::Blank if !cell.is_blank() && !cell.continues_left => {
                    let problem = cell_problem(row.number, index, StructureCause::NoHeaderAbove);
                    drafts.problems.push(problem);
                }
                // These are reported once, with the header.
                Heading::Blank | Heading::RowNumber | Heading::Services | Heading::Unknown => {}
            }
        }
    }

    fn field(&mut self, column: &'static Column, index: usize) -> &mut FieldCells {
        let known = self.fields.iter().position(|field| field.is_for(column));
        let position = known.unwrap_or(self.fields.len());
        if known.is_none() {
            self.fields.push(FieldCells {
                column,
                index,
                cells: Vec::new(),
            });
        }
        &mut self.fields[position]
    }

    pub(super) fn into_draft(self, problems: &mut Vec<Problem>) -> Draft {
        let mut draft = Draft::new(Position::Row(self.number));
        for field in self.fields {
            let column = field.column;
            draft.source.columns.insert(column.field.name, field.index);
            match field.into_text() {
                Ok(text) => draft.set(column, text.into(), problems),
                Err(cause) => draft.refuse(column, cause.into(), problems),
            }
        }
        for (list, count) in self.counts {
            draft.check_count(list, &count.into(), problems);
        }
        draft
    }
}

impl FieldCells {
    fn is_for(&self, column: &Column) -> bool {
        self.column.field.name == column.field.name
    }

    fn add(&mut self, cell: Cell) {
        let is_repeated = self.cells.last().is_some_and(|last| last.text == cell.text);
        if !cell.is_blank() && !is_repeated {
            self.cells.push(cell);
        }
    }

    /// The items of a list may be in several cells. They become one text, with an item on each line.
    fn into_text(self) -> Result<String, CellCause> {
        if self.column.items.is_none() && self.cells.len() > 1 {
            return Err(CellCause::SeveralValues);
        }
        let mut texts = Vec::new();
        for cell in self.cells {
            check_kind(&cell, self.column)?;
            texts.push(cell.text);
        }
        Ok(texts.join("\n"))
    }
}

/// Refuses a cell whose value can't be known.
fn check_kind(cell: &Cell, column: &Column) -> Result<(), CellCause> {
    let value = || match column.field.secret {
        true => "…".into(),
        false => cell.text.as_str().into(),
    };
    match cell.kind {
        CellKind::Text => Ok(()),
        CellKind::Date if column.field.kind == Kind::Date => Ok(()),
        CellKind::Date => Err(CellCause::DateInText { value: value() }),
        CellKind::NotADay => Err(CellCause::NotADay { value: value() }),
        CellKind::Distorted => Err(CellCause::Distorted { value: value() }),
        CellKind::Error => Err(CellCause::SpreadsheetError { value: value() }),
        CellKind::NoResult => Err(CellCause::NoResult),
        CellKind::ZeroResult if column.field.kind == Kind::Boolean => Ok(()),
        CellKind::ZeroResult => Err(CellCause::ZeroResult),
    }
}

/// People hide or strike out what they think is gone, and write a mark for "the same" or "nothing". It is read all the
/// same, so they are told.
fn appearance_warnings(columns: &TableColumns, row: &Row) -> Vec<Problem> {
    let mut warnings = Vec::new();
    let whole_row = Position::Row(row.number);
    if row.is_hidden {
        warnings.push(Problem::at(whole_row, StructureCause::Hidden));
    }

    let values: Vec<_> = columns.values(row).collect();
    if !values.is_empty() && values.iter().all(|(_, cell)| cell.is_struck) {
        warnings.push(Problem::at(whole_row, StructureCause::StruckOut));
        return warnings;
    }
    for (index, cell) in values {
        if cell.is_struck {
            warnings.push(cell_problem(row.number, index, StructureCause::StruckText));
        }
        if is_placeholder(&cell.text) {
            let value = cell.text.trim().into();
            warnings.push(cell_problem(
                row.number,
                index,
                StructureCause::Placeholder { value },
            ));
        }
    }
    warnings
}

fn is_placeholder(text: &str) -> bool {
    const MARKS: [&str; 6] = ["-", "–", "―", "〃", "″", "\""];
    const WORDS: [&str; 6] = ["상동", "동일", "변경없음", "해당없음", "미정", "na"];
    /// Spares the comparison for nearly every real value.
    const LONGEST_BYTES: usize = 16;

    let text = text.trim();
    text.len() <= LONGEST_BYTES
        && (MARKS.contains(&text) || WORDS.contains(&comparison_key(text).as_str()))
}
