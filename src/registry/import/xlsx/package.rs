//! The ZIP file around a workbook, and the links between its parts.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use anyhow::{Context, Result, ensure};
use encoding_rs::UTF_8;
use percent_encoding::percent_decode_str;
use zip::ZipArchive;

use super::xml::{Element, Xml};
use crate::standard::quote;

const MAX_UNPACKED_BYTES: u64 = 256 << 20;
const MAX_RELATIONSHIPS: usize = 10_000;
const USUAL_WORKBOOK_PATH: &str = "xl/workbook.xml";

pub(super) struct Package<'b> {
    archive: ZipArchive<Cursor<&'b [u8]>>,
    /// The index of each part, by its normalised path.
    parts: HashMap<String, usize>,
    unpacked_bytes: u64,
}

/// A link from one part to another.
pub(super) struct Relationship {
    pub id: String,
    /// The last word of its type, such as `worksheet`.
    pub kind: String,
    pub path: String,
}

/// Writers differ in case, in their slashes, and in whether they resolve `..`.
fn normalise(path: &str) -> String {
    let lower = percent_decode_str(path).decode_utf8_lossy().to_lowercase();
    let mut segments = Vec::new();
    for segment in lower.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." => {
                segments.pop();
            }
            name => segments.push(name),
        }
    }
    segments.join("/")
}

impl<'b> Package<'b> {
    pub(super) fn open(bytes: &'b [u8]) -> Result<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes))?;
        let mut parts = HashMap::new();
        for index in 0..archive.len() {
            let part = archive.by_index_raw(index)?;
            parts.insert(normalise(&String::from_utf8_lossy(part.name_raw())), index);
        }
        Ok(Self {
            archive,
            parts,
            unpacked_bytes: 0,
        })
    }

    /// `path` must be in lower case.
    pub(super) fn has(&self, path: &str) -> bool {
        self.parts.contains_key(path)
    }

    /// `None` if the file is no XLSX workbook.
    pub(super) fn workbook_path(&mut self) -> Result<Option<String>> {
        if self.has(USUAL_WORKBOOK_PATH) {
            return Ok(Some(USUAL_WORKBOOK_PATH.into()));
        }
        if !self.has("_rels/.rels") {
            return Ok(None);
        }
        let mut paths = self.relationships("")?.into_iter().map(|link| link.path);
        Ok(paths.find(|path| path.contains("workbook") && path.ends_with(".xml")))
    }

    /// The links from the part at `path`. The package itself has the empty path.
    pub(super) fn relationships(&mut self, path: &str) -> Result<Vec<Relationship>> {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        let links_path = normalise(&format!("{folder}/_rels/{name}.rels"));
        self.read(&links_path, |xml, root| {
            let mut links = Vec::new();
            while let Some(link) = xml.next_named(root, "Relationship")? {
                ensure!(links.len() < MAX_RELATIONSHIPS, "it has too many parts");
                let kind = link.attribute("Type").unwrap_or_default();
                let target = link.attribute("Target").unwrap_or_default();
                let base = if target.starts_with('/') { "" } else { folder };
                links.push(Relationship {
                    id: link.attribute("Id").unwrap_or_default().into(),
                    kind: kind.rsplit('/').next().unwrap_or_default().into(),
                    path: normalise(&format!("{base}/{target}")),
                });
            }
            Ok(links)
        })
    }

    /// The path of the workbook's part of this kind, if it has one. Some writers leave out the link to it.
    pub(super) fn related(&self, links: &[Relationship], kind: &str) -> Option<String> {
        let linked = links.iter().filter(|link| link.kind == kind);
        let usual = normalise(&format!("xl/{kind}.xml"));
        let mut paths = linked.map(|link| link.path.clone()).chain([usual]);
        paths.find(|path| self.has(path))
    }

    /// Reads a part's XML with `read`, which gets its root element.
    pub(super) fn read<T>(
        &mut self,
        path: &str,
        read: impl FnOnce(&mut Xml<'_>, &Element) -> Result<T>,
    ) -> Result<T> {
        let bytes = self.unpack(path)?;
        // This follows a byte-order mark, since a part may also be UTF-16.
        let (text, _, is_damaged) = UTF_8.decode(&bytes);
        ensure!(!is_damaged, "{} is not UTF-8", quote(path));
        let (mut xml, root) = Xml::open(&text)?;
        read(&mut xml, &root)
    }

    fn unpack(&mut self, path: &str) -> Result<Vec<u8>> {
        let missing = || format!("{} is missing", quote(path));
        let index = *self.parts.get(path).with_context(missing)?;
        let remaining = MAX_UNPACKED_BYTES - self.unpacked_bytes;
        let mut bytes = Vec::new();
        let mut part = self.archive.by_index(index)?.take(remaining);
        self.unpacked_bytes += part.read_to_end(&mut bytes)? as u64;
        ensure!(
            self.unpacked_bytes < MAX_UNPACKED_BYTES,
            "it unpacks to more than 256 MiB"
        );
        Ok(bytes)
    }
}
