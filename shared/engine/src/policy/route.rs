//! An HTTP route that a permission opens, such as `GET /trades/{id}`.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use compact_str::CompactString;
use percent_encoding::percent_decode_str;

use super::request_path;
use crate::near_spelling::loosely;
use crate::question::Entity;
use crate::spelling::composed;

/// The type of the resources that routes are.
pub(crate) const ROUTE_TYPE: &str = "route";
const REST_COMES_LAST: &str = "`{name...}` takes the rest of the path, so it must come last";

/// A method, or any, and a path that may have parameters. It is written and read as `GET /trades/{id}`.
#[derive(Clone, Debug)]
pub struct Route(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    method: Option<CompactString>,
    path: CompactString,
    /// They take more room than all the rest, so they are kept only once they have been asked for.
    segments: OnceLock<Box<[Segment<'static>]>>,
}

impl PartialEq for Route {
    fn eq(&self, other: &Self) -> bool {
        self.method() == other.method() && self.path() == other.path()
    }
}

impl Eq for Route {}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Segment<'a> {
    /// Percent-decoded, and empty only at the end of a path that ends in `/`.
    Literal(Cow<'a, str>),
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
    /// `None` is any method.
    pub(crate) fn method(&self) -> Option<&str> {
        self.0.method.as_deref()
    }

    /// As it was written.
    pub(crate) fn path(&self) -> &str {
        &self.0.path
    }

    pub(crate) fn segments(&self) -> &[Segment<'static>] {
        self.0.segments.get_or_init(|| self.each_segment().map(Segment::into_owned).collect())
    }

    /// The same, for one pass over many routes.
    pub(crate) fn each_segment(&self) -> impl Iterator<Item = Segment<'_>> {
        let literal = |part| Segment::Literal(percent_decode_str(part).decode_utf8_lossy());
        self.path().split('/').skip(1).map(move |part| parameter(part).unwrap_or_else(|| literal(part)))
    }

    /// The route, for any method, that a resource is.
    pub(crate) fn of_resource(Entity { kind, id }: Entity<'_>) -> Option<Self> {
        if kind == ROUTE_TYPE { Self::of_path(id).ok() } else { None }
    }

    /// For any method.
    pub(crate) fn of_path(path: &str) -> Result<Self, &'static str> {
        parse(&format!("* {path}"))
    }
}

impl Segment<'_> {
    fn into_owned(self) -> Segment<'static> {
        match self {
            Self::Literal(text) => Segment::Literal(text.into_owned().into()),
            Self::One => Segment::One,
            Self::Rest => Segment::Rest,
        }
    }

    /// Whether it is what follows a final slash.
    pub(super) fn is_empty(&self) -> bool {
        matches!(self, Self::Literal(text) if text.is_empty())
    }
}

/// What a question about a route is about: the path of one request, or a template such as `/items/{id}`.
#[derive(Clone, Debug)]
pub(crate) struct AskedPath<'a> {
    pub(crate) segments: Vec<Segment<'a>>,
    /// Decoded, and without the query. This is the id that conditions see.
    pub(crate) id: String,
}

impl<'a> AskedPath<'a> {
    /// `target` is a request's path and query, as they were sent. Braces in it are only text.
    pub(crate) fn of_request(target: &'a str) -> Result<Self, &'static str> {
        if target.contains(' ') {
            return Err(request_path::ODD_CHARACTER);
        }
        Self::read(target, |_| None)
    }

    /// The same for the id of a resource, which may have parameters.
    pub(crate) fn of_id(id: &'a str) -> Result<Self, &'static str> {
        Self::read(id, parameter)
    }

    fn read(target: &'a str, parameter: impl Fn(&str) -> Option<Segment<'a>>) -> Result<Self, &'static str> {
        let mut path = Self { segments: Vec::new(), id: String::with_capacity(target.len()) };
        for part in request_path::split(target)? {
            if path.segments.last() == Some(&Segment::Rest) {
                return Err(REST_COMES_LAST);
            }
            let text = request_path::decode(part)?;
            let is_blank = |part: &str| part.trim_matches(['.', ' ']).is_empty();
            if !text.is_ascii() && loosely(&text).split(['/', '\\']).any(is_blank) {
                return Err("it has a segment that some services read as empty, or as dots");
            }
            path.id.extend(["/", &composed(&text)]);
            path.segments.push(parameter(part).unwrap_or(Segment::Literal(text)));
        }
        Ok(path)
    }
}

/// Whether every request that `narrow` matches, `wide` matches too. Spellings must be exact.
pub(crate) fn covers(wide: &[Segment<'_>], narrow: &[Segment<'_>]) -> bool {
    for pair in wide.iter().zip(narrow) {
        match pair {
            (Segment::Rest, _) => return true,
            (Segment::One, other) if *other != Segment::Rest && !other.is_empty() => {}
            (Segment::Literal(own), Segment::Literal(other)) if own == other => {}
            _ => return false,
        }
    }
    wide.len() == narrow.len()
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
            Some(method.to_ascii_uppercase().into())
        }
        _ => return Err(FORM),
    };
    let path = path.trim_start();
    let mut parts = path.strip_prefix('/').ok_or("the path must start with `/`")?.split('/').peekable();
    while let Some(part) = parts.next() {
        check_segment(part, parts.peek().is_none())?;
    }
    Ok(Route(Arc::new(Parts { method, path: path.into(), segments: OnceLock::new() })))
}

fn parameter<'a>(part: &str) -> Option<Segment<'a>> {
    let name = part.strip_prefix('{')?.strip_suffix('}')?;
    if name.is_empty() || name.contains(['{', '}']) {
        return None;
    }
    Some(if name.ends_with("...") { Segment::Rest } else { Segment::One })
}

fn check_segment(part: &str, is_last: bool) -> Result<(), &'static str> {
    match parameter(part) {
        Some(Segment::Rest) if !is_last => Err(REST_COMES_LAST),
        Some(_) => Ok(()),
        None if part.contains(['{', '}']) => Err("a parameter such as `{id}` must be a whole segment"),
        None if part.contains(['?', '#']) => Err("a route has no query or fragment"),
        None if part == "*" || part == "**" => {
            Err("write `{name}` for one segment or `{name...}` for the rest")
        }
        None if part.is_empty() && !is_last => Err("it has an empty segment"),
        None => request_path::decode(part).map(drop),
    }
}

impl fmt::Display for Route {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.method().unwrap_or("*"), self.path())
    }
}
