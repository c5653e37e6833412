//! The three things that a message's member can be: a value, a list with its count, or either of them optional.

use serde::de::MapAccess;
use serde::ser::SerializeMap;
use serde_json::value::RawValue;

use super::cause::WireCause;
use super::reader::{Found, unquote};
use super::scalar::AsText;
use super::shape::read_list;
use super::{Message, ObjectSchema, Reader, Scalar};
use crate::standard::DeviationKind;
use crate::standard::field::{Count, Field, Kind, ValueCause};

pub trait Member: Sized {
    /// Its value when it is left out, if it may be.
    fn absent() -> Option<Self> {
        None
    }

    fn write<M: SerializeMap>(&self, field: &Field, map: &mut M) -> Result<(), M::Error>;

    fn read<'de, A: MapAccess<'de>>(
        field: &Field,
        map: &mut A,
        reader: &mut Reader,
    ) -> Result<Found<Self>, A::Error>;

    fn describe(field: &Field, required: bool, schema: &mut ObjectSchema<'_>);
}

impl<T: Scalar> Member for T {
    fn write<M: SerializeMap>(&self, field: &Field, map: &mut M) -> Result<(), M::Error> {
        map.serialize_entry(field.name, &AsText(self))
    }

    fn read<'de, A: MapAccess<'de>>(
        field: &Field,
        map: &mut A,
        reader: &mut Reader,
    ) -> Result<Found<T>, A::Error> {
        let json = map.next_value::<&RawValue>()?.get();
        if matches!(json, "null" | "\"\"") {
            return Ok(Found::Empty);
        }
        let parsed = if json.starts_with('"') {
            match unquote(json) {
                Some(text) => T::from_wire(&text, field),
                None => Err(WireCause::NotUnicode.into()),
            }
        } else if json.starts_with(['{', '[']) {
            Err(WireCause::NotString.into())
        } else {
            reader.note_deviation(DeviationKind::NativeValue, field.name);
            T::from_wire(json, field)
        };
        match parsed {
            Ok((value, deviation)) => {
                if let Some(kind) = deviation {
                    reader.note_deviation(kind, field.name);
                }
                Ok(Found::Value(value, 0))
            }
            Err(cause) => {
                reader.problem(field.name, cause);
                Ok(Found::Bad)
            }
        }
    }

    fn describe(field: &Field, required: bool, schema: &mut ObjectSchema<'_>) {
        schema.value::<T>(field, required);
    }
}

impl<T: Message> Member for Vec<T> {
    fn write<M: SerializeMap>(&self, field: &Field, map: &mut M) -> Result<(), M::Error> {
        if let Kind::List(count) = field.kind {
            map.serialize_entry(count.name, &AsText(&(self.len() as u64)))?;
        }
        map.serialize_entry(field.name, self)
    }

    fn read<'de, A: MapAccess<'de>>(
        field: &Field,
        map: &mut A,
        reader: &mut Reader,
    ) -> Result<Found<Self>, A::Error> {
        read_list(map, field, reader)
    }

    fn describe(field: &Field, required: bool, schema: &mut ObjectSchema<'_>) {
        schema.list::<T>(field, required);
    }
}

impl<T: Member> Member for Option<T> {
    fn absent() -> Option<Self> {
        Some(None)
    }

    fn write<M: SerializeMap>(&self, field: &Field, map: &mut M) -> Result<(), M::Error> {
        match self {
            Some(value) => value.write(field, map),
            None => Ok(()),
        }
    }

    fn read<'de, A: MapAccess<'de>>(
        field: &Field,
        map: &mut A,
        reader: &mut Reader,
    ) -> Result<Found<Self>, A::Error> {
        Ok(match T::read(field, map, reader)? {
            Found::Value(value, sent) => Found::Value(Some(value), sent),
            Found::Absent => Found::Absent,
            Found::Empty => Found::Empty,
            Found::Bad => Found::Bad,
        })
    }

