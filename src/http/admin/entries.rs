//! Organisations and services as JSON bodies. Their schemas come from the columns of a file, so the two can't differ.

use std::borrow::Cow;

use poem_openapi::registry::{MetaSchema, MetaSchemaRef, Registry};
use poem_openapi::types::{ParseFromJSON, ParseResult, ToJSON, Type};
use serde_json::Value;

use crate::registry::import::{Column, Layout, ORG, SERVICE};
use crate::standard::field::Kind;
use crate::standard::fields::ORG_CODE;

/// How one of these bodies is documented.
struct EntrySchema {
    name: &'static str,
    description: &'static str,
    layout: &'static Layout,
    has_column: fn(&Column) -> bool,
    required: &'static [&'static str],
}

impl EntrySchema {
    fn to_meta(&self) -> MetaSchema {
        let mut schema = MetaSchema {
            description: Some(self.description),
            required: self.required.to_vec(),
            ..MetaSchema::new("object")
        };
        for column in self.layout.columns {
            if (self.has_column)(column) {
                schema
                    .properties
                    .push((column.field.name, inline(column_schema(column))));
            }
        }
        schema
    }
}

fn inline(schema: MetaSchema) -> MetaSchemaRef {
    MetaSchemaRef::Inline(Box::new(schema))
}

/// Unlike the standard's APIs, these bodies have JSON arrays of strings and JSON booleans.
fn column_schema(column: &Column) -> MetaSchema {
    let as_text = column.field.schema();
    let of_type = |json_type| MetaSchema {
        title: as_text.title.clone(),
        description: as_text.description,
        ..MetaSchema::new(json_type)
    };
    if let Some((item, max)) = column.items {
        return MetaSchema {
            items: Some(Box::new(inline(item.schema()))),
            max_items: Some(max),
            ..of_type("array")
        };
    }
    if column.field.kind == Kind::Boolean {
        return MetaSchema {
            example: Some(false.into()),
            ..of_type("boolean")
        };
    }
    let choices = (column.choices)();
    MetaSchema {
        enum_items: choices.into_iter().map(|(code, _)| code.into()).collect(),
        ..as_text
    }
}

/// Defines a JSON object that is passed on as it is, and documented by an [`EntrySchema`].
macro_rules! entry_body {
    ($name:ident, $schema:ident) => {
        pub(super) struct $name(pub Value);

        impl Type for $name {
            const IS_REQUIRED: bool = true;
            type RawValueType = Self;
            type RawElementValueType = Self;

            fn name() -> Cow<'static, str> {
                $schema.name.into()
            }

            fn schema_ref() -> MetaSchemaRef {
                MetaSchemaRef::Reference($schema.name.into())
            }

            fn register(registry: &mut Registry) {
                registry.create_schema::<Self, _>($schema.name.into(), |_| $schema.to_meta());
            }

            fn as_raw_value(&self) -> Option<&Self> {
                Some(self)
            }

            fn raw_element_iter<'a>(&'a self) -> Box<dyn Iterator<Item = &'a Self> + 'a> {
                Box::new(std::iter::once(self))
            }
        }

        impl ToJSON for $name {
            fn to_json(&self) -> Option<Value> {
                Some(self.0.clone())
            }
        }

        impl ParseFromJSON for $name {
            fn parse_from_json(value: Option<Value>) -> ParseResult<Self> {
                Ok(Self(value.unwrap_or_default()))
            }
        }
    };
}

static STORED_ORG: EntrySchema = EntrySchema {
    name: "Org",
    description: "An organisation, in a form that can be applied again.",
    layout: &ORG,
    has_column: Column::is_stored,
    required: &["org_code", "org_type", "org_name", "status"],
};

static ORG_FIELDS: EntrySchema = EntrySchema {
    name: "OrgFields",
    description: "An organisation's fields. One that is absent stays as it is; null or empty clears it.",
    layout: &ORG,
    has_column: Column::is_stored,
    required: &[],
};

static SERVICE_FIELDS: EntrySchema = EntrySchema {
    name: "ServiceFields",
    description: "A service's fields. Its id and secret are generated unless they are given.",
    layout: &SERVICE,
    has_column: |column| column.field.name != ORG_CODE.name,
    required: &[],
};

entry_body!(StoredOrg, STORED_ORG);
entry_body!(OrgFields, ORG_FIELDS);
entry_body!(ServiceFields, SERVICE_FIELDS);
