//! What a table's header, or a key in JSON or YAML, stands for.

use super::cells::fold;
use super::{Column, Layout};
use crate::standard::field::Kind;
use crate::standard::quote;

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
    pub fn is_understood(&self) -> bool {
        !matches!(self, Self::Unknown)
    }
}

impl Layout {
    pub(super) fn heading(&self, header: &str) -> Heading {
        if let Some(column) = self
            .columns
            .iter()
            .find(|column| column.field.name == header)
        {
            return Heading::Column(column);
        }
        // As in `기관코드 (org_code)` or `기관명(필수)`.
        let (first, remark) = header.split_once(['(', '（']).unwrap_or((header, ""));
        let (whole, first, remark) = (fold(header), fold(first), fold(remark));
        let named = |name: &String| {
            self.columns
                .iter()
                .find(|column| column.names().any(|own| fold(own) == *name))
        };
        // `기관코드(중계기관)` is not `org_code`.
        let agrees = |column: &&Column| {
            named(&remark).is_none_or(|other| other.field.name == column.field.name)
        };
        let counts = |column: &&Column| matches!(column.field.kind, Kind::List(count) if fold(count.name) == whole);
        match whole.as_str() {
            "" if header.trim() != "#" => Heading::Blank,
            "" | "no" | "번호" | "순번" | "연번" => Heading::RowNumber,
            "services" | "servicelist" | "서비스목록" if self.nests_services => {
                Heading::Services
            }
            _ => (named(&whole)
                .or_else(|| named(&first).filter(agrees))
                .map(Heading::Column))
            .or_else(|| self.columns.iter().find(counts).map(Heading::Count))
            .unwrap_or(Heading::Unknown),
        }
    }

    /// Reads a header, and tells `refuse` the index and the fault of each cell that can't stand.
    pub(super) fn headings<'h>(
        &self,
        headers: impl Iterator<Item = &'h str>,
        refuse: &mut dyn FnMut(usize, String),
    ) -> Vec<Heading> {
        let mut seen = Vec::new();
        let read = |(index, header): (usize, &str)| {
            let cause = match self.heading(header) {
                Heading::Column(column) if seen.contains(&column.field.name) => {
                    format!("but {} is given already", column.field.name)
                }
                Heading::Unknown => format!("which is no field{}", self.suggestion(header)),
                heading => {
                    if let Heading::Column(column) = heading {
                        seen.push(column.field.name);
                    }
                    return heading;
                }
            };
            refuse(index, format!("is {}, {cause}", quote(header)));
            Heading::Unknown
        };
        headers.enumerate().map(read).collect()
    }

    fn suggestion(&self, header: &str) -> String {
        let header = fold(crate::standard::cut(header, 100));
        let scored = self.columns.iter().flat_map(Column::names);
        let scored = scored.map(|name| {
            (
                strsim::normalized_damerau_levenshtein(&header, &fold(name)),
                name,
            )
        });
        match scored
            .filter(|(likeness, _)| *likeness >= 0.5)
            .max_by(|a, b| a.0.total_cmp(&b.0))
        {
            Some((_, name)) => format!("; did you mean {name}?"),
            None => "; remove it, or see docs/administration.md for the fields".into(),
        }
    }

    pub(super) fn no_header(&self) -> String {
        let names: Vec<_> = self
            .columns
            .iter()
            .take(3)
            .map(|it| format!("{} ({})", it.field.name, it.field.korean))
            .collect();
        format!(
            "is not JSON or YAML, and has no row of headers such as {}",
            names.join(", ")
        )
    }
}
