//! Reading a JSON or YAML document a second time, to catch what the first reading hides: a key that is given twice,
//! and a YAML scalar such as `0123` or `no` that its writer meant as text.

use std::fmt;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::Index;
use serde_json::{Map, Value};

use crate::standard::quote;

pub(super) struct SecondPass {
    /// What the first reading found here. Each part is freed once it has been read again.
    pub first: Value,
    /// Whether numbers and booleans are read as the text that was written.
    pub scalars_as_text: bool,
}

impl SecondPass {
    /// For an item or a member of this value.
    fn take_part(&mut self, index: impl Index) -> Self {
        let part = self.first.get_mut(index).map(Value::take);
        Self {
            first: part.unwrap_or_default(),
            scalars_as_text: self.scalars_as_text,
        }
    }
}

impl<'de> DeserializeSeed<'de> for SecondPass {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        match self.first {
            Value::Array(_) => deserializer.deserialize_seq(self),
            Value::Object(_) => deserializer.deserialize_map(self),
            Value::Bool(_) | Value::Number(_) if self.scalars_as_text => {
                String::deserialize(deserializer).map(Value::from)
            }
            _ => Value::deserialize(deserializer),
        }
    }
}

impl<'de> Visitor<'de> for SecondPass {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the same kind of value each time that a key is given")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Value, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element_seed(self.take_part(list.len()))? {
            list.push(item);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Value, A::Error> {
        let mut map = Map::new();
        while let Some(key) = entries.next_key::<String>()? {
            let value = entries.next_value_seed(self.take_part(&key))?;
            if map.contains_key(&key) {
                return Err(A::Error::custom(format!("{} is given twice", quote(&key))));
            }
            map.insert(key, value);
        }
        Ok(map.into())
    }
}
