//! The JSON Schemas from which the servers' OpenAPI documents are made.

use coalition_engine::{Concept, Effect, Ontology, Period, Reason, Severity, Standing};
use schemars::{JsonSchema, schema_for};
use serde_json::json;

#[test]
fn an_enum_of_plain_names_is_a_string_with_an_enum() {
    for schema in [schema_for!(Severity), schema_for!(Reason), schema_for!(Effect), schema_for!(Standing)] {
        assert_eq!(schema.get("type"), Some(&json!("string")), "{schema:?}");
        assert!(schema.get("enum").is_some() && schema.get("oneOf").is_none(), "{schema:?}");
    }
    assert_eq!(schema_for!(Severity).get("enum"), Some(&json!(["error", "warning"])));
}

#[test]
fn a_schema_is_named_after_its_type() {
    let names = [Ontology::schema_name(), Concept::schema_name(), Period::schema_name()];
    assert_eq!(names, ["Ontology", "Concept", "Period"]);
}
