//! The three things that a message's member can be: a value, a list with its count, or either of them optional.

use serde::de::MapAccess;
use serde::ser::SerializeMap;
use serde_json::value::RawValue;

use super::reader::{Found, read_list, unquote};
use super::scalar::AsText;
use super::{Message, ObjectSchema, Reader, Scalar};
use crate::standard::DeviationKind;
use crate::standard::field::{Count, Field, Kind};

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
        let value = match (json, unquote(json)) {
            ("null" | "\"\"", _) => return Ok(Found::Empty),
            (_, Some(text)) => T::parse(&text, field),
            _ if json.starts_with('"') => Err("is not valid Unicode".into()),
            _ if json.starts_with(['{', '[']) => Err("is a list or an object, not a string".into()),
            _ => {
                reader.deviate(DeviationKind::NativeValue, field.name);
                T::parse(json, field)
            }
        };
        Ok(match value {
            Ok((value, deviation)) => {
                deviation
                    .into_iter()
                    .for_each(|kind| reader.deviate(kind, field.name));
                Found::Value(value, 0)
            }
            Err(cause) => {
                reader.problem(field.name, cause);
                Found::Bad
            }
        })
    }

    fn describe(field: &Field, required: bool, schema: &mut ObjectSchema<'_>) {
        schema.value(field, required, T::choices());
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
        self.as_ref()
            .map_or(Ok(()), |value| value.write(field, map))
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

    /// Reads the value under `key` if it is this member's, or its count's.
    #[inline]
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
            reader.problem(key, "is given twice");
        }
        Ok(true)
    }

    pub fn finish(self, reader: &mut Reader) -> Option<T> {
        let name = self.field.name;
        if let Kind::List(count) = self.field.kind {
            self.check_count(count, reader);
        }
        match (self.value, T::absent()) {
            (Found::Value(value, _), _) => return Some(value),
            (Found::Bad, _) => {}
            (Found::Absent, None) => reader.problem(name, "is missing"),
            (Found::Empty, None) => reader.problem(name, "is null or empty"),
            (Found::Absent, Some(_)) if self.field.tolerated => {
                reader.deviate(DeviationKind::MissingField, name)
            }
            (Found::Absent, Some(_)) => {}
            (Found::Empty, Some(_)) => reader.deviate(DeviationKind::EmptyValue, name),
        }
        T::absent()
    }

    fn check_count(&self, Count { name, fixed, .. }: Count, reader: &mut Reader) {
        let list = self.field.name;
        let sent = match self.value {
            Found::Value(_, sent) => sent as u64,
            Found::Absent | Found::Empty if T::absent().is_some() => 0,
            _ => return,
        };
        let fixed = fixed
            .map(|fixed| fixed as u64)
            .filter(|fixed| sent < *fixed);
        if fixed.is_some() {
            reader.deviate(DeviationKind::LeftOut, list);
        }
        let has_list = matches!(self.value, Found::Value(..));
        match self.count {
            Found::Value(count, _) if count == sent || Some(count) == fixed => {}
            Found::Value(..) if reader.rules.trust_lists => {
                reader.deviate(DeviationKind::CountMismatch, name)
            }
            Found::Value(count, _) => {
                reader.problem(name, format!("is {count}, {list} has {sent}"))
            }
            Found::Bad => {}
            Found::Absent if !has_list => {}
            Found::Empty if !has_list => reader.deviate(DeviationKind::EmptyValue, name),
            _ if reader.rules.trust_lists || (sent == 0 && self.field.tolerated) => {
                reader.deviate(DeviationKind::MissingField, name)
            }
            _ => reader.problem(name, format!("is missing, {list} has {sent}")),
        }
    }
}

/// Stores `found`, and tells whether something was there already.
fn replace<T>(place: &mut Found<T>, found: Found<T>) -> bool {
    !matches!(std::mem::replace(place, found), Found::Absent)
}

impl Count {
    pub(super) const fn field(self) -> Field {
        Field::new(self.name, "", Kind::Number, self.digits, "1")
    }
}
