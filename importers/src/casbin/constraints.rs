//! Constraints on who may be linked to which roles.

use coalition_engine::document::Yaml;
use indexmap::IndexSet;
use itertools::Itertools;

use super::heirs::Relation;
use super::tokens::{Token, Tokens};
use crate::obstacle::{MAX_NAME_BYTES, listed, obstacle, shown};
use crate::{Import, Section};

pub(super) struct Constraint {
    pub(super) line: usize,
    text: String,
    demand: Demand,
}

enum Demand {
    /// `sod` and `sodMax`
    Separation { roles: IndexSet<String>, at_most: usize },
    /// `roleMax`
    FewHolders { role: String, at_most: usize },
    /// `rolePre`
    Prerequisite { role: String, needed: String },
}

impl Constraint {
    pub(super) fn parse(line: usize, text: String) -> Result<Self, String> {
        let demand = Demand::parse(Tokens(&text)).map_err(|reason| refusal(&text, &reason))?;
        Ok(Self { line, text, demand })
    }

    /// Casbin loads no policy that breaks a constraint, and neither does this.
    pub(super) fn carry_over(
        &self,
        subjects: &Relation<'_>,
        exempt_staff: bool,
        import: &mut Import,
    ) -> Result<(), String> {
        let (offenders, text) = (self.demand.offenders(subjects), shown(&self.text));
        if !offenders.is_empty() {
            return Err(format!("the constraint {text} is broken by {}", listed(offenders)));
        }
        match &self.demand {
            Demand::Separation { roles, at_most } if roles.len() > *at_most => {
                let sides = sides(roles, *at_most, subjects).map_err(|reason| refusal(&self.text, &reason))?;
                write_conflict(&sides, *at_most, exempt_staff, import);
            }
            Demand::Separation { .. } => import.notes.push(format!("skipped the constraint {text}, which forbids nothing")),
            Demand::FewHolders { .. } | Demand::Prerequisite { .. } => import.notes.push(format!(
                "the constraint {text} cannot be carried over: the rows keep to it, but nothing will hold later \
                 edits or grants to it"
            )),
        }
        Ok(())
    }
}

impl Demand {
    fn parse(mut tokens: Tokens<'_>) -> Result<Self, String> {
        let (function, tokens) = (tokens.take(), &mut tokens);
        tokens.expect(Token::Sign("("))?;
        let demand = match function {
            Token::Word("sod") => {
                Self::Separation { roles: [role(tokens)?, second(tokens, role)?].into(), at_most: 1 }
            }
            Token::Word("sodMax") => {
                Self::Separation { roles: roles(tokens)?, at_most: second(tokens, number)? }
            }
            Token::Word("roleMax") => {
                Self::FewHolders { role: role(tokens)?, at_most: second(tokens, number)? }
            }
            Token::Word("rolePre") => {
                Self::Prerequisite { role: role(tokens)?, needed: second(tokens, role)? }
            }
            other => return Err(format!("{other} is not known")),
        };
        tokens.expect(Token::Sign(")"))?;
        tokens.expect(Token::End).map(|()| demand)
    }

    /// By direct links, which are all that Casbin looks at.
    fn offenders<'a>(&self, Relation { heirs, .. }: &Relation<'a>) -> Vec<&'a str> {
        match self {
            Self::Separation { roles, at_most } => {
                let counts = roles.iter().flat_map(|role| heirs.direct(role)).counts();
                counts
                    .into_iter()
                    .filter(|(_, count)| count > at_most)
                    .map(|(name, _)| name)
                    .sorted()
                    .collect()
            }
            Self::FewHolders { role, at_most } => heirs.direct(role).skip(*at_most).collect(),
            Self::Prerequisite { role, needed } => {
                let qualified: IndexSet<_> = heirs.direct(needed).collect();
                heirs.direct(role).filter(|name| !qualified.contains(name)).collect()
            }
        }
    }
}

fn refusal(constraint: &str, reason: &str) -> String {
    format!("the constraint {} cannot be carried over: {reason}", shown(constraint))
}

fn second<T>(tokens: &mut Tokens<'_>, read: fn(&mut Tokens<'_>) -> Result<T, String>) -> Result<T, String> {
    tokens.expect(Token::Sign(","))?;
    read(tokens)
}

fn role(tokens: &mut Tokens<'_>) -> Result<String, String> {
    match tokens.take() {
        Token::Text(name) => Ok(name.to_owned()),
        other => Err(format!("it has {other} in place of a role in quotes")),
    }
}

fn roles(tokens: &mut Tokens<'_>) -> Result<IndexSet<String>, String> {
    tokens.expect(Token::Sign("["))?;
    let mut all = IndexSet::from([role(tokens)?]);
    while tokens.skip(",") {
        all.insert(role(tokens)?);
    }
    tokens.expect(Token::Sign("]")).map(|()| all)
}

fn number(tokens: &mut Tokens<'_>) -> Result<usize, String> {
    let token = tokens.take();
    let number = if let Token::Word(digits) = token { digits.parse().ok() } else { None };
    number.ok_or_else(|| format!("it has {token} in place of a number"))
}

fn sides<'a>(
    roles: &'a IndexSet<String>,
    at_most: usize,
    subjects: &Relation<'a>,
) -> Result<Vec<&'a str>, String> {
    if let Some((role, problem)) = roles.iter().find_map(|role| Some((role, obstacle(Section::Roles, role)?)))
    {
        return Err(format!("a policy cannot hold {}, since {problem}", shown(role)));
    }
    let sides: Vec<_> = roles.iter().map(|role| subjects.acyclic.head(role)).collect();
    match at_most {
        0 => Err("a conflict allows at least one side".to_owned()),
        _ if !sides.iter().all_unique() => Err("two of its roles are on one cycle".to_owned()),
        _ => Ok(sides),
    }
}

/// Holdings are recorded under a conflict's name, so that comes from its roles and not from its place in the model.
fn write_conflict(sides: &[&str], at_most: usize, exempt_staff: bool, import: &mut Import) {
    let mut name = format!("{at_most} of {}", sides.iter().sorted().join(" | "));
    name.truncate(name.floor_char_boundary(MAX_NAME_BYTES));
    for role in sides {
        import.entry(Section::Roles, role);
        import.entry(Section::Conflicts, &name).add("roles", role);
    }
    let conflict = import.entry(Section::Conflicts, &name).set("at_most", Yaml::Bare(at_most.to_string()));
    if exempt_staff {
        conflict.set("exempt_staff", Yaml::Bare(true.to_string()));
    }
}
