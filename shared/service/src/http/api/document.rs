//! The operations as an OpenAPI 3.1 document.

use coalition_protocol::{BaseUrl, ProblemDocument};
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::operation::{Content, Operation, Shape};

/// A type may need fewer fields when it is read than it has when it is written, so the two are kept apart.
struct Schemas {
    read: SchemaGenerator,
    written: SchemaGenerator,
}

pub(super) fn of(title: &str, url: &BaseUrl, operations: &[Operation]) -> Value {
    let settings =
        || SchemaSettings::draft2020_12().with(|it| it.definitions_path = "/components/schemas".into());
    let mut schemas = Schemas {
        read: settings().for_deserialize().with(|it| it.inline_subschemas = true).into(),
        written: settings().for_serialize().into(),
    };
    let mut paths = json!({});
    for operation in operations {
        paths[&operation.path][operation.method.as_str().to_lowercase()] = describe(operation, &mut schemas);
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": title, "version": env!("CARGO_PKG_VERSION")},
        "servers": [{"url": url}],
        "paths": paths,
        "components": {
            "schemas": schemas.written.take_definitions(true),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    })
}

fn describe(operation: &Operation, Schemas { read, written }: &mut Schemas) -> Value {
    let Operation { method, path, summary, token, takes, gives, fails, .. } = operation;
    let words = path
        .trim_start_matches("/api/v1")
        .split(|it: char| !it.is_alphanumeric())
        .filter(|it| !it.is_empty());
    let problem =
        vec![("application/problem+json", SchemaGenerator::subschema_for::<ProblemDocument> as Shape)];
    let mut described = json!({
        "operationId": format!("{}_{}", method.as_str().to_lowercase(), words.collect::<Vec<_>>().join("_")),
        "summary": summary,
        "parameters": parameters(operation, read),
        "security": [],
        "responses": {
            "default": {"description": "A refusal or a failure", "content": content(fails.as_ref().unwrap_or(&problem), written)},
        },
    });
    match gives {
        Some(gives) => {
            described["responses"]["200"] = json!({"description": "Done", "content": content(gives, written)})
        }
        None => described["responses"]["204"] = json!({"description": "Done"}),
    }
    if !takes.is_empty() {
        described["requestBody"] = json!({"required": true, "content": content(takes, read)});
    }
    if let Some(token) = token {
        let (verb, security) = if operation.is_token_optional {
            ("May take", json!([{}, {"token": []}]))
        } else {
            ("Needs", json!([{"token": []}]))
        };
        (described["description"], described["security"]) = (json!(format!("{verb} {token}.")), security);
    }
    described
}

fn content(content: &Content, schemas: &mut SchemaGenerator) -> Map<String, Value> {
    content
        .iter()
        .map(|(media_type, shape)| (media_type.to_string(), json!({"schema": shape(schemas)})))
        .collect()
}

fn parameters(operation: &Operation, schemas: &mut SchemaGenerator) -> Vec<Value> {
    let text = json!({"type": "string"});
    let in_path = operation.path.split('/').filter_map(|it| it.strip_prefix('{')?.strip_suffix('}'));
    let mut all: Vec<_> =
        in_path.map(|name| json!({"name": name, "in": "path", "required": true, "schema": text})).collect();
    for query in operation.queries.iter().map(|shape| shape(schemas).to_value()) {
        for (name, schema) in query["properties"].as_object().into_iter().flatten() {
            let is_required = query["required"].as_array().is_some_and(|names| names.contains(&json!(name)));
            all.push(json!({"name": name, "in": "query", "required": is_required, "schema": schema}));
        }
    }
    all.extend(
        operation.honours_if_match.then(|| json!({"name": "If-Match", "in": "header", "schema": text})),
    );
    all
}
