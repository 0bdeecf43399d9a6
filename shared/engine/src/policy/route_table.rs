//! Finding the one route that decides an HTTP request.
//!
//! The most specific route decides alone. From the left, a literal segment beats `{name}`, which
//! beats `{name...}`; for the same path, a named method beats `*`. Where a service may take one
//! request for another, a broad route must not open what a narrow one guards.

use compact_str::CompactString;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::Permission;
use super::route::{Route, Segment, covers};
use crate::near_spelling::loosely;
use crate::table::{IdSet, PermissionId, Table};

/// These turn a service into a tunnel or echo its credential, so `*` does not stand for them.
pub(crate) const NEVER_IMPLIED: [&str; 3] = ["CONNECT", "TRACE", "TRACK"];

/// Why a grant does not open an HTTP request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RouteRefusal {
    /// Services read such a path in different ways. This says what is wrong with it.
    #[error("the path is refused because {0}")]
    Ambiguous(&'static str),
    /// Also when no route matches, so that a holder cannot map the routes of others.
    #[error("the grant does not open this method and path")]
    NotGranted,
}

/// The routes of all permissions, as a tree of path segments.
#[derive(Debug, Default)]
pub(crate) struct RouteTable {
    /// By their loose form, so that `/items/EXPORT` cannot pass as `/items/{id}`.
    literals: Option<Box<Literals>>,
    one: Option<Box<Self>>,
    ending_here: Entries,
    /// Few nodes have any, so the others pay for one pointer.
    taking_the_rest: Option<Box<Entries>>,
}

/// Most nodes have no literal below them, and at most one entry.
type Literals = HashMap<CompactString, Box<RouteTable>>;
type Entries = SmallVec<[Entry; 1]>;
type Entry = (Route, PermissionId);

/// The deciding route of a request, and the held permissions that list it.
pub(crate) struct Opening<'a> {
    pub(crate) route: &'a Route,
    pub(crate) permissions: IdSet<PermissionId>,
}

impl RouteTable {
    pub(super) fn of(permissions: &Table<PermissionId, Permission>) -> Self {
        let mut table = Self::default();
        for (id, permission) in permissions.iter() {
            for route in &permission.routes {
                table.add(route, id);
            }
        }
        table
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.literals.is_none() && self.one.is_none() && self.taking_the_rest.is_none()
    }

    /// Nothing unless one of the `held` permissions lists the deciding route.
    pub(crate) fn open(
        &self,
        held: &IdSet<PermissionId>,
        method: &str,
        path: &[Segment<'_>],
    ) -> Option<Opening<'_>> {
        if !is_plain_method(method) {
            return None;
        }
        let is_held = |(_, id): &&Entry| held.contains(*id);
        let mut entries = self.find(method, path)?;
        entries.retain(|entry| is_held(entry) && covers(entry.0.segments(), path));
        let (route, _) = entries.first()?;
        let is_guarded = |near: &Vec<&Entry>| {
            !near.iter().any(is_held) && near.iter().any(|(other, _)| specificity(other) > specificity(route))
        };
        if self.find_near(method, path).iter().any(is_guarded) {
            return None;
        }
        Some(Opening { route, permissions: entries.iter().map(|&&(_, id)| id).collect() })
    }

