//! What each column of a table is: a field, an office's own, or a mistake.

use super::cause::StructureCause;
use super::header::Label;
use super::headings::Heading;
use super::{Column, Layout, SERVICE};
use crate::standard::fields::SERVICE_NAME;
use crate::standard::problem::{EntryLocation, Position, Problem};
use crate::standard::quote;

/// How many ignored columns the warning names.
const MAX_NAMED: usize = 30;

pub(super) struct TableColumns {
    /// One for each column.
    headings: Vec<Heading>,
    /// The labels of the columns that are ignored.
    ignored: Vec<Label>,
    pub problems: Vec<Problem>,
}

pub(super) fn cell_problem(row: usize, column: usize, cause: StructureCause) -> Problem {
    let location = EntryLocation {
        position: Position::Row(row),
        column: Some(column),
        part: None,
    };
    Problem::at(location, cause)
}

impl TableColumns {
    pub(super) fn new(layout: &Layout, labels: &[Label]) -> Self {
        // A merged header is read once, and then holds for all its columns.
        let texts = labels.iter().map(|label| match label.continues_left {
            true => "",
            false => label.text.as_str(),
        });
        let read = layout.headings(texts);
        let mut columns = Self {
            headings: read.all,
            ignored: Vec::new(),
            problems: Vec::new(),
        };

        // Without a column that names the entries, this may be a row of data that happens to hold a field's name.
        let is_table = columns
            .fields()
            .any(|(_, column)| layout.names_entries(column));
        let mut refused = read.refused.into_iter().peekable();
        for (index, label) in labels.iter().enumerate() {
            let cause = refused.next_if(|(at, _)| *at == index);
            match (columns.headings[index], cause.map(|(_, cause)| cause)) {
                _ if label.continues_left && index > 0 => {
                    columns.headings[index] = columns.headings[index - 1];
                }
                (Heading::Services, _) => {
                    columns.refuse(label, index, StructureCause::ServicesInTable)
                }
                (_, Some(_)) if is_service_column(layout, &label.text) => {
                    columns.refuse(label, index, StructureCause::ServicesInTable);
                }
                (Heading::RowNumber, _) => columns.ignored.push(label.clone()),
                (_, Some(StructureCause::UnknownHeader { .. })) if is_table => {
                    columns.ignored.push(label.clone());
                }
                (_, Some(cause)) => columns.refuse(label, index, cause),
                (_, None) => {}
            }
        }
        columns
    }

    fn refuse(&mut self, label: &Label, index: usize, cause: StructureCause) {
        self.problems.push(cell_problem(label.row, index, cause));
    }

    pub(super) fn heading(&self, index: usize) -> Heading {
        self.headings.get(index).copied().unwrap_or(Heading::Blank)
    }

    /// The columns that are fields, with their indexes.
    pub(super) fn fields(&self) -> impl Iterator<Item = (usize, &'static Column)> {
        let headings = self.headings.iter().enumerate();
        headings.filter_map(|(index, heading)| match heading {
            Heading::Column(column) => Some((index, *column)),
            _ => None,
        })
    }

    /// Whether any column other than the rows' numbers is ignored.
    pub(super) fn has_office_columns(&self) -> bool {
        let is_unknown = |heading: &Heading| matches!(heading, Heading::Unknown);
        self.headings.iter().any(is_unknown)
    }

    /// The one warning that lists the ignored columns.
    pub(super) fn ignored_warning(&self) -> Option<Problem> {
        let row = self.ignored.first()?.row;
        let named = self.ignored.iter().take(MAX_NAMED);
        let mut headers: Vec<_> = named.map(|label| quote(label.text.trim())).collect();
        if self.ignored.len() > MAX_NAMED {
            headers.push("…".into());
        }
        let headers = headers.join(", ");
        Some(Problem::at(
            Position::Row(row),
            StructureCause::IgnoredColumns { headers },
        ))
    }
}

/// A file of services that is applied as organisations must not pass for a table with office columns. A service's
/// name alone may well be one.
fn is_service_column(layout: &Layout, header: &str) -> bool {
    let Heading::Column(column) = SERVICE.heading(header) else {
        return false;
    };
    layout.column(column.field.name).is_none() && column.field != SERVICE_NAME
}
