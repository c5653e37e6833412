//! What each column is called, if the header has rows of groups above the names.

use super::Layout;
use super::cells::comparison_key;
use super::grid::{Cell, Row};
use super::header::column_named;
use super::likeness::is_office_text;

/// Under a group with one of these, a field's name is about a relay or about the past, and not this entry's field.
const OTHER_SUBJECTS: [&str; 5] = ["중계", "변경전", "이전", "기존", "relay"];
/// The groups that only sort an entry's own fields, with or without 정보 after them.
const PLAIN_GROUPS: [&str; 14] = [
    "기본",
    "일반",
    "기관",
    "서비스",
    "등록",
    "접속",
    "연결",
    "네트워크",
    "인증",
    "인증서",
    "보안",
    "필수",
    "선택",
    "변경후",
];

/// What a column is called.
#[derive(Clone, Default)]
pub(super) struct Label {
    pub text: String,
    /// The number of the row that has it.
    pub row: usize,
    /// The column shares one merged header with the column to its left.
    pub continues_left: bool,
    pub is_struck: bool,
    /// A group above it that may or may not change its meaning.
    pub unknown_group: Option<String>,
}

pub(super) fn labels(layout: &Layout, rows: &[Row]) -> Vec<Label> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let mut labels = Vec::new();
    let mut stack_to_left = Vec::new();
    for index in 0..width {
        let mut stack = own_cells(rows, index);
        inherit_groups(&mut stack, &stack_to_left);
        labels.push(match stack.split_last() {
            Some((name, groups)) => label_of(layout, name, groups),
            None => Label {
                row: rows.first().map_or(0, |row| row.number),
                ..Label::default()
            },
        });
        stack_to_left = stack;
    }
    labels
}

#[derive(Clone, Copy)]
struct HeaderCell<'r> {
    row: &'r Row,
    cell: &'r Cell,
}

/// A column's filled cells, from the top down. Cells that are merged one above the other count as one.
fn own_cells(rows: &[Row], index: usize) -> Vec<HeaderCell<'_>> {
    let mut stack = Vec::new();
    for row in rows {
        if let Some(cell) = row.cells.get(index)
            && !cell.is_blank()
            && (!cell.continues_above || stack.is_empty())
        {
            stack.push(HeaderCell { row, cell });
        }
    }
    stack
}

/// In a row without merges, as in CSV, a group's text stands only above its first column.
fn inherit_groups<'r>(stack: &mut Vec<HeaderCell<'r>>, stack_to_left: &[HeaderCell<'r>]) {
    let (Some(top), Some((_, groups))) = (stack.first(), stack_to_left.split_last()) else {
        return;
    };
    let top_row = top.row.number;
    let is_inherited =
        |group: &&HeaderCell<'_>| group.row.number < top_row && !group.row.has_merged_columns();
    stack.splice(..0, groups.iter().filter(is_inherited).copied());
}

fn label_of(layout: &Layout, name: &HeaderCell<'_>, groups: &[HeaderCell<'_>]) -> Label {
    let mut label = Label {
        text: name.cell.text.clone(),
        row: name.row.number,
        continues_left: name.cell.continues_left,
        is_struck: name.cell.is_struck,
        unknown_group: None,
    };
    for group in groups.iter().rev() {
        label.put_under(layout, &group.cell.text);
    }
    label
}

impl Label {
    /// Empty for the later columns of a merged header, which is read once.
    pub(super) fn own_text(&self) -> &str {
        if self.continues_left { "" } else { &self.text }
    }
    /// A group that changes the meaning becomes part of the text: 기관코드 under 중계기관 is the relay's code, and 주소
    /// under 담당자 is no field.
    fn put_under(&mut self, layout: &Layout, group: &str) {
        let field_of = |text: &str| column_named(layout, text).map(|column| column.field.name);
        let together = format!("{group} {}", self.text);
        let key = comparison_key(group);
        if field_of(group).is_some() && field_of(group) == field_of(&self.text) {
            return;
        }

        let changes_meaning = field_of(&together).is_some()
            || field_of(group).is_some()
            || OTHER_SUBJECTS.iter().any(|word| key.contains(word))
            || is_office_text(group);
        if changes_meaning {
            self.text = together;
        } else if !PLAIN_GROUPS.contains(&key.trim_end_matches("정보")) {
            self.unknown_group = Some(group.into());
        }
    }
}
