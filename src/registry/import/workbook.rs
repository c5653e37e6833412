//! XLSX workbooks.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};

use super::table::{Row, find_header, read_rows};
use super::{Drafts, Layout};
use crate::standard::quote;
use crate::standard::wire::Problem;

/// Bounds what a small file can unfold into.
const MOST_CELLS: usize = 4_000_000;
const MOST_BYTES: u64 = 256 << 20;

const OLD_EXCEL: &[u8] = b"\xD0\xCF\x11\xE0";

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(OLD_EXCEL)
}

/// Reads the sheet that has the most known headers, and names the others that hold anything.
pub(super) fn read(layout: &Layout, bytes: &[u8]) -> Result<Drafts, String> {
    if bytes.starts_with(OLD_EXCEL) {
        return Err(
            "is an .xls or password-protected workbook; save it as plain .xlsx or CSV".into(),
        );
    }
    check_size(bytes).map_err(unreadable)?;
    // calamine does arithmetic on positions that it has not checked.
    let sheets =
        std::panic::catch_unwind(|| sheets(bytes)).unwrap_or_else(|_| Err("it is damaged".into()));
    let mut sheets = sheets.map_err(unreadable)?;
    let known = |(_, rows): &(String, Vec<Row>)| {
        find_header(layout, rows.iter()).map_or(0, |(_, known)| known)
    };
    sheets.sort_by_cached_key(|sheet| std::cmp::Reverse(known(sheet)));
    let mut sheets = sheets.into_iter();
    let Some((name, rows)) = sheets.next() else {
        return Ok(Drafts::default());
    };
    let mut drafts = read_rows(layout, rows)?;
    for other in sheets {
        let place = format!("sheet {}", quote(&other.0));
        if layout.is_header_of_its_own(&other.1) {
            drafts.problems.push(Problem::new(
                place,
                format!("holds a table like that in {}; keep one", quote(&name)),
            ));
        } else {
            drafts.warnings.push(Problem::new(
                place,
                format!("is not read; only {} is", quote(&name)),
            ));
        }
    }
    Ok(drafts)
}

impl Layout {
    fn is_header_of_its_own(&self, rows: &[Row]) -> bool {
        let header = find_header(self, rows.iter()).and_then(|(position, _)| rows.get(position));
        header.is_some_and(|(_, cells)| {
            cells.len() > 2 && cells.iter().all(|cell| self.heading(cell).is_understood())
        })
    }
}

fn unreadable(cause: impl std::fmt::Display) -> String {
    format!("is not an XLSX workbook that can be read: {cause}")
}

fn check_size(bytes: &[u8]) -> anyhow::Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut room = MOST_BYTES;
    for index in 0..archive.len() {
        room -= std::io::copy(
            &mut std::io::Read::take(archive.by_index(index)?, room),
            &mut std::io::sink(),
        )?;
        anyhow::ensure!(room > 0, "it unpacks to more than 256 MiB");
    }
    Ok(())
}

/// The sheets that hold anything. Cells are read one by one, since a lone cell far out would make a vast grid.
fn sheets(bytes: &[u8]) -> Result<Vec<(String, Vec<Row>)>, String> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| error.to_string())?;
    let (mut sheets, mut cells) = (Vec::new(), 0);
    // A chart sheet has no cells to read.
    let listed = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    for name in listed.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let damaged = |error: XlsxError| format!("sheet {} is damaged ({error})", quote(&name));
        let mut reader = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let mut rows: Vec<Row> = Vec::new();
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let (text, (y, x)) = (text(cell.get_value()), cell.get_position());
            let (number, x) = (y as usize + 1, x as usize);
            if text.is_empty() {
                continue;
            }
            if rows.last().is_none_or(|(last, _)| *last != number) {
                rows.push((number, Vec::new()));
            }
            let Some((_, row)) = rows.last_mut() else {
                continue;
            };
            cells += (x + 1).saturating_sub(row.len()) + text.len() / 64;
            if cells > MOST_CELLS {
                return Err(format!("it has more than {MOST_CELLS} cells"));
            }
            row.resize(row.len().max(x + 1), String::new());
            row[x] = text;
        }
        // A workbook stores no empty cells, so a short row means that its last cells are empty.
        let width = rows.iter().map(|(_, row)| row.len()).max().unwrap_or(0);
        if width.saturating_mul(rows.len()) > MOST_CELLS {
            return Err(format!("it has more than {MOST_CELLS} cells"));
        }
        rows.iter_mut()
            .for_each(|(_, row)| row.resize(width, String::new()));
        sheets.extend((!rows.is_empty()).then_some((name, rows)));
    }
    Ok(sheets)
}

fn text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Int(number) => number.to_string(),
        // Excel keeps 15 digits, so a longer number has lost its end, as this spelling shows.
        DataRef::Float(number) if number.abs() >= 1e15 => format!("{number:E}").replace('E', "E+"),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        DataRef::Error(error) => error.to_string(),
    }
}
