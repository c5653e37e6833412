//! Messages on the wire: write exactly what the standard says, read whatever has one clear meaning.
//!
//! [`message!`] takes a struct whose members each name a [`Field`](super::field::Field), and derives the writer,
//! the reader and the OpenAPI schema from that one definition. A `*_cnt` is not a member: it is written from
//! its list and checked against it, so the two can't disagree.
//!
//! The reader builds no JSON tree and no string per number. It does not stop at a bad value either: it notes
//! the problem with its path, drops the smallest object that holds it, and goes on.

pub(super) mod cause;
mod member;
mod reader;
mod scalar;
mod schema;
mod shape;

pub use member::{Member, Pending};
pub(crate) use reader::read_taking;
pub use reader::{Key, Reader, Reading, Rules, read};
pub use scalar::{LooseDay, Millis, Scalar};
pub use schema::{ObjectSchema, reference};
use serde::de::MapAccess;

pub use super::problem::Problem;

/// The `Content-Type` of every body but a token request's.
pub const JSON: &str = "application/json; charset=UTF-8";

/// The `Content-Type` of a token request.
pub const FORM: &str = "application/x-www-form-urlencoded";

/// Whether a `Content-Type` says JSON, in UTF-8 if it names a character set.
pub fn is_json(content_type: &str) -> bool {
    let plain = content_type.to_ascii_lowercase().replace('"', "");
    let mut parts = plain.split(';').map(str::trim);
    if parts.next() != Some("application/json") {
        return false;
    }
    parts.all(|parameter| !parameter.starts_with("charset") || parameter == "charset=utf-8")
}

/// A JSON object of the standard. Implemented by [`message!`].
pub trait Message: serde::Serialize + Sized + Send + Sync {
    const NAME: &'static str;
    const DOC: &'static str;

    /// What may occur only once in a list of these.
    type Identity: std::hash::Hash + Eq;

    fn identity(&self) -> Option<(Self::Identity, &'static str)>;

    fn describe(schema: &mut ObjectSchema<'_>);

    /// `None` if a required member is missing or unusable; `reader` then knows why.
    fn read<'de, A: MapAccess<'de>>(map: A, reader: &mut Reader) -> Result<Option<Self>, A::Error>;

    /// Lets the reader lend a list's item to a step that knows its type. It is a method and not a `'static` bound
    /// on the trait, so that a type which borrows can be a message too.
    #[doc(hidden)]
    fn as_any_mut(&mut self) -> Option<&mut dyn std::any::Any> {
        None
    }
}

/// Defines a [`Message`]. `unique(member: Type)` names what must not repeat in a list of them.
macro_rules! message {
    (@identity $this:ident) => { None };
    (@identity $this:ident $key:ident) => { Some(($this.$key.clone(), stringify!($key))) };
    (@type) => { () };
    (@type $type:ty) => { $type };
    ($(
        $(#[doc = $doc:literal])*
        $vis:vis struct $name:ident $(unique($key:ident: $key_type:ty))? {
            $($member:ident: $type:ty = $field:expr,)+
        }
    )+) => {$(
        $(#[doc = $doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        $vis struct $name { $(pub $member: $type,)+ }

        const _: () = {
            use $crate::standard::wire::{Key, Member, Message, ObjectSchema, Pending, Reader};

            impl serde::Serialize for $name {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let mut map = serializer.serialize_map(None)?;
                    $(Member::write(&self.$member, &const { $field }, &mut map)?;)+
                    serde::ser::SerializeMap::end(map)
                }
            }

            impl Message for $name {
                const NAME: &'static str = stringify!($name);
                const DOC: &'static str = concat!($($doc),*);
                type Identity = $crate::standard::wire::message!(@type $($key_type)?);

                fn identity(&self) -> Option<(Self::Identity, &'static str)> {
                    $crate::standard::wire::message!(@identity self $($key)?)
                }

                fn describe(schema: &mut ObjectSchema<'_>) {
                    $(<$type as Member>::describe(&const { $field }, true, schema);)+
                }

                fn read<'de, A>(mut map: A, reader: &mut Reader) -> Result<Option<Self>, A::Error>
                where
                    A: serde::de::MapAccess<'de>,
                {
                    $(let mut $member = Pending::<$type>::new(&const { $field });)+
                    while let Some(Key(key)) = map.next_key()? {
                        $(if $member.take(&key, &mut map, reader)? { continue; })+
                        reader.unknown(&key, map.next_value()?);
                    }
                    $(let $member = $member.finish(reader);)+
                    $(let Some($member) = $member else { return Ok(None) };)+
                    Ok(Some(Self { $($member,)+ }))
                }

                fn as_any_mut(&mut self) -> Option<&mut dyn std::any::Any> {
                    Some(self)
                }
            }
        };
    )+};
}

pub(crate) use message;
