//! Reading an object or a list with serde, without stopping when the JSON holds something else there.

use std::collections::HashSet;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::cause::WireCause;
use super::reader::Found;
use super::{Message, Reader};
use crate::standard::field::{Field, Kind};

/// Reads the JSON at this point as a `T`.
pub(super) fn read_object<'de, D: Deserializer<'de>, T: Message>(
    deserializer: D,
    reader: &mut Reader,
) -> Result<Option<T>, D::Error> {
    Lenient(ObjectShape::new(reader)).deserialize(deserializer)
}

/// Reads the value under the map's current key as a list of `T`.
pub(super) fn read_list<'de, A: MapAccess<'de>, T: Message>(
    map: &mut A,
    field: &Field,
    reader: &mut Reader,
) -> Result<Found<Vec<T>>, A::Error> {
    let found = map.next_value_seed(Lenient(ListShape {
        reader,
        field,
        item: PhantomData,
    }))?;
    reader.leave_list();
    Ok(found)
}

/// What was found in place of the expected object or list.
#[derive(PartialEq)]
enum Mismatch {
    /// null or `""`.
    Empty,
    OtherValue,
}

/// An expected object or list. An implementation overrides the one method for what it expects.
trait Shape<'de>: Sized {
    type Value;

    fn mismatch(self, found: Mismatch) -> Self::Value;

    fn object<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_map(map)?;
        Ok(self.mismatch(Mismatch::OtherValue))
    }

    fn list<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_seq(items)?;
        Ok(self.mismatch(Mismatch::OtherValue))
    }
}

/// A serde visitor that accepts any JSON value, and hands it to a [`Shape`].
struct Lenient<S>(S);

impl<'de, S: Shape<'de>> DeserializeSeed<'de> for Lenient<S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de, S: Shape<'de>> Visitor<'de> for Lenient<S> {
    type Value = S::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<S::Value, A::Error> {
        self.0.object(map)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<S::Value, A::Error> {
        self.0.list(items)
    }

    fn visit_unit<E>(self) -> Result<S::Value, E> {
        Ok(self.0.mismatch(Mismatch::Empty))
    }

    fn visit_str<E>(self, text: &str) -> Result<S::Value, E> {
        if text.is_empty() {
            return Ok(self.0.mismatch(Mismatch::Empty));
        }
        Ok(self.0.mismatch(Mismatch::OtherValue))
    }

    fn visit_bool<E>(self, _: bool) -> Result<S::Value, E> {
        Ok(self.0.mismatch(Mismatch::OtherValue))
    }

    fn visit_u64<E>(self, _: u64) -> Result<S::Value, E> {
        Ok(self.0.mismatch(Mismatch::OtherValue))
    }

    fn visit_i64<E>(self, _: i64) -> Result<S::Value, E> {
        Ok(self.0.mismatch(Mismatch::OtherValue))
    }

    fn visit_f64<E>(self, _: f64) -> Result<S::Value, E> {
        Ok(self.0.mismatch(Mismatch::OtherValue))
    }
}

struct ObjectShape<'r, T> {
    reader: &'r mut Reader,
    message: PhantomData<T>,
}

impl<'r, T> ObjectShape<'r, T> {
    fn new(reader: &'r mut Reader) -> Self {
        Self {
            reader,
            message: PhantomData,
        }
    }
}

impl<'de, T: Message> Shape<'de> for ObjectShape<'_, T> {
    type Value = Option<T>;

    fn mismatch(self, _: Mismatch) -> Option<T> {
        self.reader.object_problem(WireCause::NotObject);
        None
    }

    fn object<A: MapAccess<'de>>(self, map: A) -> Result<Option<T>, A::Error> {
        T::read(map, self.reader)
    }
}

struct ListShape<'r, T> {
    reader: &'r mut Reader,
    field: &'r Field,
    item: PhantomData<T>,
}

impl<T> ListShape<'_, T> {
    /// A request's list may have no more items than its `*_cnt` field can express. This bounds memory, since a small
    /// item takes more bytes in memory than on the wire.
    fn max_items(&self) -> usize {
        match self.field.kind {
            Kind::List(count) if !self.reader.rules.trust_lists => {
                10_usize.pow(count.digits as u32) - 1
            }
            _ => usize::MAX,
        }
    }
}

impl<'de, T: Message> Shape<'de> for ListShape<'_, T> {
    type Value = Found<Vec<T>>;

    fn mismatch(self, found: Mismatch) -> Self::Value {
        if found == Mismatch::Empty {
            return Found::Empty;
        }
        self.reader.problem(self.field.name, WireCause::NotList);
        Found::Bad
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let max = self.max_items();
        let name = self.field.name;
        let reader = self.reader;
        let mut list = UniqueList::<T>::new();
        let mut sent = 0;
        while sent <= max {
            reader.enter_item(name, sent);
            let next = items.next_element_seed(Lenient(ObjectShape::new(reader)))?;
            let Some(item) = next else {
                reader.leave_item();
                return Ok(Found::Value(list.items, sent));
            };
            // An unusable item has been noted as a problem, and is left out.
            if let Some(mut item) = item {
                reader.lend_item(&mut item);
                if let Err(member) = list.push(item) {
                    reader.problem(member, WireCause::Duplicate { list: name });
                }
            }
            reader.leave_item();
            sent += 1;
        }
        reader.problem(name, WireCause::TooManyItems { max });
        IgnoredAny.visit_seq(items)?;
        Ok(Found::Bad)
    }
}

/// A list that notices when two items have the same identity.
struct UniqueList<T: Message> {
    items: Vec<T>,
    /// The identities of the items after the first [`Self::COMPARED`].
    hashed: HashSet<T::Identity>,
}

impl<T: Message> UniqueList<T> {
    /// Most lists are this short, and comparing is cheaper than hashing there.
    const COMPARED: usize = 32;

    fn new() -> Self {
        Self {
            items: Vec::new(),
            hashed: HashSet::new(),
        }
    }

    /// Adds the item in any case. The error names the member in which it repeats another.
    fn push(&mut self, item: T) -> Result<(), &'static str> {
        let checked = self.check(&item);
        if self.items.is_empty() {
            // The commonest list has two slots.
            self.items.reserve_exact(2);
        }
        self.items.push(item);
        checked
    }

    fn check(&mut self, item: &T) -> Result<(), &'static str> {
        let Some((identity, member)) = item.identity() else {
            return Ok(());
        };
        let first_items = self.items.iter().take(Self::COMPARED);
        let mut first_identities = first_items.filter_map(T::identity);
        if first_identities.any(|(other, _)| other == identity) {
            return Err(member);
        }
        if self.items.len() >= Self::COMPARED && !self.hashed.insert(identity) {
            return Err(member);
        }
        Ok(())
    }
}
