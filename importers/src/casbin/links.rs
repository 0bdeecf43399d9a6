//! The `g` rows that the matcher follows in the chosen domain.

use std::collections::HashSet;

use coalition_engine::Effect;
use indexmap::IndexSet;

use super::depth;
use super::heirs::{Heirs, Relation};
use super::model::{Model, POLICY};
use super::request::Part;
use super::rows::Row;
use super::statements::{Selection, Statement};
use super::targets;
use crate::cycles::Acyclic;
use crate::obstacle::{listed, obstacle, shown};
use crate::{Fault, Section};

pub(super) struct Relations<'a> {
    pub(super) subjects: Relation<'a>,
    pub(super) objects: Relation<'a>,
    pub(super) actions: Heirs<'a>,
}

struct Link<'a> {
    row: &'a Row<'a>,
    heir: &'a str,
    inherited: &'a str,
}

impl<'a> Relations<'a> {
    pub(super) fn of(
        model: &Model,
        rows: &'a [Row<'a>],
        domain: Option<&str>,
        statements: &[Statement<'a>],
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        note_oddities(model, rows, notes);
        let mut follow = |part| {
            let links = rows.iter().filter(|row| model.followed.get(&part) == Some(&row.kind));
            let kept =
                holdable(part, links.filter_map(|row| Link::of(row, domain)).collect(), statements, notes)?;
            let heirs = Heirs::of(kept.iter().map(Link::ends));
            notes.extend(depth::warning(&heirs, named(part, statements.iter())));
            Ok((heirs, kept))
        };
        let [subjects, objects] = [(Part::Subject, Section::Roles), (Part::Object, Section::Collections)]
            .map(|(part, section)| {
                let (heirs, links) = follow(part)?;
                Ok(Relation { heirs, acyclic: Acyclic::new(section, links.iter().map(Link::ends)) })
            });
        let all = Self { subjects: subjects?, objects: objects?, actions: follow(Part::Action)?.0 };
        notes.extend([&all.subjects, &all.objects].iter().flat_map(|it| it.acyclic.warnings.iter().cloned()));
        Ok(all)
    }
}

impl<'a> Link<'a> {
    fn of(row: &'a Row<'a>, domain: Option<&str>) -> Option<Self> {
        let [heir, inherited, rest @ ..] = &row.values[..] else { return None };
        let is_here = rest.iter().all(|own| domain == Some(own));
        (is_here && heir != inherited).then_some(Self { row, heir, inherited })
    }

    fn ends(&self) -> (&'a str, &'a str) {
        (self.heir, self.inherited)
    }
}

/// The names whose links the statements follow.
fn named<'s, 'a: 's>(part: Part, statements: impl Iterator<Item = &'s Statement<'a>>) -> IndexSet<&'a str> {
    let name =
        |it: &Statement<'a>| if let Selection::Under(name) = it.selection(part) { Some(name) } else { None };
    statements.filter_map(name).collect()
}

/// Leaves out the links with a name that a policy cannot hold, unless a deny would be lost with them.
fn holdable<'a>(
    part: Part,
    links: Vec<Link<'a>>,
    statements: &[Statement<'a>],
    notes: &mut Vec<String>,
) -> Result<Vec<Link<'a>>, Fault> {
    let heirs = Heirs::of(links.iter().map(Link::ends));
    let denied = heirs.under(named(part, statements.iter().filter(|it| it.effect == Effect::Deny)));
    let permits_anyone =
        statements.iter().any(|it| it.effect == Effect::Permit && it.subject == Selection::Any);
    let mut kept = Vec::new();
    for link in links {
        let flaw = |name| match part {
            Part::Subject => obstacle(Section::Roles, name),
            Part::Object => obstacle(Section::Collections, &targets::member(name))
                .or(obstacle(Section::Collections, name)),
            Part::Action | Part::Domain => obstacle(Section::Permissions, name),
        };
        let Some((name, problem)) =
            [link.inherited, link.heir].into_iter().find_map(|it| Some((it, flaw(it)?)))
        else {
            kept.push(link);
            continue;
        };
        let message = format!("a policy cannot hold {}, since {problem}", shown(name));
        let gets_nothing =
            part == Part::Subject && name == link.heir && !heirs.has_any(name) && !permits_anyone;
        if denied.contains(link.inherited) && !gets_nothing {
            return Err(link
                .row
                .place
                .fault(format!("{message}, and a deny depends on this row; rename it")));
        }
        notes.push(link.row.place.note(format!("skipped: {message}")));
    }
    Ok(kept)
}

fn note_oddities(model: &Model, rows: &[Row<'_>], notes: &mut Vec<String>) {
    let followed: HashSet<_> = model.followed.values().collect();
    let (used, unused): (Vec<_>, Vec<_>) =
        rows.iter().filter(|row| row.kind != POLICY).partition(|row| followed.contains(&row.kind));
    if !unused.is_empty() {
        let kinds: IndexSet<_> = unused.iter().map(|row| &row.kind).collect();
        notes.push(format!("skipped the rows of {}, which the matcher does not call", listed(kinds)));
    }
    let is_pattern = |name: &&String| name.contains('*') || name.contains("/:") || name.contains("/{");
    let patterns: IndexSet<_> = used.iter().flat_map(|row| &row.values).filter(is_pattern).collect();
    if !patterns.is_empty() {
        notes.push(format!(
            "took {} in links as plain names, as Casbin does unless the application adds a matching function",
            listed(patterns)
        ));
    }
}
