//! Reading certificates, revocation lists and keys as Windows tools and openssl leave them.
//!
//! The usual PEM readers skip whatever they do not recognise, and so lose a CA or a revocation list in silence. This
//! one takes every block, by its content and not by its label, or refuses the file and says what to do.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, PrivateKeyDer};
use x509_parser::asn1_rs::Tag;
use x509_parser::oid_registry::OID_PKCS7_ID_SIGNED_DATA;
use x509_parser::{parse_x509_certificate, parse_x509_crl};

use super::der::{self, Element};
use crate::standard::quote;

const BEGIN: &[u8] = b"-----BEGIN ";
const DASHES: &[u8] = b"-----";
/// What openssl writes beside keys and certificates, and nobody needs here.
const UNNEEDED: [&str; 5] = [
    "EC PARAMETERS",
    "DH PARAMETERS",
    "PUBLIC KEY",
    "CERTIFICATE REQUEST",
    "NEW CERTIFICATE REQUEST",
];
const JAVA_KEY_STORE: &[u8] = &[0xfe, 0xed, 0xfe, 0xed];

/// A use for which openssl's `TRUSTED CERTIFICATE` can reject a CA. The values are DER object identifiers.
#[derive(Clone, Copy)]
pub(super) struct Purpose(&'static [u8]);

impl Purpose {
    pub(super) const SERVERS: Self = Self(&[0x2b, 6, 1, 5, 5, 7, 3, 1]);
    pub(super) const CLIENTS: Self = Self(&[0x2b, 6, 1, 5, 5, 7, 3, 2]);
    const ANY: Self = Self(&[0x55, 0x1d, 0x25, 0]);
}

/// All that one file holds.
#[derive(Default)]
pub(crate) struct Contents {
    certificates: Vec<CertificateDer<'static>>,
    pub lists: Vec<CertificateRevocationListDer<'static>>,
    keys: Vec<PrivateKeyDer<'static>>,
    has_encrypted_key: bool,
    /// The number of a certificate, and a purpose for which it is marked as rejected.
    rejections: Vec<(usize, Vec<u8>)>,
}

impl Contents {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(&std::fs::read(path).context("cannot read it")?)
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        ensure!(
            !bytes.starts_with(JAVA_KEY_STORE),
            "it is a Java key store; export its entries with keytool, as PEM or PKCS#12"
        );
        let mut contents = Self::default();
        let unmarked = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        if let Some(der) = decode_base64(unmarked) {
            contents.add_all(&der)?;
            return Ok(contents);
        }
        let mut rest = contents.scan(unmarked)?;
        ensure!(
            !has_binary_data(&rest),
            "it holds binary data that is cut short, or is no certificate, revocation list or key"
        );
        // PowerShell writes UTF-16, and `>>` even adds it to a file that is not. Only its ASCII matters here.
        rest.retain(|byte| *byte != 0);
        check_comments(&contents.scan(&rest)?)?;
        Ok(contents)
    }

    /// Takes every PEM block and DER value, and returns what lies between them.
    fn scan(&mut self, mut rest: &[u8]) -> Result<Vec<u8>> {
        let mut comments = Vec::new();
        let mut blocks = 0;
        while let Some((&byte, after_byte)) = rest.split_first() {
            if let Some(block) = rest.strip_prefix(BEGIN) {
                blocks += 1;
                rest = self
                    .add_block(block)
                    .with_context(|| format!("block {blocks}"))?;
            } else if let Some((element, after)) = der::sequence_at(rest)
                && self.add(&element)?
            {
                rest = after;
            } else if byte == b'#' && comments.last().is_none_or(|last| *last == b'\n') {
                // Skip the line, so that a commented-out PEM block is not read.
                rest = &rest[find(rest, b"\n").unwrap_or(rest.len())..];
            } else {
                comments.push(byte);
                rest = after_byte;
            }
        }
        Ok(comments)
    }

    /// `block` starts with its label. Returns what follows its end.
    fn add_block<'b>(&mut self, block: &'b [u8]) -> Result<&'b [u8]> {
        let label_length = find(block, DASHES).context("its BEGIN line is cut short")?;
        let label = String::from_utf8_lossy(&block[..label_length]);
        ensure!(
            label
                .bytes()
                .all(|byte| byte.is_ascii_graphic() || byte == b' '),
            "its BEGIN line does not end in five dashes"
        );
        let after_label = &block[label_length + DASHES.len()..];
        let end = format!("-----END {label}-----");
        let body_length = find(after_label, end.as_bytes())
            .filter(|length| find(&after_label[..*length], BEGIN).is_none())
            .with_context(|| format!("{} has no END line; copy it again, whole", quote(&label)))?;
        let body = &after_label[..body_length];

        if label == "ENCRYPTED PRIVATE KEY" || find(body, b"Proc-Type:").is_some() {
            self.has_encrypted_key = true;
        } else if !UNNEEDED.contains(&&*label) {
            let damaged = || format!("{} is not Base64; copy it again, whole", quote(&label));
            let der = decode_base64(body).with_context(damaged)?;
            if label == "TRUSTED CERTIFICATE" {
                self.add_trusted(&der)?;
            } else {
                self.add_all(&der)?;
            }
        }
        Ok(&after_label[body_length + end.len()..])
    }

    fn add_all(&mut self, der: &[u8]) -> Result<()> {
        let unknown = "it is damaged, or is no certificate, revocation list or key";
        for element in der::elements(der).context(unknown)? {
            ensure!(self.add(&element)?, unknown);
        }
        Ok(())
    }

    /// A certificate followed by openssl's notes on it, of which `[0]` lists the purposes that it is rejected for.
    fn add_trusted(&mut self, der: &[u8]) -> Result<()> {
        let elements = der::elements(der).unwrap_or_default();
        let (certificate, notes) = elements.split_first().context("it is damaged")?;
        self.add_all(certificate.whole)?;
        let notes = notes.iter().flat_map(Element::children);
        for rejected in notes.filter(|note| note.is_tagged(0)) {
            for purpose in rejected.children() {
                let number = self.certificates.len();
                self.rejections.push((number, purpose.content.to_vec()));
            }
        }
        Ok(())
    }

    /// Adds a DER value. Returns whether it was of a type that such a file may contain.
    fn add(&mut self, element: &Element<'_>) -> Result<bool> {
        let der = element.whole;
        if parse_x509_certificate(der).is_ok() {
            self.certificates.push(der.to_vec().into());
            return Ok(true);
        }
        if parse_x509_crl(der).is_ok() {
            self.lists.push(der.to_vec().into());
            return Ok(true);
        }

        match &element.children()[..] {
            [kind, signed] if kind.content == OID_PKCS7_ID_SIGNED_DATA.as_bytes() => {
                self.add_pkcs7(signed)?;
            }
            [version, ..] if version.is(Tag::Integer) && version.content == [3] => bail!(
                "it is PKCS#12 (.pfx, .p12); convert it with `openssl pkcs12 -in FILE -nodes -out FILE.pem`"
            ),
            [cipher, key] if cipher.is(Tag::Sequence) && key.is(Tag::OctetString) => {
                self.has_encrypted_key = true;
            }
            // Last, since this looks only at the first bytes, and takes PKCS#12 for a key.
            _ => match PrivateKeyDer::try_from(der) {
                Ok(key) => self.keys.push(key.clone_key()),
                Err(_) => return Ok(false),
            },
        }
        Ok(true)
    }

    /// Windows exports a chain as `.p7b`: signed data whose `[0]` are the certificates, and `[1]` the lists.
    fn add_pkcs7(&mut self, signed: &Element<'_>) -> Result<()> {
        let fields = signed
            .children()
            .into_iter()
            .flat_map(|data| data.children());
        for field in fields.filter(|field| field.is_tagged(0) || field.is_tagged(1)) {
            for item in der::elements(field.content).context("its PKCS#7 is damaged")? {
                // Only these two, so that nesting can't go deeper.
                if parse_x509_certificate(item.whole).is_ok() {
                    self.certificates.push(item.whole.to_vec().into());
                } else {
                    ensure!(parse_x509_crl(item.whole).is_ok(), "its PKCS#7 is damaged");
                    self.lists.push(item.whole.to_vec().into());
                }
            }
        }
        Ok(())
    }

    /// The certificates. Fails if there is none.
    pub(crate) fn certificates(&self) -> Result<&[CertificateDer<'static>]> {
        ensure!(!self.certificates.is_empty(), "it holds no certificate");
        Ok(&self.certificates)
    }

    /// The certificates, as CAs to trust for `purpose`.
    pub(super) fn authorities(&self, purpose: Purpose) -> Result<&[CertificateDer<'static>]> {
        for (number, rejected) in &self.rejections {
            ensure!(
                rejected != purpose.0 && rejected != Purpose::ANY.0,
                "certificate {number} is marked as rejected for this use; take it out of the file"
            );
        }
        self.certificates()
    }

    /// The private keys. Fails if there is none.
    pub(crate) fn keys(&self) -> Result<&[PrivateKeyDer<'static>]> {
        match (self.keys.is_empty(), self.has_encrypted_key) {
            (false, _) => Ok(&self.keys),
            (true, true) => bail!(
                "its key is encrypted; decrypt it with `openssl pkey -in FILE -out FILE.plain`, for the portal's \
                 user alone to read"
            ),
            (true, false) => bail!("it holds no private key"),
        }
    }
}

