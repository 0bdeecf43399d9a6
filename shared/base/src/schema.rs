//! Adjustments to derived JSON Schemas.

use schemars::Schema;
use serde_json::Value;

/// Keeps an enum of plain names a string with an `enum`, as in `#[schemars(transform = plain_enum)]`.
///
/// Once its variants are documented, the derived schema is a `oneOf` of constants, from which generators
/// of clients make another type. A schema with any other kind of variant is left as it is.
pub fn plain_enum(schema: &mut Schema) {
    let Some(variants) = schema.get("oneOf").and_then(Value::as_array) else { return };
    let name_of = |variant: &Value| variant.get("const").filter(|name| name.is_string()).cloned();
    let Some(names) = variants.iter().map(name_of).collect::<Option<Vec<_>>>() else { return };
    schema.remove("oneOf");
    schema.insert("type".to_owned(), "string".into());
    schema.insert("enum".to_owned(), names.into());
}
