//! What a browser sends: a query, or a form with perhaps a file.

use std::str::FromStr;

use bytes::Bytes;
use poem::web::Multipart;
use poem::{FromRequest, Request, RequestBody};

use crate::error::{OpError, OpResult};

#[derive(Default)]
pub struct Input {
    pub fields: Vec<(String, String)>,
    pub file: Option<Bytes>,
}

impl Input {
    pub fn from_url_encoded(bytes: &[u8]) -> OpResult<Self> {
        Self {
            fields: url::form_urlencoded::parse(bytes).into_owned().collect(),
            file: None,
        }
        .checked()
    }

    pub async fn from_body(request: &Request, body: Bytes) -> OpResult<Self> {
        if !request
            .content_type()
            .is_some_and(|kind| kind.starts_with("multipart/"))
        {
            return Self::from_url_encoded(&body);
        }
        let read = async {
            let mut parts =
                Multipart::from_request(request, &mut RequestBody::new(body.into())).await?;
            let mut input = Self::default();
            while let Some(part) = parts.next_field().await? {
                match part.file_name() {
                    Some(_) => input.file = Some(part.bytes().await?.into()),
                    None => input
                        .fields
                        .push((part.name().unwrap_or_default().into(), part.text().await?)),
                }
            }
            poem::Result::Ok(input)
        };
        read.await
            .map_err(|_: poem::Error| OpError::invalid("the form", "is not valid multipart data"))?
            .checked()
    }

    fn checked(self) -> OpResult<Self> {
        if self
            .fields
            .iter()
            .any(|(name, value)| name.contains('\0') || value.contains('\0'))
        {
            return Err(OpError::invalid("the input", "holds a zero byte"));
        }
        Ok(self)
    }

    /// Trimmed, and empty if it was not sent.
    pub fn text(&self, name: &str) -> &str {
        self.fields
            .iter()
            .find(|(own, _)| own == name)
            .map_or("", |(_, value)| value.trim())
    }

    pub fn has(&self, name: &str) -> bool {
        !self.text(name).is_empty()
    }

    pub fn optional<T: FromStr<Err: ToString>>(&self, name: &str) -> OpResult<Option<T>> {
        let parse = || {
            self.text(name)
                .parse()
                .map_err(|cause: T::Err| OpError::invalid(name, cause.to_string()))
        };
        self.has(name).then(parse).transpose()
    }

    pub fn required<T: FromStr<Err: ToString>>(&self, name: &str) -> OpResult<T> {
        self.optional(name)?
            .ok_or_else(|| OpError::invalid(name, "is missing"))
    }

    pub fn number(&self, name: &str) -> OpResult<Option<u32>> {
        self.optional(name)
            .map_err(|_| OpError::invalid(name, "is not a whole number"))
    }

    /// The page to return to, if it is one of the console's own.
    pub fn back(&self) -> Option<&str> {
        let is_plain = |path: &str| {
            path.bytes()
                .all(|byte| byte.is_ascii_graphic() && byte != b'\\')
        };
        Some(self.text("back"))
            .filter(|path| path.starts_with('/') && !path.starts_with("//") && is_plain(path))
    }
}
