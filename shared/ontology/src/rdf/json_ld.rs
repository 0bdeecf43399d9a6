//! JSON-LD, within limits, and with no context from elsewhere.

use std::sync::{Arc, OnceLock};
use std::thread;

use coalition_base::problem::Problem;
use oxjsonld::JsonLdParser;

use super::graph::Graph;
use super::malformed::{counted_from_zero, invalid};
use super::vocabulary::DEFAULT_BASE;

const MAX_DEPTH: usize = 64;
const MAX_CONTEXT_STRINGS: usize = 20_000;
/// The parser recurses once for each term of a context that is defined by way of another.
const STACK_BYTES: usize = 256 << 20;

/// Each string of a JSON text, with how deep it lies and whether it is a key.
fn strings(text: &str) -> impl Iterator<Item = (usize, &str, bool)> {
    let (mut rest, mut depth) = (text, 0_usize);
    std::iter::from_fn(move || {
        let (between, string) = rest.split_once('"')?;
        depth =
            (depth + between.matches(['{', '[']).count()).saturating_sub(between.matches(['}', ']']).count());
        let mut is_escaped = false;
        let end = string.bytes().position(|byte| {
            let is_end = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            is_end
        })?;
        rest = &string[end + 1..];
        Some((depth, &string[..end], rest.trim_start().starts_with(':')))
    })
}

pub(super) fn outer_keys(object: &str) -> impl Iterator<Item = &str> {
    strings(object).filter(|&(depth, _, is_key)| depth == 1 && is_key).map(|(_, key, _)| key)
}

pub(super) fn read(text: &str, graph: &mut Graph) -> Result<(), Problem> {
    check_limits(text)?;
    thread::scope(|scope| {
        let parsing =
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || parse(text, graph));
        let outcome = parsing.ok().and_then(|parsing| parsing.join().ok());
        outcome.unwrap_or_else(|| Err(Problem::error(None, "the JSON-LD could not be read")))
    })
}

fn check_limits(text: &str) -> Result<(), Problem> {
    // The depth of the `@context` key that is open, and the strings since.
    let mut context = None;
    for (depth, string, is_key) in strings(text) {
        context = match context {
            Some((start, count)) if depth > start => Some((start, count + 1)),
            _ => (is_key && string == "@context").then_some((depth, 0)),
        };
        if depth > MAX_DEPTH {
            return Err(Problem::error(None, format!("nested more than {MAX_DEPTH} levels deep")));
        }
        if context.is_some_and(|(_, count)| count > MAX_CONTEXT_STRINGS) {
            return Err(Problem::error(
                None,
                format!("a context has over {MAX_CONTEXT_STRINGS} keys and values"),
            ));
        }
    }
    Ok(())
}

fn parse(text: &str, graph: &mut Graph) -> Result<(), Problem> {
    let remote = Arc::new(OnceLock::new());
    let wanted = Arc::clone(&remote);
    let parser = JsonLdParser::new().lenient().with_base_iri(DEFAULT_BASE).unwrap_or_default();
    let mut quads = parser.for_slice(text).with_load_document_callback(move |url, _| {
        wanted.get_or_init(|| url.to_owned());
        Err("not fetched".into())
    });
    let outcome = quads.try_for_each(|quad| {
        let quad = quad.map_err(|error| {
            let at = error.location().map(|at| counted_from_zero(at.start.line, at.start.column));
            invalid("JSON-LD", at, error)
        })?;
        graph.add(quad.into())
    });
    remote.get().map_or(outcome, |url| {
        Err(Problem::error(
            None,
            format!("the remote context <{url}> is not fetched, and the file means nothing without it"),
        )
        .help("paste that context into the file's `@context`, or save the file as Turtle"))
    })
}