fn has_binary_data(text: &[u8]) -> bool {
    let is_utf16 = find(text, b"-\0-\0-\0-\0-").is_some();
    if !is_utf16 {
        // No text has these control characters, but DER uses them as tags.
        return text.iter().any(|byte| (1..=8).contains(byte));
    }
    // Korean text in UTF-16 can contain any byte, so look only for the DER header of a certificate or a CRL.
    let starts_der = |window: &[u8]| {
        matches!(
            window,
            [0x30, 0x81, _, 0x30, ..] | [0x30, 0x82, _, _, 0x30, _] | [0x30, 0x83, _, _, _, 0x30]
        )
    };
    text.windows(6).any(starts_der)
}

/// Fails if the text between the PEM blocks contains a fragment of a block.
fn check_comments(comments: &[u8]) -> Result<()> {
    let is_base64 = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
    // The Base64 of a certificate or a list starts with MI, and its lines are at least this long.
    let has_body = comments
        .windows(60)
        .any(|window| window.starts_with(b"MI") && window.iter().all(is_base64));
    ensure!(
        !has_body && find(comments, b"-----END").is_none(),
        "a block has no BEGIN line with five dashes on each side; restore the line, or remove the block"
    );
    Ok(())
}

/// `None` also if there is nothing but white space.
pub(crate) fn decode_base64(text: &[u8]) -> Option<Vec<u8>> {
    let mut digits = text.to_vec();
    digits.retain(|byte| !byte.is_ascii_whitespace());
    let bytes = BASE64_STANDARD.decode(digits).ok()?;
    (!bytes.is_empty()).then_some(bytes)
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes
        .windows(wanted.len())
        .position(|window| window == wanted)
}

pub(crate) fn to_pem(certificates: &[CertificateDer<'_>]) -> String {
    let style = pem::EncodeConfig::new().set_line_ending(pem::LineEnding::LF);
    let block = |der: &CertificateDer<'_>| pem::Pem::new("CERTIFICATE", der.as_ref());
    certificates
        .iter()
        .map(|der| pem::encode_config(&block(der), style))
        .collect()
}
