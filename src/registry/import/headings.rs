//! What a table's header, or a key in JSON or YAML, stands for.

use super::cause::{FileCause, StructureCause};
use super::cells::comparison_key;
use super::{Column, Layout};
use crate::standard::cut;

/// How alike a header and a field's name must be, from 0 to 1, for the name to be suggested.
const MIN_LIKENESS: f64 = 0.5;

/// Bounds the time that looking for a suggestion takes.
const MAX_COMPARED_BYTES: usize = 100;

pub(super) enum Heading {
    Column(&'static Column),
    /// The `*_cnt` of a list, as a reply has it.
    Count(&'static Column),
    Services,
    RowNumber,
    Blank,
    /// Reported as a problem.
    Unknown,
}

impl Heading {
    pub(super) fn is_understood(&self) -> bool {
        !matches!(self, Self::Unknown)
    }
}

/// A whole header row, read.
pub(super) struct Headings {
    /// One for each cell. A refused cell is `Unknown`.
    pub all: Vec<Heading>,
    /// The index of each refused cell, and why.
    pub refused: Vec<(usize, StructureCause)>,
}

impl Layout {
    pub(super) fn heading(&self, header: &str) -> Heading {
        if let Some(column) = self.column(header) {
            return Heading::Column(column);
        }
        let folded = comparison_key(header);
        match folded.as_str() {
            // `#` normalises to an empty name, but is the header of a row-number column.
            "" if header.trim() != "#" => return Heading::Blank,
            "" | "no" | "번호" | "순번" | "연번" => return Heading::RowNumber,
            "services" | "servicelist" | "서비스목록" if self.nests_services => {
                return Heading::Services;
            }
            _ => {}
        }
        if let Some(column) = self.column_named(&folded) {
            return Heading::Column(column);
        }
        if let Some(column) = self.column_with_remark(header) {
            return Heading::Column(column);
        }
        match self.list_counted_by(&folded) {
            Some(list) => Heading::Count(list),
            None => Heading::Unknown,
        }
    }

    fn column_named(&self, folded: &str) -> Option<&'static Column> {
        let has_name = |column: &&Column| {
            column
                .names()
                .iter()
                .any(|name| comparison_key(name) == folded)
        };
        self.columns.iter().find(has_name)
    }

    /// Reads a header such as `기관코드 (org_code)` or `기관명(필수)`.
    fn column_with_remark(&self, header: &str) -> Option<&'static Column> {
        let (name, remark) = header.split_once(['(', '（'])?;
        let column = self.column_named(&comparison_key(name))?;
        // `기관코드(중계기관)` is not `org_code`.
        match self.column_named(&comparison_key(remark)) {
            Some(other) if other.field.name != column.field.name => None,
            _ => Some(column),
        }
    }

    fn list_counted_by(&self, folded: &str) -> Option<&'static Column> {
        let has_count = |column: &&Column| {
            let count_name = column.field.count_name();
            count_name.is_some_and(|name| comparison_key(name) == folded)
        };
        self.columns.iter().find(has_count)
    }

    /// Reads a header row, or the keys of an object.
    pub(super) fn headings<'h>(&self, headers: impl Iterator<Item = &'h String>) -> Headings {
        let mut all = Vec::new();
        let mut refused = Vec::new();
        let mut seen_fields = Vec::new();
        for (index, header) in headers.enumerate() {
            let mut heading = self.heading(header);
            match heading {
                Heading::Column(column) if seen_fields.contains(&column.field.name) => {
                    let header = header.into();
                    let field = column.field.name;
                    refused.push((index, StructureCause::RepeatedHeader { header, field }));
                    heading = Heading::Unknown;
                }
                Heading::Column(column) => seen_fields.push(column.field.name),
                Heading::Unknown => refused.push((index, self.unknown_header(header))),
                _ => {}
            }
            all.push(heading);
        }
        Headings { all, refused }
    }

    fn unknown_header(&self, header: &str) -> StructureCause {
        let nearest = self.nearest_name(header);
        let header = header.into();
        match nearest {
            Some(suggestion) => StructureCause::MisspeltHeader { header, suggestion },
            None => StructureCause::UnknownHeader { header },
        }
    }

    fn nearest_name(&self, header: &str) -> Option<&'static str> {
        let header = comparison_key(cut(header, MAX_COMPARED_BYTES));
        let mut nearest = None;
        let mut best_likeness = MIN_LIKENESS;
        for name in self.columns.iter().flat_map(Column::names) {
            let likeness = strsim::normalized_damerau_levenshtein(&header, &comparison_key(name));
            if likeness >= best_likeness {
                nearest = Some(name);
                best_likeness = likeness;
            }
        }
        nearest
    }

    pub(super) fn no_header_error(&self) -> FileCause {
        let first_fields = self.columns.iter().take(3).map(|column| &column.field);
        let names: Vec<_> = first_fields
            .map(|field| format!("{} ({})", field.name, field.korean))
            .collect();
        let examples = names.join(", ");
        FileCause::NoHeader { examples }
    }
}
