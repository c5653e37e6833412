//! Who applies, and becomes the organisation's first manager.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::access::Email;
use crate::error::{OpError, OpResult};
use crate::standard::field::{Field, Kind, ValueCause};
use crate::standard::{Cause, FromText, Language};

pub(crate) const CONTACT_NAME: Field =
    Field::new("contact_name", "담당자명", Kind::Hangul, 100, "홍길동");
pub(crate) const CONTACT_EMAIL: Field = Field::new(
    "contact_email",
    "담당자 이메일",
    Kind::Hangul,
    254,
    "kim@bank.example",
);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Contact {
    pub name: String,
    pub email: Email,
    /// Of the form that they filled in.
    pub language: Language,
}

impl Contact {
    /// Removes the contact's fields from those of an application.
    pub(super) fn take_from(fields: &mut Value, language: Language) -> OpResult<Self> {
        let name = take(fields, &CONTACT_NAME, |text| {
            CONTACT_NAME.validate(text)?;
            Ok(text.to_owned())
        });
        let email = take(fields, &CONTACT_EMAIL, Email::from_text);
        let (name, email) = OpError::both(name, email)?;
        Ok(Self {
            name,
            email,
            language,
        })
    }
}

fn take<T>(
    fields: &mut Value,
    field: &'static Field,
    read: impl Fn(&str) -> Result<T, Cause>,
) -> OpResult<T> {
    let value = fields
        .as_object_mut()
        .and_then(|fields| fields.shift_remove(field.name));
    match value.as_ref().and_then(Value::as_str) {
        None | Some("") => Err(OpError::problem(field, ValueCause::Required)),
        Some(text) => read(text).map_err(|cause| OpError::problem(field, cause)),
    }
}
