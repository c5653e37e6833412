//! CSV and TSV: finding the delimiter, and making sure that no quote swallows a row.

use super::table::{Row, TOP, find_header, is_comment, read_rows};
use super::{Drafts, Layout};
use crate::sheet::unguard;

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut number = 0;
    // Text is valid UTF-8 and rows may differ in length, so no error is left for the reader to give.
    reader.into_records().flatten().map(move |record| {
        // The reader skips empty lines, which a spreadsheet numbers all the same.
        let start = record
            .position()
            .map_or(0, |position| position.byte() as usize);
        number += 1 + text
            .bytes()
            .skip(start)
            .take_while(|byte| *byte == b'\n')
            .count();
        (
            number,
            record.iter().map(|cell| unguard(cell).to_owned()).collect(),
        )
    })
}

/// The delimiter under which most headers are known, and that header.
fn find_delimiter(layout: &Layout, text: &str) -> Option<(u8, Row)> {
    let score = |delimiter| {
        let mut top: Vec<_> = rows(text, delimiter).take(TOP).collect();
        let (position, known) = find_header(layout, top.iter())?;
        Some((known, delimiter, top.swap_remove(position)))
    };
    // Excel's way to name it is a first line such as `sep=;`.
    let declared = text
        .lines()
        .next()
        .and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.bytes().next());
    // The last of equals wins.
    let delimiters = [b'|', b'\t', b';', b',']
        .into_iter()
        .chain(declared.filter(u8::is_ascii_punctuation));
    delimiters
        .filter_map(score)
        .max_by_key(|(known, ..)| *known)
        .map(|(_, delimiter, header)| (delimiter, header))
}

/// Whether it has a header that is not just a comment, as YAML may have too.
pub(super) fn has_header(layout: &Layout, text: &str) -> bool {
    find_delimiter(layout, text).is_some_and(|(_, (_, cells))| !is_comment(&cells))
}

pub(super) fn read(layout: &Layout, text: &str) -> Result<Drafts, String> {
    let (delimiter, (header, _)) =
        find_delimiter(layout, text).ok_or_else(|| layout.no_header())?;
    read_rows(
        layout,
        rows(&check_quotes(text, delimiter.into(), header)?, delimiter).collect(),
    )
}

/// Refuses the quotes that the reader would make the best of: with one left open, it takes the rows below for
/// the rest of the cell. Returns the text without spaces before opening quotes, which the reader would not see.
fn check_quotes(mut text: &str, delimiter: char, header: usize) -> Result<String, String> {
    let (mut checked, mut row) = (String::with_capacity(text.len()), 1);
    while !text.is_empty() {
        let mut quoted = "";
        if let Some(inside) = text.trim_start_matches(' ').strip_prefix('"') {
            let end = closing_quote(inside)
                .ok_or_else(|| format!("has a quote in row {row} that is never closed"))?;
            (quoted, text) = inside.split_at(end + 1);
            checked.extend(["\"", quoted]);
        }
        let (rest, after) = text.split_at(
            text.find([delimiter, '\n'])
                .map_or(text.len(), |end| end + 1),
        );
        let goes_on = !quoted.is_empty() && !rest.trim_end_matches(delimiter).trim().is_empty();
        if goes_on && (row > header || quoted.contains('\n')) {
            return Err(format!(
                "has a quote in row {row} that does not close at the cell's end; write a quote within a cell as \"\""
            ));
        }
        checked.push_str(rest);
        row += usize::from(rest.ends_with('\n'));
        text = after;
    }
    Ok(checked)
}

/// The position of the first quote that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut quotes = text.match_indices('"').map(|(at, _)| at).peekable();
    loop {
        let at = quotes.next()?;
        if quotes.next_if_eq(&(at + 1)).is_none() {
            return Some(at);
        }
    }
}
