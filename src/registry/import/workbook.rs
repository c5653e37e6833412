//! XLSX workbooks.

use std::cmp::Reverse;
use std::io::{Cursor, Read};

use anyhow::{Result, anyhow, ensure};
use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};

use super::cause::{FileCause, StructureCause};
use super::table::{Row, find_header, read_rows};
use super::{Drafts, Layout};
use crate::standard::problem::{Location, Problem};
use crate::standard::quote;

/// These bound what a small file can expand into.
const MAX_CELLS: usize = 4_000_000;
const MAX_UNPACKED_BYTES: u64 = 256 << 20;

/// A long text counts as one more cell for each so many bytes.
const BYTES_PER_CELL: usize = 64;

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
const OLD_EXCEL_SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0";

type Workbook<'b> = Xlsx<Cursor<&'b [u8]>>;

struct Worksheet {
    name: String,
    rows: Vec<Row>,
}

impl Worksheet {
    fn known_columns(&self, layout: &Layout) -> usize {
        find_header(layout, &self.rows).map_or(0, |found| found.known_columns)
    }

    /// Whether it has a header that would do for a file of its own.
    fn has_full_header(&self, layout: &Layout) -> bool {
        let Some(found) = find_header(layout, &self.rows) else {
            return false;
        };
        let cells = &self.rows[found.index].cells;
        cells.len() > 2
            && cells
                .iter()
                .all(|cell| layout.heading(cell).is_understood())
    }
}

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_SIGNATURE) || bytes.starts_with(OLD_EXCEL_SIGNATURE)
}

/// Reads the sheet that has the most known headers, and names the others that hold anything.
pub(super) fn read(layout: &Layout, bytes: &[u8]) -> Result<Drafts, FileCause> {
    if bytes.starts_with(OLD_EXCEL_SIGNATURE) {
        return Err(FileCause::OldWorkbook);
    }
    let mut sheets = open(bytes).map_err(|error| FileCause::UnreadableWorkbook {
        error: error.to_string(),
    })?;
    if sheets.is_empty() {
        return Ok(Drafts::default());
    }
    sheets.sort_by_cached_key(|sheet| Reverse(sheet.known_columns(layout)));
    let chosen = sheets.remove(0);
    let mut drafts = read_rows(layout, chosen.rows)?;
    for other in sheets {
        let location = Location::Sheet(other.name.as_str().into());
        let chosen_name = chosen.name.as_str().into();
        if other.has_full_header(layout) {
            let cause = StructureCause::SecondTable { first: chosen_name };
            drafts.problems.push(Problem::at(location, cause));
        } else {
            let cause = StructureCause::SheetNotRead { read: chosen_name };
            drafts.warnings.push(Problem::at(location, cause));
        }
    }
    Ok(drafts)
}

/// The sheets that hold anything.
fn open(bytes: &[u8]) -> Result<Vec<Worksheet>> {
    check_unpacked_size(bytes)?;
    // calamine does arithmetic on positions that it has not checked, and can panic.
    match std::panic::catch_unwind(|| read_sheets(bytes)) {
        Ok(sheets) => sheets,
        Err(_) => Err(anyhow!("it is damaged")),
    }
}

fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut remaining = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index)?.take(remaining);
        remaining -= std::io::copy(&mut entry, &mut std::io::sink())?;
        ensure!(remaining > 0, "it unpacks to more than 256 MiB");
    }
    Ok(())
}

fn read_sheets(bytes: &[u8]) -> Result<Vec<Worksheet>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    // A chart sheet has no cells to read.
    let names: Vec<String> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .map(|sheet| sheet.name.clone())
        .collect();
    let mut sheets = Vec::new();
    let mut total_cells = 0;
    for name in names {
        let mut rows = read_cells(&mut workbook, &name, &mut total_cells)?;
        pad_rows(&mut rows)?;
        if !rows.is_empty() {
            sheets.push(Worksheet { name, rows });
        }
    }
    Ok(sheets)
}

/// Reads cells one by one, since one cell far out would make calamine's own grid huge.
fn read_cells(
    workbook: &mut Workbook<'_>,
    name: &str,
    total_cells: &mut usize,
) -> Result<Vec<Row>> {
    let damaged = |error: XlsxError| anyhow!("sheet {} is damaged ({error})", quote(name));
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut rows: Vec<Row> = Vec::new();
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let text = cell_text(cell.get_value());
        if text.is_empty() {
            continue;
        }
        let (row_index, column_index) = cell.get_position();
        let number = row_index as usize + 1;
        let column = column_index as usize;
        let mut row = rows.pop_if(|last| last.number == number).unwrap_or(Row {
            number,
            cells: Vec::new(),
        });
        let new_cells = (column + 1).saturating_sub(row.cells.len());
        *total_cells += new_cells + text.len() / BYTES_PER_CELL;
        check_cell_count(*total_cells)?;
        row.cells.resize(row.cells.len() + new_cells, String::new());
        row.cells[column] = text;
        rows.push(row);
    }
    Ok(rows)
}

/// A workbook stores no empty cells, so a short row means that its last cells are empty.
fn pad_rows(rows: &mut [Row]) -> Result<()> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    check_cell_count(width.saturating_mul(rows.len()))?;
    for row in rows {
        row.cells.resize(width, String::new());
    }
    Ok(())
}

fn check_cell_count(cells: usize) -> Result<()> {
    ensure!(cells <= MAX_CELLS, "it has more than {MAX_CELLS} cells");
    Ok(())
}

fn cell_text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Int(number) => number.to_string(),
        // Excel keeps 15 digits, so a longer number has lost its last ones. Scientific notation makes that visible.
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
