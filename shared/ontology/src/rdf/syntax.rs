//! Telling a file's syntax from its content, since a `.owl` file may be in any.

use coalition_base::problem::Problem;

use super::json_ld;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// Also TriG, N-Triples and N-Quads.
    Turtle,
    Xml,
    JsonLd,
}

impl Syntax {
    /// Nothing for the coalition's own YAML or JSON.
    pub(crate) fn of(text: &str) -> Result<Option<Self>, Problem> {
        let mut start = text.trim_start();
        while let Some(comment) = start.strip_prefix('#') {
            start = comment.trim_start_matches(|letter| !matches!(letter, '\n' | '\r')).trim_start();
        }
        let word =
            &start[..start.find(|it: char| !it.is_ascii_alphabetic() && it != '-').unwrap_or(start.len())];
        let next = start[word.len()..].trim_start().chars().next();
        let is_directive = ["prefix", "base", "graph"].iter().any(|it| word.eq_ignore_ascii_case(it))
            && !start[word.len()..].starts_with(':');
        Ok(match (word, next) {
            ("Prefix" | "Ontology", Some('(')) => return Err(not_rdf("OWL functional syntax")),
            ("Prefix" | "Ontology" | "Class" | "Namespace", Some(':')) if !is_directive => {
                return Err(not_rdf("OWL Manchester syntax"));
            }
            ("format-version", Some(':')) => return Err(not_rdf("the OBO flat format")),
            ("", Some('[')) if start.starts_with("[Term]") => return Err(not_rdf("the OBO flat format")),
            ("", Some('<')) if is_xml(start) => Some(Self::Xml),
            ("", Some('{')) if starts_statement(&start[1..]) => Some(Self::Turtle),
            ("", Some('{')) if json_ld::outer_keys(start).any(|key| key.starts_with('@')) => {
                Some(Self::JsonLd)
            }
            ("", Some('{')) if json_ld::outer_keys(start).any(|key| key == "graphs") => {
                return Err(not_rdf("the OBO Graphs format"));
            }
            ("", Some('[')) if start[1..].trim_start().starts_with('{') => Some(Self::JsonLd),
            ("", Some('[')) => start.contains('<').then_some(Self::Turtle),
            ("", Some('@')) => Some(Self::Turtle),
            _ => (is_directive || starts_statement(start)).then_some(Self::Turtle),
        })
    }
}

/// `<<:` is a merge in YAML.
fn starts_statement(text: &str) -> bool {
    let text = text.trim_start();
    (text.starts_with('<') && !text.starts_with("<<:")) || text.starts_with("_:")
}

/// An IRI in angle brackets has no spaces in it.
fn is_xml(text: &str) -> bool {
    let tag = text.split('>').next().unwrap_or_default();
    tag.starts_with("<?")
        || tag.starts_with("<!")
        || tag == "<html"
        || (tag.contains(char::is_whitespace) && tag.contains('=') && tag.contains(['"', '\'']))
}

pub(super) fn not_rdf(syntax: &str) -> Problem {
    Problem::error(None, format!("this file is in {syntax}, which is not RDF")).help(
        "save it as RDF/XML or Turtle: in Protégé with File > Save as, \
         or with `robot convert --input FILE --output ontology.ttl`",
    )
}