    fn describe(field: &Field, _: bool, schema: &mut ObjectSchema<'_>) {
        T::describe(field, field.tolerated, schema);
    }
}

/// A member of the object that is being read, whose keys may come in any order.
pub struct Pending<T> {
    field: &'static Field,
    value: Found<T>,
    count: Found<u64>,
}

impl<T: Member> Pending<T> {
    pub fn new(field: &'static Field) -> Self {
        Self {
            field,
            value: Found::Absent,
            count: Found::Absent,
        }
    }

    /// Reads the value under `key` if it is this member's, or its count's. Only when it is inlined are their names
    /// constants, which compare without a call.
    #[inline(always)]
    pub fn take<'de, A: MapAccess<'de>>(
        &mut self,
        key: &str,
        map: &mut A,
        reader: &mut Reader,
    ) -> Result<bool, A::Error> {
        let repeated = match self.field.kind {
            _ if key == self.field.name => {
                replace(&mut self.value, T::read(self.field, map, reader)?)
            }
            Kind::List(count) if key == count.name => {
                replace(&mut self.count, u64::read(&count.field(), map, reader)?)
            }
            _ => return Ok(false),
        };
        if repeated {
            reader.problem(key, ValueCause::GivenTwice);
        }
        Ok(true)
    }

    pub fn finish(self, reader: &mut Reader) -> Option<T> {
        let name = self.field.name;
        if let Kind::List(count) = self.field.kind {
            self.check_count(count, reader);
        }
        // `T::absent()` is `None` for a required member, and `Some` for an optional one.
        match (self.value, T::absent()) {
            (Found::Value(value, _), _) => return Some(value),
            (Found::Bad, _) => {}
            (Found::Absent, None) => reader.problem(name, ValueCause::Missing),
            (Found::Empty, None) => reader.problem(name, WireCause::NullOrEmpty),
            (Found::Absent, Some(_)) if self.field.tolerated => {
                reader.note_deviation(DeviationKind::MissingField, name)
            }
            (Found::Absent, Some(_)) => {}
            (Found::Empty, Some(_)) => reader.note_deviation(DeviationKind::EmptyValue, name),
        }
        T::absent()
    }

    /// Compares the list's `*_cnt` with the number of items that were sent.
    fn check_count(&self, count: Count, reader: &mut Reader) {
        let list = self.field.name;
        let name = count.name;
        let length = match self.value {
            Found::Value(_, sent) => sent as u64,
            Found::Absent | Found::Empty if T::absent().is_some() => 0,
            _ => return,
        };
        // A sender that leaves out days or slots may still give the count that the standard fixes.
        let mut full_length = length;
        if let Some(fixed) = count.fixed
            && length < fixed as u64
        {
            reader.note_deviation(DeviationKind::LeftOut, list);
            full_length = fixed as u64;
        }
        let has_list = matches!(self.value, Found::Value(..));
        match self.count {
            Found::Value(given, _) if given == length || given == full_length => {}
            // Items that were counted, of which none came, must not pass for an empty list.
            Found::Value(..) if reader.rules.trust_lists && length > 0 => {
                reader.note_deviation(DeviationKind::CountMismatch, name)
            }
            Found::Value(given, _) => {
                let cause = WireCause::WrongCount {
                    count: given,
                    list,
                    length,
                };
                reader.problem(name, cause);
            }
            Found::Bad => {}
            Found::Absent if !has_list => {}
            Found::Empty if !has_list => reader.note_deviation(DeviationKind::EmptyValue, name),
            _ if reader.rules.trust_lists || (length == 0 && self.field.tolerated) => {
                reader.note_deviation(DeviationKind::MissingField, name)
            }
            _ => reader.problem(name, WireCause::MissingCount { list, length }),
        }
    }
}

/// Stores `found`, and tells whether something was there already.
fn replace<T>(slot: &mut Found<T>, found: Found<T>) -> bool {
    let previous = std::mem::replace(slot, found);
    !matches!(previous, Found::Absent)
}

impl Count {
    pub(super) const fn field(self) -> Field {
        Field::new(self.name, "", Kind::Number, self.digits, "1")
    }
}
