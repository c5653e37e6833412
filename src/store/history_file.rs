//! The file in which a node stores its history marks, so that it also detects a rollback while it was stopped.
//!
//! Each line is JSON: a mark, or a watermark. Lines are added only after their commit, so the file is never ahead of
//! an intact database.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::history::{History, Mark};
use crate::folder::write_atomically;

/// At this length the file is written anew, with only what the node remembers.
const MOST_LINES: usize = 5000;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Line {
    Mark(Arc<Mark>),
    Watermark(i64),
}

/// What the file held at the start.
pub(super) struct SavedHistory {
    pub history: History,
    pub watermark: i64,
}

pub(super) struct HistoryFile {
    path: PathBuf,
    /// `None` if the file is to be written anew.
    saved: Option<FileEnd>,
}

/// What was last written, so that the next save can append.
struct FileEnd {
    newest_mark: String,
    watermark: i64,
    lines: usize,
}

impl HistoryFile {
    /// Also reads the file, if there is one.
    pub(super) fn open(path: &Path) -> Result<(Self, Option<SavedHistory>)> {
        let file = Self {
            path: path.into(),
            saved: None,
        };
        let bytes = match std::fs::read(path) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok((file, None)),
            Err(error) => {
                return Err(error).with_context(|| format!("cannot read {}", path.display()));
            }
        };
        let mut marks = Vec::new();
        let mut watermark = 0;
        for line in bytes.split(|byte| *byte == b'\n') {
            match serde_json::from_slice(line) {
                Ok(Line::Mark(mark)) => marks.push(Arc::unwrap_or_clone(mark)),
                Ok(Line::Watermark(second)) => watermark = second,
                Err(_) if line.is_empty() => {}
                // A crash can cut the last line short.
                Err(_) => tracing::warn!(file = %path.display(), "a damaged line is left out"),
            }
        }
        let memory = SavedHistory {
            history: marks.into_iter().collect(),
            watermark,
        };
        Ok((file, Some(memory)))
    }

    /// Adds what the file lacks. `marks` are all that the node remembers.
    pub(super) fn save(&mut self, marks: &[Arc<Mark>], watermark: i64) -> Result<()> {
        let Some(newest) = marks.last() else {
            return Ok(());
        };
        // Taken, so that the file is written anew after a write that failed halfway.
        let saved = self.saved.take().filter(|saved| saved.lines < MOST_LINES);
        let resumable = saved.and_then(|saved| {
            let last_saved = marks
                .iter()
                .rposition(|mark| mark.id == saved.newest_mark)?;
            Some((saved, &marks[last_saved + 1..]))
        });
        let lines = match resumable {
            Some((saved, [])) if saved.watermark == watermark => saved.lines,
            Some((saved, new_marks)) => {
                self.append(new_marks, watermark)
                    .with_context(|| format!("cannot write {}", self.path.display()))?;
                saved.lines + new_marks.len() + 1
            }
            None => {
                write_atomically(&self.path, &encode(marks, watermark)?)?;
                marks.len() + 1
            }
        };
        self.saved = Some(FileEnd {
            newest_mark: newest.id.clone(),
            watermark,
            lines,
        });
        Ok(())
    }

    fn append(&self, marks: &[Arc<Mark>], watermark: i64) -> Result<()> {
        let mut file = File::options().append(true).open(&self.path)?;
        file.write_all(&encode(marks, watermark)?)?;
        if !marks.is_empty() {
            file.sync_data()?;
        }
        Ok(())
    }
}

fn encode(marks: &[Arc<Mark>], watermark: i64) -> Result<Vec<u8>> {
    let marks = marks.iter().cloned().map(Line::Mark);
    let mut bytes = Vec::new();
    for line in marks.chain([Line::Watermark(watermark)]) {
        serde_json::to_writer(&mut bytes, &line)?;
        bytes.push(b'\n');
    }
    Ok(bytes)
}