    /// The routes that share some request with this path, near spellings included.
    pub(crate) fn overlapping(&self, path: &[Segment<'_>]) -> Vec<&(Route, PermissionId)> {
        let mut found = Vec::new();
        let mut waiting = vec![(self, path)];
        while let Some((table, path)) = waiting.pop() {
            let Some((first, mut rest)) = path.split_first() else {
                found.extend(&table.ending_here);
                continue;
            };
            found.extend(table.rest_entries());
            if *first == Segment::Rest {
                found.extend(&table.ending_here);
                rest = path;
            }
            match first {
                Segment::Literal(text) => waiting.extend(table.literal(text).map(|below| (below, rest))),
                Segment::One | Segment::Rest => waiting
                    .extend(table.literals.iter().flat_map(|all| all.values()).map(|below| (&**below, rest))),
            }
            waiting.extend(table.one.as_deref().filter(|_| !first.is_empty()).map(|it| (it, rest)));
        }
        found.sort_by_key(|(route, id)| (*id, route.path(), route.method()));
        found
    }

    fn rest_entries(&self) -> &[Entry] {
        self.taking_the_rest.as_deref().map_or(&[], Entries::as_slice)
    }

    fn literal(&self, text: &str) -> Option<&Self> {
        self.literals.as_ref()?.get(&*loosely(text)).map(Box::as_ref)
    }

    fn add(&mut self, route: &Route, id: PermissionId) {
        let mut table = self;
        for segment in route.each_segment() {
            table = match segment {
                Segment::Rest => {
                    return table.taking_the_rest.get_or_insert_default().push((route.clone(), id));
                }
                Segment::One => table.one.get_or_insert_default(),
                Segment::Literal(text) => {
                    table.literals.get_or_insert_default().entry(loosely(&text).as_ref().into()).or_default()
                }
            };
        }
        table.ending_here.push((route.clone(), id));
    }

    /// The entries of the most specific route. It recurses only as deep as the longest route.
    fn find(&self, method: &str, path: &[Segment<'_>]) -> Option<Vec<&Entry>> {
        let Some((first, rest)) = path.split_first() else { return for_method(&self.ending_here, method) };
        let literal = match first {
            Segment::Literal(text) => self.literal(text),
            Segment::One | Segment::Rest => None,
        };
        let one = self.one.as_deref().filter(|_| !first.is_empty() && *first != Segment::Rest);
        let deeper = literal.into_iter().chain(one).find_map(|table| table.find(method, rest));
        deeper.or_else(|| for_method(self.rest_entries(), method))
    }

    /// The routes that would decide if the service took `HEAD` for `GET`, or ignored a final slash.
    fn find_near(&self, method: &str, path: &[Segment<'_>]) -> Vec<Vec<&Entry>> {
        let toggled = toggled(path);
        let mut readings = vec![(method, &toggled[..])];
        if method == "HEAD" {
            readings.extend([("GET", path), ("GET", &toggled)]);
        }
        readings.into_iter().filter_map(|(method, path)| self.find(method, path)).collect()
    }
}

/// Whether an action is an HTTP method: any name in capitals, or a standard method however it is spelt.
pub(crate) fn is_method(action: &str) -> bool {
    const STANDARD: [&str; 9] =
        ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "CONNECT"];
    is_plain_method(action) || STANDARD.iter().any(|method| method.eq_ignore_ascii_case(action))
}

/// Of two paths. A final slash makes no difference.
pub(crate) fn is_more_specific(path: &[Segment<'_>], other: &[Segment<'_>]) -> bool {
    ranks(path).gt(ranks(other))
}

/// Whether a route can be written with it.
fn is_plain_method(method: &str) -> bool {
    !method.is_empty() && method.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'-')
}

/// With one final slash more, or less.
fn toggled<'a>(path: &[Segment<'a>]) -> Vec<Segment<'a>> {
    match path {
        [rest @ .., last] if last.is_empty() => rest.to_vec(),
        _ => [path, &[Segment::Literal("".into())]].concat(),
    }
}

/// Greater is more specific.
fn specificity(route: &Route) -> (Vec<u8>, bool) {
    (ranks(route.segments()).collect(), route.method().is_some())
}

fn ranks(path: &[Segment<'_>]) -> impl Iterator<Item = u8> {
    const END: u8 = 3;
    let ranks = path.iter().filter_map(|segment| match segment {
        Segment::Literal(text) => (!text.is_empty()).then_some(2),
        Segment::One => Some(1),
        Segment::Rest => Some(0),
    });
    ranks.chain([END])
}

fn for_method<'a>(entries: &'a [Entry], method: &str) -> Option<Vec<&'a Entry>> {
    let with = |wanted: Option<&str>| {
        let found: Vec<_> = entries.iter().filter(|(route, _)| route.method() == wanted).collect();
        (!found.is_empty()).then_some(found)
    };
    with(Some(method)).or_else(|| with(None).filter(|_| !NEVER_IMPLIED.contains(&method)))
}
