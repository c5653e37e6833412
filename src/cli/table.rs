//! Tables for people. Each column is a function of the row's type, so a wrong field name does not compile.
//!
//! On a terminal, the columns that do not fit go below each row as `name: value`, so that nothing is cut and no code
//! is split. Piped output has every column on one line.

use anyhow::Result;
use comfy_table::CellAlignment;
use poem_openapi::types::ToJSON;
use terminal_size::{Width, terminal_size_of};
use textwrap::core::display_width;

use super::output::{line, text};

const COLUMN_GAP: u16 = 2;
const INDENT: &str = "    ";

pub(super) struct Table<'r, T> {
    rows: &'r [T],
    columns: Vec<Column>,
}

struct Column {
    heading: &'static str,
    cells: Vec<String>,
    is_numeric: bool,
}

impl Column {
    fn width(&self) -> usize {
        let cells = self.cells.iter().map(|cell| display_width(cell));
        cells.fold(self.heading.len(), usize::max)
    }
}

impl<'r, T> Table<'r, T> {
    pub(super) fn new(rows: &'r [T]) -> Self {
        Self {
            rows,
            columns: Vec::new(),
        }
    }

    /// Adds a column of values, shown as their JSON reads.
    pub(super) fn column<V: ToJSON>(
        mut self,
        heading: &'static str,
        value: impl Fn(&'r T) -> V,
    ) -> Self {
        let mut column = Column {
            heading,
            cells: Vec::new(),
            is_numeric: false,
        };
        for row in self.rows {
            let json = value(row).to_json().unwrap_or_default();
            column.is_numeric |= json.is_number();
            column.cells.push(text(&json));
        }
        self.columns.push(column);
        self
    }

    /// Adds a column of shares from 0 to 1, shown as percentages.
    pub(super) fn percent_column(
        mut self,
        heading: &'static str,
        share: impl Fn(&T) -> Option<f64>,
    ) -> Self {
        let cell = |row| match share(row) {
            Some(share) => format!("{:.2}%", share * 100.0),
            None => String::new(),
        };
        let cells = self.rows.iter().map(cell).collect();
        self.columns.push(Column {
            heading,
            cells,
            is_numeric: true,
        });
        self
    }

    pub(super) fn print(self) -> Result<()> {
        let size = terminal_size_of(std::io::stdout());
        let width = size.map(|(Width(width), _)| width.into());
        line(self.render(width))
    }

    /// A column that is empty in every row is left out.
    fn render(self, max_width: Option<usize>) -> String {
        let mut columns = self.columns;
        columns.retain(|column| column.cells.iter().any(|cell| !cell.is_empty()));
        let Some(max_width) = max_width else {
            return aligned(&columns, self.rows.len());
        };

        let (beside, below) = columns.split_at(fitting_count(&columns, max_width));
        let table = aligned(beside, self.rows.len());
        let mut lines = Vec::new();
        for (index, table_line) in table.split('\n').enumerate() {
            lines.push(table_line.to_owned());
            // The first line is the heading.
            if let Some(row) = index.checked_sub(1) {
                lines.extend(lines_below(below, row, max_width));
            }
        }
        lines.join("\n")
    }
}

/// How many of the first columns fit side by side. One always does.
fn fitting_count(columns: &[Column], max_width: usize) -> usize {
    let mut used = 0;
    for (index, column) in columns.iter().enumerate() {
        used += column.width();
        if used > max_width && index > 0 {
            return index;
        }
        used += usize::from(COLUMN_GAP);
    }
    columns.len()
}

fn aligned(columns: &[Column], row_count: usize) -> String {
    let mut table = comfy_table::Table::new();
    table.load_style(comfy_table::presets::NOTHING);
    table.set_header(columns.iter().map(|column| column.heading.to_uppercase()));
    for index in 0..row_count {
        table.add_row(columns.iter().map(|column| &column.cells[index]));
    }
    for (layout, column) in table.column_iter_mut().zip(columns) {
        layout.set_padding((0, COLUMN_GAP));
        if column.is_numeric {
            layout.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

/// One row's cells in the columns that do not fit. A cell is wrapped only if it is too long for a line of its own.
fn lines_below(columns: &[Column], row: usize, max_width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for column in columns {
        let cell = &column.cells[row];
        if cell.is_empty() {
            continue;
        }
        let pair = format!("{}: {cell}", column.heading);
        if let Some(last) = lines.last_mut()
            && display_width(&format!("{last}  {pair}")) <= max_width
        {
            *last += &format!("  {pair}");
            continue;
        }
        let options = textwrap::Options::new(max_width)
            .initial_indent(INDENT)
            .subsequent_indent(INDENT)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        lines.extend(textwrap::wrap(&pair, options).into_iter().map(String::from));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(max_width: Option<usize>) -> String {
        let rows = [
            (
                "A1TEST0000",
                "누리은행",
                5000,
                "no complete reply within the time that is allowed",
            ),
            ("D1TEST0000", "한울", 12, ""),
        ];
        Table::new(&rows)
            .column("code", |row| row.0)
            .column("name", |row| row.1)
            .column("latency_ms", |row| row.2)
            .column("cause", |row| row.3)
            .render(max_width)
    }

    #[test]
    fn a_table_that_fits_is_the_same_as_in_a_pipe() {
        assert_eq!(render(Some(83)), render(None));
        assert_ne!(render(Some(82)), render(None));
    }

    #[test]
    fn columns_that_do_not_fit_go_below_their_row() {
        let expected = [
            "CODE        NAME",
            "A1TEST0000  누리은행",
            "    latency_ms: 5000",
            "    cause: no complete reply",
            "    within the time that is",
            "    allowed",
            "D1TEST0000  한울",
            "    latency_ms: 12",
        ];
        assert_eq!(render(Some(30)), expected.join("\n"));
    }
}
