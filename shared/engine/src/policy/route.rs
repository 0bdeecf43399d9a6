//! An HTTP route that a permission opens, such as `GET /trades/{id}`.

use std::fmt;
use std::str::FromStr;

use super::request_path;
use crate::question::Entity;

/// The type of the resources that routes are.
pub(crate) const ROUTE_TYPE: &str = "route";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    /// `None` is any method.
    pub(crate) method: Option<String>,
    pub(crate) path: String,
    pub(crate) segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Segment {
    /// Percent-decoded, and empty only at the end of a path that ends in `/`.
    Literal(String),
    /// `{id}`
    One,
    /// `{path...}`
    Rest,
}

#[derive(Debug, thiserror::Error)]
#[error("`{route}` is not a valid route: {fault}")]
pub struct InvalidRoute {
    route: String,
    fault: &'static str,
}

impl Route {
    /// The route, for any method, that a resource is.
    pub(crate) fn of_resource(Entity { kind, id }: Entity<'_>) -> Option<Self> {
        (kind == ROUTE_TYPE).then(|| parse(&format!("* {id}")).ok())?
    }
}

impl FromStr for Route {
    type Err = InvalidRoute;

    fn from_str(route: &str) -> Result<Self, InvalidRoute> {
        parse(route).map_err(|fault| InvalidRoute { route: route.to_owned(), fault })
    }
}

fn parse(route: &str) -> Result<Route, &'static str> {
    const FORM: &str = "write a method and a path, such as `GET /trades/{id}`, with `*` for any method";
    let (method, path) = route.trim().split_once(char::is_whitespace).ok_or(FORM)?;
    let method = match method {
        "*" => None,
        _ if method.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-') => {
            Some(method.to_ascii_uppercase())
        }
        _ => return Err(FORM),
    };
    let path = path.trim_start();
    let mut parts = path.strip_prefix('/').ok_or("the path must start with `/`")?.split('/').peekable();
    let mut segments = Vec::new();
    while let Some(part) = parts.next() {
        segments.push(segment(part, parts.peek().is_none())?);
    }
    Ok(Route { method, path: path.to_owned(), segments })
}

fn segment(part: &str, is_last: bool) -> Result<Segment, &'static str> {
    let parameter = part.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    match parameter.filter(|name| !name.is_empty() && !name.contains(['{', '}'])) {
        Some(name) if !name.ends_with("...") => Ok(Segment::One),
        Some(_) if is_last => Ok(Segment::Rest),
        Some(_) => Err("`{name...}` takes the rest of the path, so it must come last"),
        None if part.contains(['{', '}']) => Err("a parameter such as `{id}` must be a whole segment"),
        None if part.contains(['?', '#']) => Err("a route has no query or fragment"),
        None if part == "*" || part == "**" => {
            Err("write `{name}` for one segment or `{name...}` for the rest")
        }
        None if part.is_empty() && !is_last => Err("it has an empty segment"),
        None => request_path::decode(part).map(|text| Segment::Literal(text.into_owned())),
    }
}

impl fmt::Display for Route {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.method.as_deref().unwrap_or("*"), self.path)
    }
}
