//! Tables for people. Each column is a function of the row's type, so a wrong field name does not compile.

use anyhow::Result;
use comfy_table::CellAlignment;
use poem_openapi::types::ToJSON;

use super::output::{line, text};

pub(super) struct Table<'r, T> {
    rows: &'r [T],
    columns: Vec<Column>,
}

struct Column {
    heading: &'static str,
    cells: Vec<String>,
    is_numeric: bool,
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

    /// A column that is empty in every row is left out.
    pub(super) fn print(self) -> Result<()> {
        let mut columns = self.columns;
        columns.retain(|column| column.cells.iter().any(|cell| !cell.is_empty()));

        let mut table = comfy_table::Table::new();
        table.load_style(comfy_table::presets::NOTHING);
        table.set_header(columns.iter().map(|column| column.heading.to_uppercase()));
        for index in 0..self.rows.len() {
            table.add_row(columns.iter().map(|column| &column.cells[index]));
        }
        for (layout, column) in table.column_iter_mut().zip(&columns) {
            layout.set_padding((0, 2));
            if column.is_numeric {
                layout.set_cell_alignment(CellAlignment::Right);
            }
        }
        line(table.trim_fmt())
    }
}
