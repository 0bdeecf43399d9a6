//! A question as AuthZEN writes it. Names are borrowed from the body, and unknown fields are ignored.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use coalition_engine::{Action, Described, Entity, Properties, Question, Sought};
use coalition_service::{Kind, Result};
use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// Any part may be absent: a batch has defaults, and a search leaves one open.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Parts<'a> {
    #[serde(borrow)]
    subject: Option<Object<EntityPart<'a>>>,
    #[serde(borrow)]
    action: Option<Object<ActionPart<'a>>>,
    #[serde(borrow)]
    resource: Option<Object<EntityPart<'a>>>,
    context: Option<Properties>,
    options: Option<Object<Options>>,
    /// For a batch: questions like this one, whose parts default to this one's.
    #[schemars(with = "Option<Vec<Properties>>")]
    evaluations: Option<IgnoredAny>,
}

#[derive(Deserialize, JsonSchema)]
struct EntityPart<'a> {
    #[serde(borrow, rename = "type")]
    kind: Option<Text<'a>>,
    #[serde(borrow)]
    id: Option<Text<'a>>,
    properties: Option<Properties>,
}

#[derive(Deserialize, JsonSchema)]
struct ActionPart<'a> {
    #[serde(borrow)]
    name: Option<Text<'a>>,
    properties: Option<Properties>,
}

#[derive(Deserialize, JsonSchema)]
struct Options {
    explain: Option<bool>,
}

/// Copied only if it has escapes. Inside an `Option`, serde would always copy a bare `Cow`.
#[derive(Deserialize, JsonSchema)]
#[serde(transparent)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// A struct that must be written as an object. serde would also fill its fields from an array.
#[derive(JsonSchema)]
#[schemars(transparent)]
pub(super) struct Object<T>(pub(super) T);

/// What stands for the parts that a request leaves out.
#[derive(Clone, Copy)]
pub(super) enum Filling<'a> {
    Nothing,
    /// Those of a batch. Each is taken whole or not at all.
    Defaults(&'a Parts<'a>),
    /// The id or the name that is sought is left empty, even if one was sent.
    Blank(Sought),
}

impl Parts<'_> {
    pub(super) fn asks_for_explanation(&self) -> bool {
        self.options.as_ref().is_some_and(|Object(options)| options.explain == Some(true))
    }

    pub(super) fn has_evaluations(&self) -> bool {
        self.evaluations.is_some()
    }

    pub(super) fn question<'a>(&'a self, filling: Filling<'a>) -> Result<Question<'a>> {
        let (defaults, sought) = match filling {
            Filling::Nothing => (self, None),
            Filling::Defaults(defaults) => (defaults, None),
            Filling::Blank(sought) => (self, Some(sought)),
        };
        let is_sought = |part| sought == Some(part);
        let action = inner(&self.action).or(inner(&defaults.action));
        let name =
            if is_sought(Sought::Action) { Some("") } else { action.and_then(|action| text(&action.name)) };
        Ok(Question {
            subject: described("subject", &self.subject, &defaults.subject, is_sought(Sought::Subject))?,
            action: Action {
                name: required(name, if action.is_some() { "action.name" } else { "action" })?,
                properties: action.and_then(|action| action.properties.as_ref()),
            },
            resource: described("resource", &self.resource, &defaults.resource, is_sought(Sought::Resource))?,
            context: self.context.as_ref().or(defaults.context.as_ref()),
        })
    }
}

fn described<'a>(
    field: &str,
    own: &'a Option<Object<EntityPart<'a>>>,
    default: &'a Option<Object<EntityPart<'a>>>,
    is_sought: bool,
) -> Result<Described<'a>> {
    let part = required(inner(own).or(inner(default)), field)?;
    // A default without an id can only be there to lend its type.
    let lent_kind = inner(default).filter(|it| it.id.is_none()).and_then(|it| text(&it.kind));
    let entity = Entity {
        kind: required(text(&part.kind).or(lent_kind), format_args!("{field}.type"))?,
        id: if is_sought { "" } else { required(text(&part.id), format_args!("{field}.id"))? },
    };
    Ok(Described { entity, properties: part.properties.as_ref() })
}

fn required<T>(value: Option<T>, field: impl fmt::Display) -> Result<T> {
    value.ok_or_else(|| Kind::BadRequest.because(format_args!("`{field}` is missing")))
}

fn inner<T>(object: &Option<Object<T>>) -> Option<&T> {
    object.as_ref().map(|Object(value)| value)
}

fn text<'a>(text: &'a Option<Text<'_>>) -> Option<&'a str> {
    text.as_ref().map(|Text(text)| &**text)
}

/// Reads the fields of `T` from a body that may have others.
pub(super) fn read<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T> {
    coalition_service::json::parse(body).map_err(|fault| Kind::BadRequest.because(fault))
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct OnlyMap<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for OnlyMap<T> {
            type Value = T;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_map(OnlyMap(PhantomData)).map(Self)
    }
}
