//! Going through the suggestions with the operator.

use std::io::{self, Write};

use coalition_engine::{Ontology, Suggestions, Unmapped};
use coalition_service::cli::plain;

use super::listing;
use crate::mappings::accepted::Accepted;

const HELP: &str = "For each, give a number or any concept's name. Enter skips it, and `q` saves and stops.";

/// The end of the input counts as `q`.
pub(super) fn review<'a>(
    suggestions: &'a Suggestions,
    ontology: &'a Ontology,
) -> io::Result<Vec<Accepted<'a>>> {
    let Suggestions { mappings, rules } = suggestions;
    let (total, mut accepted) = (mappings.len() + rules.len(), Vec::new());
    say(&[HELP.to_owned()])?;
    for (number, of) in (1..).zip(mappings) {
        say(&[vec![String::new()], listing::mapping(of, true)].concat())?;
        loop {
            let Some(reply) = ask(&format!("[{number}/{total}] Map it to"))? else { return Ok(accepted) };
            match chosen(&reply, of, ontology) {
                Some(concept) => break accepted.push(Accepted::Mapping { of, concept }),
                None if reply.is_empty() => break,
                None => say(&[ontology.unknown(&reply).detail])?,
            }
        }
    }
    for (number, rule) in (mappings.len() + 1..).zip(rules) {
        say(&[vec![String::new()], listing::rule(rule)].concat())?;
        let Some(reply) = ask(&format!("[{number}/{total}] Add this rule? (y/N)"))? else { break };
        accepted.extend(["y", "yes"].contains(&&*reply.to_lowercase()).then_some(Accepted::Rule(rule)));
    }
    Ok(accepted)
}

fn chosen<'a>(reply: &str, of: &'a Unmapped, ontology: &'a Ontology) -> Option<&'a str> {
    let numbered = reply.parse::<usize>().ok().and_then(|number| of.candidates.get(number.checked_sub(1)?));
    numbered
        .map(|it| it.concept.as_str())
        .or_else(|| ontology.canonical(reply).filter(|it| ontology.can_be_mapped(it)))
}

fn say(lines: &[String]) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(io::stderr(), "{}", plain(line)))
}

/// Nothing if the operator has had enough.
fn ask(prompt: &str) -> io::Result<Option<String>> {
    write!(io::stderr(), "{prompt}: ")?;
    Ok(io::stdin()
        .lines()
        .next()
        .transpose()?
        .map(|reply| reply.trim().to_owned())
        .filter(|reply| reply != "q"))
}
