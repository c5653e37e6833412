//! A bound on what a small file can expand into.

use anyhow::{Result, ensure};

const MAX_CELLS: usize = 4_000_000;
/// A long text counts as one more cell for each so many bytes.
const BYTES_PER_CELL: usize = 64;

/// Counts the cells of a whole workbook, with those that padding and merging add.
#[derive(Default)]
pub(super) struct Budget {
    cells: usize,
}

impl Budget {
    pub(super) fn spend_cells(&mut self, cells: usize) -> Result<()> {
        self.cells = self.cells.saturating_add(cells);
        ensure!(
            self.cells <= MAX_CELLS,
            "it has more than {MAX_CELLS} cells"
        );
        Ok(())
    }

    pub(super) fn spend_text(&mut self, text: &str) -> Result<()> {
        self.spend_cells(text.len() / BYTES_PER_CELL)
    }
}
