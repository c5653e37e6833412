//! The file: a line that names the format, then a gzip stream of frames, each a length and postcard's encoding.
//!
//! Tables come with their column names and the file with its migrations, so a later release can rebuild the schema
//! of that time, load the rows, and migrate from there. These types are format 1, and must not change.

use std::io::{BufRead, BufWriter, Read, Write};

use anyhow::{Context, Result, bail, ensure};
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use sea_orm::Value;
use serde::{Deserialize, Serialize};

const MAGIC: &[u8] = b"mydata-portal backup 1\n";

#[derive(Serialize, Deserialize)]
pub(super) enum Frame {
    Start {
        migrations: Vec<String>,
        taken_at: i64,
    },
    /// `numbered` is true if the database generates the table's `id`.
    Table {
        name: String,
        columns: Vec<String>,
        numbered: bool,
    },
    Row(Vec<Cell>),
    End,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Cell {
    Integer(Option<i64>),
    Text(Option<String>),
    Boolean(Option<bool>),
    Bytes(Option<Vec<u8>>),
}

impl Cell {
    pub(super) fn of(value: Value) -> Result<Self> {
        Ok(match value {
            Value::BigInt(value) => Self::Integer(value),
            Value::String(value) => Self::Text(value),
            Value::Bool(value) => Self::Boolean(value),
            Value::Bytes(value) => Self::Bytes(value),
            _ => bail!("a column has a type that backups do not know"),
        })
    }

    pub(super) fn into_value(self) -> Value {
        match self {
            Self::Integer(value) => value.into(),
            Self::Text(value) => value.into(),
            Self::Boolean(value) => value.into(),
            Self::Bytes(value) => value.into(),
        }
    }
}

pub(super) struct Writer<W: Write>(BufWriter<GzEncoder<W>>);

impl<W: Write> Writer<W> {
    pub(super) fn new(mut out: W) -> Result<Self> {
        out.write_all(MAGIC)?;
        let gzip = GzEncoder::new(out, flate2::Compression::fast());
        Ok(Self(BufWriter::with_capacity(1 << 16, gzip)))
    }

    pub(super) fn write(&mut self, frame: &Frame) -> Result<()> {
        let bytes = postcard::to_stdvec(frame)?;
        let length = u32::try_from(bytes.len())?;
        self.0.write_all(&length.to_le_bytes())?;
        Ok(self.0.write_all(&bytes)?)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.write(&Frame::End)?;
        let gzip = self
            .0
            .into_inner()
            .map_err(std::io::IntoInnerError::into_error)?;
        let mut out = gzip.finish()?;
        Ok(out.flush()?)
    }
}

pub(super) struct Reader<R>(GzDecoder<R>);

impl<R: BufRead> Reader<R> {
    pub(super) fn new(mut file: R) -> Result<Self> {
        let mut magic = Vec::new();
        file.by_ref()
            .take(MAGIC.len() as u64)
            .read_to_end(&mut magic)?;
        ensure!(
            magic == MAGIC,
            "it is not a backup of this portal, or is one from a newer release"
        );
        Ok(Self(GzDecoder::new(file)))
    }

    /// `None` after the last frame, once the checksum of the whole has been found right.
    pub(super) fn next(&mut self) -> Result<Option<Frame>> {
        self.read_frame().context("it is damaged or cut short")
    }

    fn read_frame(&mut self) -> Result<Option<Frame>> {
        let mut length = [0; 4];
        self.0.read_exact(&mut length)?;
        let length = u32::from_le_bytes(length);
        let mut bytes = Vec::new();
        self.0
            .by_ref()
            .take(length.into())
            .read_to_end(&mut bytes)?;
        let frame = postcard::from_bytes(&bytes)?;
        if !matches!(frame, Frame::End) {
            return Ok(Some(frame));
        }
        // Reading past the end makes gzip verify its checksum.
        let has_more = self.0.read(&mut [0])? != 0 || !self.0.get_mut().fill_buf()?.is_empty();
        ensure!(!has_more, "it goes on after its end");
        Ok(None)
    }
}
