//! What each column of a table is: a field, an office's own, or a mistake.

use std::collections::HashMap;

use super::cause::StructureCause;
use super::grid::{Cell, Row};
use super::header::MAX_COLUMNS;
use super::headings::Heading;
use super::labels::Label;
use super::{Column, Layout, SERVICE};
use crate::standard::fields::SERVICE_NAME;
use crate::standard::problem::{EntryLocation, Position, Problem};
use crate::standard::{Cause, quote};

/// How many ignored columns the warning names.
const MAX_NAMED: usize = 30;

pub(super) struct TableColumns {
    /// One for each column.
    headings: Vec<Heading>,
    /// The labels of the columns that are ignored.
    ignored: Vec<Label>,
    pub problems: Vec<Problem>,
    /// Whether a column is refused because it belongs in a file of services.
    pub has_service_columns: bool,
}

pub(super) fn cell_problem(row: usize, column: usize, cause: impl Into<Cause>) -> Problem {
    let location = EntryLocation {
        position: Position::Row(row),
        column: Some(column),
        part: None,
    };
    Problem::at(location, cause)
}

impl TableColumns {
    pub(super) fn new(layout: &Layout, labels: &[Label]) -> Self {
        let mut columns = Self {
            headings: Vec::new(),
            ignored: Vec::new(),
            problems: Vec::new(),
            has_service_columns: false,
        };
        let mut filled = labels.iter().filter(|label| !label.own_text().is_empty());
        if let Some(label) = filled.nth(MAX_COLUMNS) {
            let cause = StructureCause::TooManyColumns { max: MAX_COLUMNS };
            columns
                .problems
                .push(Problem::at(Position::Row(label.row), cause));
            columns.headings = vec![Heading::Unknown; labels.len()];
            return columns;
        }

        let read = layout.headings(labels.iter().map(Label::own_text));
        columns.headings = read.all;
        let mut causes: HashMap<_, _> = read.refused.into_iter().collect();
        // Without a column that names the entries, this may be a row of data that happens to hold a field's name.
        let may_ignore = columns.names_entries(layout);

        for (index, label) in labels.iter().enumerate() {
            let heading = columns.headings[index];
            let cause = causes.remove(&index);
            let is_unknown = matches!(cause, Some(StructureCause::UnknownHeader { .. }));
            if label.continues_left && index > 0 {
                columns.headings[index] = columns.headings[index - 1];
            } else if matches!(heading, Heading::Services) || is_service_column(layout, &label.text)
            {
                columns.has_service_columns = true;
                columns.refuse(label, index, StructureCause::ServicesInTable);
            } else if matches!(heading, Heading::RowNumber) || (is_unknown && may_ignore) {
                columns.ignored.push(label.clone());
            } else if let Some(cause) = cause {
                columns.refuse(label, index, cause);
            }
        }
        columns
    }

    /// Whether it has a column by which a person tells one entry from another.
    pub(super) fn names_entries(&self, layout: &Layout) -> bool {
        self.fields()
            .any(|(_, column)| layout.names_entries(column))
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

    /// A row's filled cells that stand under a field, with their indexes.
    pub(super) fn values<'r>(&self, row: &'r Row) -> impl Iterator<Item = (usize, &'r Cell)> {
        let is_field = |index| matches!(self.heading(index), Heading::Column(_));
        row.filled().filter(move |(index, _)| is_field(*index))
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
