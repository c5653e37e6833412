//! What a table's header, or a key in JSON or YAML, stands for.

use std::collections::HashMap;

use super::cause::{FileCause, StructureCause};
use super::cells::comparison_key;
use super::{Column, Layout};

/// A remark with which a field's name means something else, as in `기관명(영문)`.
const OTHER_MEANINGS: [&str; 7] = ["영문", "english", "약칭", "변경전", "이전", "기존", "구"];

#[derive(Clone, Copy)]
pub(super) enum Heading {
    Column(&'static Column),
    /// The `*_cnt` of a list, as a reply has it.
    Count(&'static Column),
    Services,
    RowNumber,
    Blank,
    /// Reported as a problem, or ignored as an office's own column.
    Unknown,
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
            "" | "no" | "번호" | "순번" | "연번" | "일련번호" => {
                return Heading::RowNumber;
            }
            "services" | "servicelist" | "서비스목록" if self.nests_services => {
                return Heading::Services;
            }
            _ => {}
        }
        if let Some(heading) = self.heading_by_key(&folded) {
            return heading;
        }
        self.column_with_remark(header)
            .map_or(Heading::Unknown, Heading::Column)
    }

    fn heading_by_key(&self, key: &str) -> Option<Heading> {
        let headings = self.headings_by_key.get_or_init(|| {
            let mut headings = HashMap::new();
            for column in self.columns {
                for name in column.names() {
                    headings
                        .entry(comparison_key(name))
                        .or_insert(Heading::Column(column));
                }
                if let Some(name) = column.field.count_name() {
                    headings.insert(comparison_key(name), Heading::Count(column));
                }
            }
            headings
        });
        headings.get(key).copied()
    }

    /// Reads a header such as `기관코드 (org_code)` or `기관명[필수]`.
    fn column_with_remark(&self, header: &str) -> Option<&'static Column> {
        let (name, remark) = header.split_once(['(', '（', '['])?;
        let Heading::Column(column) = self.heading_by_key(&comparison_key(name))? else {
            return None;
        };
        let remark = comparison_key(remark);
        match self.heading_by_key(&remark) {
            // `기관코드(중계기관)` is not `org_code`.
            Some(Heading::Column(other)) if other.field.name != column.field.name => None,
            _ if OTHER_MEANINGS.contains(&remark.as_str()) => None,
            _ => Some(column),
        }
    }

    /// Reads a header row, or the keys of an object.
    pub(super) fn headings<'h>(&self, headers: impl Iterator<Item = &'h str>) -> Headings {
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

    pub(super) fn no_header_error(&self) -> FileCause {
        let examples = self.example_headers();
        FileCause::NoHeader { examples }
    }

    pub(super) fn example_headers(&self) -> String {
        let first_fields = self.columns.iter().take(3).map(|column| &column.field);
        let names: Vec<_> = first_fields
            .map(|field| format!("{} ({})", field.name, field.korean))
            .collect();
        names.join(", ")
    }
}
