//! What a browser sends: a query, or a form with perhaps a file.

use bytes::Bytes;
use poem::web::{Form, Multipart};
use poem::{FromRequest, Request, RequestBody};

use crate::access::Email;
use crate::error::{OpError, OpResult};
use crate::plans::EFFECTIVE_AT;
use crate::standard::field::ValueCause;
use crate::standard::problem::{Location, causes};
use crate::standard::{FromText, Secret, Time};

causes! {
    enum FormCause {
        NotMultipart => {
            en: "is not valid multipart data",
            ko: "올바른 multipart 데이터가 아닙니다",
        }
        ZeroByte => {
            en: "holds a zero byte",
            ko: "널 문자가 들어 있습니다",
        }
        NotWholeNumber => {
            en: "is not a whole number",
            ko: "정수가 아닙니다",
        }
    }
}

#[derive(Default)]
pub(crate) struct Params {
    /// Names and values, in the order in which they were sent.
    pub fields: Vec<(String, String)>,
    pub file: Option<Bytes>,
}

impl Params {
    pub(crate) fn from_query(request: &Request) -> OpResult<Self> {
        let fields = request.params().unwrap_or_default();
        Self { fields, file: None }.without_zero_bytes()
    }

    /// A body that is neither kind of form has no fields, and so no CSRF token or key either.
    pub(crate) async fn from_body(request: &Request, body: Bytes) -> OpResult<Self> {
        let mut body = RequestBody::new(body.into());
        let content_type = request.content_type().unwrap_or_default();
        if content_type.starts_with("multipart/") {
            let read = Self::from_multipart(request, &mut body).await;
            let params =
                read.map_err(|_| OpError::problem(Location::Form, FormCause::NotMultipart))?;
            return params.without_zero_bytes();
        }
        match Form::from_request(request, &mut body).await {
            Ok(Form(fields)) => Self { fields, file: None }.without_zero_bytes(),
            Err(_) => Ok(Self::default()),
        }
    }

    async fn from_multipart(request: &Request, body: &mut RequestBody) -> poem::Result<Self> {
        let mut parts = Multipart::from_request(request, body).await?;
        let mut params = Self::default();
        while let Some(part) = parts.next_field().await? {
            if part.file_name().is_some() {
                params.file = Some(part.bytes().await?.into());
            } else {
                let name = part.name().unwrap_or_default().to_owned();
                params.fields.push((name, part.text().await?));
            }
        }
        Ok(params)
    }

    /// PostgreSQL can't hold a zero byte in text.
    fn without_zero_bytes(self) -> OpResult<Self> {
        for (name, value) in &self.fields {
            if name.contains('\0') || value.contains('\0') {
                return Err(OpError::problem(Location::Input, FormCause::ZeroByte));
            }
        }
        Ok(self)
    }

    /// Trimmed, and empty if it was not sent.
    pub(crate) fn text(&self, name: &str) -> &str {
        self.fields
            .iter()
            .find(|(own, _)| own == name)
            .map_or("", |(_, value)| value.trim())
    }

    pub(crate) fn text_or<'a>(&'a self, name: &str, default: &'a str) -> &'a str {
        if self.has(name) {
            self.text(name)
        } else {
            default
        }
    }

    /// Exactly as it was typed, since a space is part of a password.
    pub(crate) fn secret(&self, name: &str) -> Secret {
        let field = self.fields.iter().find(|(own, _)| own == name);
        Secret::new(field.map_or("", |(_, value)| value))
    }

    /// The field `email`.
    pub(crate) fn email(&self) -> OpResult<Email> {
        let location = Location::labelled("email", "이메일 주소");
        Email::from_text(self.text("email")).map_err(|cause| OpError::problem(location, cause))
    }

    /// The field `effective_at`. Left empty, it means at once.
    pub(crate) fn effective_at(&self) -> OpResult<Option<Time>> {
        if !self.has("effective_at") {
            return Ok(None);
        }
        let time = Time::from_text(self.text("effective_at"));
        time.map(Some)
            .map_err(|cause| OpError::problem(EFFECTIVE_AT, cause))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        !self.text(name).is_empty()
    }

    pub(crate) fn optional<T: FromText>(&self, name: &str) -> OpResult<Option<T>> {
        if !self.has(name) {
            return Ok(None);
        }
        match T::from_text(self.text(name)) {
            Ok(value) => Ok(Some(value)),
            Err(cause) => Err(OpError::parameter(name, cause)),
        }
    }

    pub(crate) fn required<T: FromText>(&self, name: &str) -> OpResult<T> {
        let value = self.optional(name)?;
        value.ok_or_else(|| OpError::parameter(name, ValueCause::Missing))
    }

    pub(crate) fn number(&self, name: &str) -> OpResult<Option<u32>> {
        self.optional(name)
            .map_err(|_| OpError::parameter(name, FormCause::NotWholeNumber))
    }

    /// The page to return to, if it is one of this site's own.
    pub(crate) fn back(&self) -> Option<&str> {
        let path = self.text("back");
        // Browsers read `//host` and `/\host` as another site.
        let is_local = path.starts_with('/') && !path.starts_with("//");
        let is_plain = path
            .bytes()
            .all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        (is_local && is_plain).then_some(path)
    }
}
