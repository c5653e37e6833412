//! Where in some input a problem is.

use std::fmt;

use super::Quoted;
use crate::standard::field::Field;
use crate::standard::{Language, OrgCode};

#[derive(Clone, Debug)]
pub(crate) enum Location {
    /// A request's whole body.
    Body,
    /// A whole file.
    File,
    /// A whole form.
    Form,
    /// A whole form or query.
    Input,
    /// A parameter in a URL's path.
    PathSegment,
    /// A parameter that a page's form also has, under a Korean label.
    Labelled {
        name: &'static str,
        korean: &'static str,
    },
    /// A value in a JSON body, or a parameter of a query.
    Json(JsonPath),
    /// An organisation or a service in a file or a form, or a part of one.
    Entry(EntryLocation),
    /// A sheet of a workbook, by its name.
    Sheet(Quoted),
}

impl Location {
    /// A parameter, or a member at the top of a JSON body.
    pub(crate) fn named(name: impl Into<String>) -> Self {
        Self::Json(JsonPath {
            items: Vec::new(),
            member: Some(name.into()),
        })
    }

    pub(crate) const fn labelled(name: &'static str, korean: &'static str) -> Self {
        Self::Labelled { name, korean }
    }

    /// The number of its row or entry, by which a file's problems are sorted.
    pub(crate) fn entry_number(&self) -> Option<usize> {
        match self {
            Self::Entry(entry) => entry.position.number(),
            _ => None,
        }
    }

    /// The field of an organisation or a service that it names.
    pub(crate) fn field(&self) -> Option<&'static Field> {
        match self {
            Self::Entry(EntryLocation {
                part: Some(EntryPart::Field(field)),
                ..
            }) => Some(field),
            _ => None,
        }
    }

    pub(crate) fn to_text(&self, language: Language) -> String {
        match self {
            Self::Body => language.pick("본문", "the body").into(),
            Self::File => language.pick("파일", "the file").into(),
            Self::Form => language.pick("양식", "the form").into(),
            Self::Input => language.pick("입력", "the input").into(),
            Self::PathSegment => language.pick("경로", "a segment of the path").into(),
            Self::Labelled { name, korean } => language.pick(*korean, *name).into(),
            Self::Json(path) => path.to_string(),
            Self::Entry(entry) => entry.to_text(language),
            Self::Sheet(name) => language.pick(format!("{name} 시트"), format!("sheet {name}")),
        }
    }
}

/// Such as `stat_date_list[2].org_list[0].org_code`.
#[derive(Clone, Debug)]
pub(crate) struct JsonPath {
    /// The list items that lead to the object, outermost first.
    pub items: Vec<ListItem>,
    /// `None` for the object itself.
    pub member: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ListItem {
    pub list: &'static str,
    /// `None` if it is not known, which is written `[]`.
    pub index: Option<usize>,
}

impl JsonPath {
    /// Whether it leads to `field`, in whichever object.
    pub(crate) fn ends_at(&self, field: &Field) -> bool {
        self.member.as_deref() == Some(field.name)
    }

    /// Whether it leads to the `*_cnt` of the list `field`.
    pub(crate) fn ends_at_count_of(&self, field: &Field) -> bool {
        self.member.is_some() && self.member.as_deref() == field.count_name()
    }
}

impl From<JsonPath> for Location {
    fn from(path: JsonPath) -> Self {
        if path.items.is_empty() && path.member.is_none() {
            return Self::Body;
        }
        Self::Json(path)
    }
}

impl fmt::Display for JsonPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut steps = Vec::new();
        for ListItem { list, index } in &self.items {
            steps.push(match index {
                Some(index) => format!("{list}[{index}]"),
                None => format!("{list}[]"),
            });
        }
        if let Some(member) = &self.member {
            steps.push(member.clone());
        }
        f.write_str(&steps.join("."))
    }
}

/// Such as `row 4, column B: org_type`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryLocation {
    pub position: Position,
    /// The index of a table's column, from 0.
    pub column: Option<usize>,
    /// `None` for the whole entry, or the whole cell.
    pub part: Option<EntryPart>,
}

/// Which entry of the input. Numbers start at 1.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Position {
    /// The input is one entry, as a form is.
    #[default]
    Only,
    /// A table's row, numbered as a spreadsheet shows it.
    Row(usize),
    /// An item of a JSON or YAML list.
    Item(usize),
    /// A service that is listed inside an organisation.
    Service {
        /// The organisation's item, unless it is the only entry.
        item: Option<usize>,
        number: usize,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum EntryPart {
    Field(&'static Field),
    /// The organisation as a whole, by its code.
    Org(OrgCode),
    /// A JSON or YAML key that is no field's name.
    Key,
}

impl From<EntryLocation> for Location {
    fn from(entry: EntryLocation) -> Self {
        Self::Entry(entry)
    }
}

impl From<Position> for Location {
    fn from(position: Position) -> Self {
        Self::Entry(EntryLocation {
            position,
            column: None,
            part: None,
        })
    }
}

/// A field of the only entry.
impl From<&'static Field> for Location {
    fn from(field: &'static Field) -> Self {
        Self::Entry(EntryLocation {
            position: Position::Only,
            column: None,
            part: Some(EntryPart::Field(field)),
        })
    }
}

impl EntryLocation {
    fn to_text(self, language: Language) -> String {
        let mut text = self.position.to_text(language);
        if let Some(index) = self.column {
            let letters = column_letters(index);
            text += &language.pick(format!(" {letters}열"), format!(", column {letters}"));
        }
        let part = match &self.part {
            Some(EntryPart::Field(field)) => language.pick(field.korean, field.name),
            Some(EntryPart::Org(code)) => code.as_str(),
            Some(EntryPart::Key) => language.pick("키", "a key"),
            None => return text,
        };
        if !text.is_empty() {
            text += language.pick(" ", ": ");
        }
        text + part
    }
}

impl Position {
    /// The number of the row or item at the top of the input.
    pub(crate) fn number(self) -> Option<usize> {
        match self {
            Self::Only => None,
            Self::Row(number) | Self::Item(number) => Some(number),
            Self::Service { item, number } => Some(item.unwrap_or(number)),
        }
    }

    /// Empty for the only entry.
    pub(crate) fn to_text(self, language: Language) -> String {
        match self {
            Self::Only => String::new(),
            Self::Row(number) => language.pick(format!("{number}행"), format!("row {number}")),
            Self::Item(number) => {
                language.pick(format!("{number}번째 항목"), format!("entry {number}"))
            }
            Self::Service { item: None, number } => {
                language.pick(format!("{number}번째 서비스"), format!("service {number}"))
            }
            Self::Service {
                item: Some(item),
                number,
            } => language.pick(
                format!("{item}번째 항목의 {number}번째 서비스"),
                format!("entry {item}: service {number}"),
            ),
        }
    }
}

/// A column as a spreadsheet names it: A to Z, then AA.
pub(crate) fn column_letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    if index < 26 {
        return last.into();
    }
    let start = column_letters(index / 26 - 1);
    format!("{start}{last}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_go_on_from_z_to_aa() {
        let names = [0, 25, 26, 701, 702].map(column_letters);
        assert_eq!(names, ["A", "Z", "AA", "ZZ", "AAA"]);
    }

    #[test]
    fn a_nested_service_is_sorted_by_its_organisation() {
        let location = Location::from(Position::Service {
            item: Some(7),
            number: 2,
        });
        assert_eq!(location.to_text(Language::English), "entry 7: service 2");
        assert_eq!(location.entry_number(), Some(7));
    }
}
