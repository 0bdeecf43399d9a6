//! JSON Schemas for the types that are not written field by field.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use crate::{Concept, Ontology, Policy, Remember};

macro_rules! schemas {
    ($($name:ident($generator:pat) => $schema:tt),* $(,)?) => {$(
        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    )*};
}

schemas! {
    Remember(_) => {"type": "string", "description": "A duration such as `30d`, or `forever`"},
    Policy(_) => {"type": "object", "description": "A member's policy, in the format of its file"},
    Ontology(generator) => {
        "type": "object",
        "description": "An ontology, in the format of its file",
        "properties": {"concepts": {"type": "object", "additionalProperties": generator.subschema_for::<Concept>()}},
    },
}
