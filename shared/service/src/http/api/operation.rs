//! What is known of one route: who may call it, what it takes and what it gives.

use actix_web::http::Method;
use schemars::{JsonSchema, Schema, SchemaGenerator};

use crate::tokens::Scope;

const JSON: &str = "application/json";
const JOSE: &str = "application/jose";

pub(super) type Shape = fn(&mut SchemaGenerator) -> Schema;

/// By media type.
pub(super) type Content = Vec<(&'static str, Shape)>;

pub struct Operation {
    pub(super) method: Method,
    pub(super) path: String,
    pub(super) summary: &'static str,
    /// The bearer token that it needs.
    pub(super) token: Option<String>,
    pub(super) is_token_optional: bool,
    pub(super) honours_if_match: bool,
    pub(super) queries: Vec<Shape>,
    pub(super) takes: Content,
    /// `None` for a 204.
    pub(super) gives: Option<Content>,
    /// `None` for a problem document.
    pub(super) fails: Option<Content>,
}

fn shape<T: JsonSchema>() -> Shape {
    SchemaGenerator::subschema_for::<T>
}

impl Operation {
    pub(super) fn new(method: Method, path: &str, summary: &'static str) -> Self {
        Self {
            method,
            path: path.replace(":.*}", "}"),
            summary,
            token: None,
            is_token_optional: false,
            honours_if_match: false,
            queries: Vec::new(),
            takes: Vec::new(),
            gives: None,
            fails: None,
        }
    }

    pub fn needs_scope(&mut self, scope: Scope) -> &mut Self {
        self.needs(&format!("the admin token, or a named token with the scope `{scope}`"))
    }

    pub fn needs(&mut self, token: &str) -> &mut Self {
        self.token = Some(token.to_owned());
        self
    }

    /// Anyone may call it, and a token changes what they get.
    pub fn welcomes(&mut self, token: &str) -> &mut Self {
        self.is_token_optional = true;
        self.needs(token)
    }

    /// The fields of `T` are its query's parameters.
    pub fn asks<T: JsonSchema>(&mut self) -> &mut Self {
        self.queries.push(T::json_schema);
        self
    }

    pub fn takes<T: JsonSchema>(&mut self) -> &mut Self {
        self.takes_as::<T>(JSON)
    }

    pub fn takes_as<T: JsonSchema>(&mut self, media_type: &'static str) -> &mut Self {
        self.takes.push((media_type, shape::<T>()));
        self
    }

    /// A policy or an ontology, or a part of one.
    pub fn takes_document<T: JsonSchema>(&mut self) -> &mut Self {
        self.takes::<T>().takes_as::<T>("application/yaml")
    }

    pub fn gives<T: JsonSchema>(&mut self) -> &mut Self {
        self.gives_as::<T>(JSON)
    }

    pub fn gives_as<T: JsonSchema>(&mut self, media_type: &'static str) -> &mut Self {
        self.gives.get_or_insert_default().push((media_type, shape::<T>()));
        self
    }

    /// A 200 without a body.
    pub fn gives_nothing(&mut self) -> &mut Self {
        self.gives = Some(Vec::new());
        self
    }

    /// For a standard that has errors of its own.
    pub fn fails_as<T: JsonSchema>(&mut self, media_type: &'static str) -> &mut Self {
        self.fails = Some(vec![(media_type, shape::<T>())]);
        self
    }

    /// A signed message from another server. The reply is one too, unless something else is said to be given.
    pub fn is_signed(&mut self) -> &mut Self {
        self.gives.get_or_insert_with(|| vec![(JOSE, shape::<String>())]);
        self.takes_as::<String>(JOSE)
    }
}
