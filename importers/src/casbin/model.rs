//! What a model file defines.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;

use super::config::{self, Setting};
use super::constraints::Constraint;
use super::matcher::{self, Alternative, Comparison, Scope};
use super::request::{Part, Request};
use crate::obstacle::shown;
use crate::{Fault, File};

/// The kind of row that allows or denies.
pub(super) const POLICY: &str = "p";

pub(super) struct Model {
    pub(super) request: Request,
    /// Those of a `p` row.
    pub(super) fields: Vec<String>,
    /// Each kind of link, such as `g2`, with its number of values.
    pub(super) links: IndexMap<String, usize>,
    /// The kind of link that the matcher follows for each part.
    pub(super) followed: BTreeMap<Part, String>,
    /// Kinds of row that are defined, but play no part in a plain request.
    pub(super) unused: Vec<String>,
    pub(super) combining: Combining,
    pub(super) matcher: Vec<Alternative>,
    pub(super) constraints: Vec<Constraint>,
}

/// What it takes for a request to be allowed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Combining {
    SomeAllow,
    NoDeny,
    SomeAllowAndNoDeny,
}

impl Model {
    pub(super) fn read(file: &File, notes: &mut Vec<String>) -> Result<Self, Fault> {
        let mut config = config::read(file, notes)?;
        let mut take = |section: &str, key: &str| {
            let setting = config.shift_remove(&(section.to_owned(), key.to_owned()));
            setting.ok_or_else(|| file.fault(None, format!("it has no `{key} = …` under `[{section}]`")))
        };
        let (r, p) = (take("request_definition", "r")?, take("policy_definition", POLICY)?);
        let (e, m) = (take("policy_effect", "e")?, take("matchers", "m")?);

        let (mut links, mut unused, mut constraints) = (IndexMap::new(), Vec::new(), Vec::new());
        for ((section, key), Setting { line, value }) in config {
            let fault = |message| file.fault(line, message);
            match &*section {
                "role_definition" => _ = links.insert(key, arity(&value).map_err(fault)?),
                "constraint_definition" => constraints.push(Constraint::parse(line, value).map_err(fault)?),
                _ => {
                    notes.push(format!(
                        "{}: skipped {}, which a plain request does not use",
                        file.place(line),
                        shown(&key)
                    ));
                    unused.push(key);
                }
            }
        }

        let request =
            tokens(&r.value).and_then(|it| Request::of(&it, notes)).map_err(|it| file.fault(r.line, it))?;
        let fields = tokens(&p.value).map_err(|it| file.fault(p.line, it))?;
        let combining = Combining::parse(&e.value).map_err(|it| file.fault(e.line, it))?;
        let refusal = |reason| file.fault(m.line, format!("the matcher cannot be carried over: {reason}"));
        let matcher = matcher::parse(&m.value, Scope { request: &request, fields: &fields, links: &links })
            .map_err(refusal)?;
        let followed = followed(&matcher).map_err(refusal)?;
        Ok(Self { request, fields, links, followed, unused, combining, matcher, constraints })
    }
}

impl Combining {
    fn parse(text: &str) -> Result<Self, String> {
        const SOME_ALLOW: &str = "some(where(p.eft==allow))";
        const NO_DENY: &str = "!some(where(p.eft==deny))";
        let compact: String = text.split_whitespace().collect();
        match compact.split("&&").sorted().collect_vec()[..] {
            [SOME_ALLOW] => Ok(Self::SomeAllow),
            [NO_DENY] => Ok(Self::NoDeny),
            [NO_DENY, SOME_ALLOW] => Ok(Self::SomeAllowAndNoDeny),
            _ => Err(format!(
                "the effect {} cannot be carried over: only some allow, no deny, or both can",
                shown(text)
            )),
        }
    }
}

fn tokens(definition: &str) -> Result<Vec<String>, String> {
    let tokens: Vec<_> = definition.split(',').map(|it| it.trim().to_owned()).collect();
    if tokens.iter().any(String::is_empty) || !tokens.iter().all_unique() {
        return Err("the definition has a blank or a repeated token".to_owned());
    }
    Ok(tokens)
}

fn arity(definition: &str) -> Result<usize, String> {
    match &*definition.split_whitespace().collect::<String>() {
        "_,_" => Ok(2),
        "_,_,_" => Ok(3),
        _ => Err(format!(
            "the role definition {} cannot be carried over: only `_, _` and `_, _, _` can",
            shown(definition)
        )),
    }
}

fn followed(matcher: &[Alternative]) -> Result<BTreeMap<Part, String>, String> {
    let mut followed = BTreeMap::new();
    for (&part, (comparison, _)) in matcher.iter().flat_map(|it| &it.tests) {
        if let Comparison::Linked(kind) = comparison
            && let Some(other) = followed.insert(part, kind.clone()).filter(|other| other != kind)
        {
            return Err(format!("it follows both `{other}` and `{kind}` from the {}", part.noun()));
        }
    }
    Ok(followed)
}
