//! A message's OpenAPI schema, with an example.

use poem_openapi::registry::{MetaSchema, MetaSchemaRef, Registry};
use serde_json::{Map, Value};

use super::{Message, Scalar};
use crate::standard::field::{Field, Kind};

pub struct ObjectSchema<'r> {
    registry: &'r mut Registry,
    schema: MetaSchema,
    example: Map<String, Value>,
}

/// Registers `T` and the messages inside it, and returns a reference to it.
pub fn reference<T: Message>(registry: &mut Registry) -> MetaSchemaRef {
    registry.create_schema::<T, _>(T::NAME.into(), |registry| {
        let schema = MetaSchema {
            description: Some(T::DOC.trim()),
            ..MetaSchema::new("object")
        };
        let mut object = ObjectSchema {
            registry,
            schema,
            example: Map::new(),
        };
        T::describe(&mut object);
        MetaSchema {
            example: Some(object.example.into()),
            ..object.schema
        }
    });
    MetaSchemaRef::Reference(T::NAME.into())
}

impl ObjectSchema<'_> {
    pub(super) fn value<T: Scalar>(&mut self, field: &Field, required: bool) {
        let mut schema = field.schema();
        if let Some(pattern) = T::pattern() {
            schema.pattern = Some(pattern.into());
        }
        let choices = T::choices();
        if !choices.is_empty() {
            let legend: Vec<_> = choices
                .iter()
                .map(|(code, korean)| format!("{code} {korean}"))
                .collect();
            schema.title = Some(format!("{} · {}", field.title(), legend.join(", ")));
            schema.enum_items = choices.into_iter().map(|(code, _)| code.into()).collect();
            schema.pattern = None;
        }
        self.add(field.name, required, schema, field.example.into());
    }

    pub(super) fn list<T: Message>(&mut self, field: &Field, required: bool) {
        let Kind::List(count) = field.kind else {
            return;
        };
        let items = reference::<T>(self.registry);
        let item_schema = self.registry.schemas.get(T::NAME);
        let mut examples = Vec::new();
        if let Some(first) = item_schema.and_then(|schema| schema.example.as_ref()) {
            for index in 0..count.fixed.unwrap_or(1) {
                examples.push(nth_example(first, index));
            }
        }
        let length = Value::from(examples.len().to_string());
        let counter = MetaSchema {
            title: Some(format!(
                "{} 수 · {}",
                field.korean,
                count.field().type_name()
            )),
            description: Some("The length of the list that follows."),
            example: Some(length.clone()),
            ..count.field().schema()
        };
        self.add(count.name, required, counter, length);
        let list = MetaSchema {
            title: Some(field.title()),
            description: field.schema().description,
            items: Some(Box::new(items)),
            max_items: count.fixed,
            ..MetaSchema::new("array")
        };
        self.add(field.name, required, list, examples.into());
    }

    fn add(&mut self, name: &'static str, required: bool, schema: MetaSchema, example: Value) {
        if required {
            self.schema.required.push(name);
        }
        let property = MetaSchemaRef::Inline(Box::new(schema));
        self.schema.properties.push((name, property));
        self.example.insert(name.into(), example);
    }
}

/// The example of a list's later item. Only days and slots have more than one, and their first member counts up.
fn nth_example(first: &Value, index: usize) -> Value {
    let mut item = first.clone();
    if let Some(members) = item.as_object_mut()
        && let Some(Value::String(counter)) = members.values_mut().next()
        && let Ok(number) = counter.parse::<usize>()
    {
        let width = counter.len();
        *counter = format!("{:0width$}", number + index);
    }
    item
}
