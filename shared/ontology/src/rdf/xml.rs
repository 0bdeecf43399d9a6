//! RDF/XML. The prolog is read here, since the parser takes few of its forms and sets no limits.

use std::collections::HashMap;

use coalition_base::document::end_of;
use coalition_base::problem::{Position, Problem};
use oxrdfxml::RdfXmlParser;

use super::graph::Graph;
use super::malformed::invalid;
use super::respelling::{Respelling, quoted};
use super::syntax::not_rdf;
use super::vocabulary::DEFAULT_BASE;

/// Entities may add this many times a file's own length, or a megabyte if that is more.
const MAX_EXPANSION: usize = 20;

pub(super) fn read(text: &str, graph: &mut Graph) -> Result<(), Problem> {
    let (entities, body) = split_prolog(text);
    check_root(body)?;
    let doctype = doctype(&entities, body, (text.len() * MAX_EXPANSION).max(1 << 20))?;

    let respelling = Respelling::of(body);
    let respelt = respelling.text();
    let parser = RdfXmlParser::new().lenient().with_base_iri(DEFAULT_BASE).unwrap_or_default();
    let mut triples = parser.for_reader(std::io::Read::chain(doctype.as_bytes(), respelt.as_bytes()));
    while let Some(triple) = triples.next() {
        let within_body = (triples.buffer_position() as usize).saturating_sub(doctype.len());
        let at = || position(text, text.len() - body.len() + respelling.original_offset(within_body));
        graph.add(triple.map_err(|error| invalid("RDF/XML", Some(at()), error))?)?;
    }
    check_end(text, body)
}

fn position(text: &str, offset: usize) -> Position {
    end_of(&text[..text.floor_char_boundary(offset)])
}

/// The internal entities, each with its value, and the text from the root element on. An external
/// entity is passed over, so that using one is an error.
fn split_prolog(text: &str) -> (Vec<(&str, &str)>, &str) {
    fn after<'a>(text: &'a str, end: &str) -> &'a str {
        text.split_once(end).map_or("", |(_, rest)| rest)
    }
    let (mut entities, mut rest) = (Vec::new(), text);
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        rest = if rest.starts_with("<!--") {
            after(rest, "-->")
        } else if rest.starts_with("<?") {
            after(rest, "?>")
        } else if let Some((entity, following)) = internal_entity(rest) {
            entities.push(entity);
            following
        } else if let Some(declaration) = rest.strip_prefix("<!") {
            declaration
        } else {
            break;
        };
    }
    (entities, rest)
}

fn internal_entity(text: &str) -> Option<((&str, &str), &str)> {
    let (name, rest) = text.strip_prefix("<!ENTITY")?.trim_start().split_once(char::is_whitespace)?;
    let (value, rest) = quoted(rest)?;
    Some(((name, value), rest))
}

fn root_name(body: &str) -> &str {
    body.trim_start_matches('<')
        .split(|it: char| it.is_whitespace() || matches!(it, '>' | '/'))
        .next()
        .unwrap_or("")
}

fn check_root(body: &str) -> Result<(), Problem> {
    let tag = body.split('>').next().unwrap_or_default();
    match root_name(body).rsplit(':').next().unwrap_or_default() {
        "RDF" => Ok(()),
        "Ontology" if !tag.contains(":about") => Err(not_rdf("OWL/XML")),
        name if name.eq_ignore_ascii_case("html") => {
            Err(Problem::error(None, "this file is a web page, not an ontology")
                .help("download the raw file that the page links to, as RDF/XML or Turtle"))
        }
        _ if tag.contains("xmlns:rdf") => Ok(()),
        _ => Err(Problem::error(None, "this file is XML, but not RDF/XML")
            .help("its root element should be `rdf:RDF`")),
    }
}

/// The parser takes the end of the text for the end of every open element.
fn check_end(text: &str, body: &str) -> Result<(), Problem> {
    let is_empty_element = body.split('>').next().is_some_and(|tag| tag.ends_with('/'));
    let closing = format!("</{}", root_name(body));
    let closes = |(at, _): (usize, &str)| body[at + closing.len()..].trim_start().starts_with('>');
    if is_empty_element || body.match_indices(&closing).any(closes) {
        return Ok(());
    }
    Err(invalid("RDF/XML", Some(end_of(text)), format!("the file ends before `{closing}>`")))
}

/// The entities in the one form that the parser reads, if using them stays within the allowance.
fn doctype(entities: &[(&str, &str)], body: &str, mut allowance: usize) -> Result<String, Problem> {
    let mut lengths = HashMap::new();
    let mut spend = |text: &str, lengths: &HashMap<&str, usize>| {
        let names = text.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
        let added = names.filter_map(|name| lengths.get(name)).fold(0, |sum, &it| it.saturating_add(sum));
        let too_long =
            || Problem::error(None, format!("entities expand the file more than {MAX_EXPANSION} times"));
        allowance = allowance.checked_sub(added).ok_or_else(too_long)?;
        Ok::<_, Problem>(text.len() + added)
    };
    let mut doctype = String::from("<!DOCTYPE RDF [");
    for &(name, value) in entities {
        if !lengths.contains_key(name) && !name.contains(['<', '>']) {
            lengths.insert(name, spend(value, &lengths)?);
            let value = value.replace('"', "&quot;").replace('<', "&lt;").replace('>', "&gt;");
            doctype += &format!("<!ENTITY {name} \"{value}\">");
        }
    }
    spend(body, &lengths)?;
    Ok(doctype + "]>")
}
