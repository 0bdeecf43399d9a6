//! A resource's labels, synonyms and descriptions.

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::graph::Graph;
use super::node::{LiteralKind, Node, NodeId};
use super::vocabulary::{HTML, LABEL, LITERAL_FORM, MAIN_LANGUAGE, TYPE, XML_LITERAL};
use crate::definitions::{Texts, Wording, iri};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Label,
    RelatedLabel,
    Description,
}

/// By a predicate's last segment, which RDFS, SKOS, SKOS-XL, Dublin Core, OBO and others have in
/// common. The earlier are preferred.
const PREDICATES: [(&str, Use); 21] = [
    ("prefLabel", Use::Label),
    ("label", Use::Label),
    ("title", Use::Label),
    ("IAO_0000111", Use::Label),
    ("altLabel", Use::Label),
    ("hasExactSynonym", Use::Label),
    ("IAO_0000118", Use::Label),
    ("synonym", Use::Label),
    ("alternateName", Use::Label),
    ("abbreviation", Use::Label),
    ("hiddenLabel", Use::Label),
    ("hasSynonym", Use::RelatedLabel),
    ("hasRelatedSynonym", Use::RelatedLabel),
    ("hasNarrowSynonym", Use::RelatedLabel),
    ("hasBroadSynonym", Use::RelatedLabel),
    ("definition", Use::Description),
    ("IAO_0000115", Use::Description),
    ("hasDefinition", Use::Description),
    ("description", Use::Description),
    ("comment", Use::Description),
    ("scopeNote", Use::Description),
];

pub(super) struct WordingReader<'a> {
    graph: &'a Graph,
    /// Each predicate's place in the table, once it has been looked up.
    places: HashMap<NodeId, Option<usize>>,
}

impl<'a> WordingReader<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self { graph, places: HashMap::default() }
    }

    pub(super) fn read(&mut self, subject: NodeId) -> Wording {
        let graph = self.graph;
        let mut found = Vec::new();
        for statement @ [_, predicate, object] in graph.starting([subject]) {
            let Some(place) = self.place(predicate) else { continue };
            if let Some((text, language)) = self.literal(object) {
                graph.mark(statement);
                found.push((place, text, language));
            }
        }
        found.sort_by_key(|&(place, ..)| place);

        let (mut languages, mut seen) = (BTreeMap::<_, Texts>::new(), HashSet::default());
        let trimmed = found.iter().map(|(place, text, language)| (*place, text.trim(), *language));
        for (place, text, language) in trimmed.filter(|(_, text, _)| !text.is_empty()) {
            let (_, usage) = PREDICATES[place];
            let texts = languages.entry(language).or_default();
            match (usage, &mut texts.description) {
                _ if !seen.insert((usage, text, language)) => {}
                (Use::Label, _) => texts.labels.push(text.to_owned()),
                (Use::RelatedLabel, _) => texts.related_labels.push(text.to_owned()),
                (Use::Description, Some(earlier)) => earlier.extend(["\n\n", text]),
                (Use::Description, none) => *none = Some(text.to_owned()),
            }
        }
        let stated = graph.take(subject, MAIN_LANGUAGE).find_map(|tag| graph.text(tag));
        let mut all: Vec<_> = languages
            .into_iter()
            .map(|(tag, texts)| Texts { language: tag.map(str::to_owned), ..texts })
            .collect();
        let rank = |texts: &Texts| {
            let tag = texts.language.as_deref();
            (tag.is_some(), tag != stated, tag.and_then(|tag| tag.split('-').next()) != Some("en"))
        };
        if let Some(main) = (0..all.len()).min_by_key(|&index| rank(&all[index])) {
            all[..=main].rotate_right(1);
        }
        Wording(all)
    }

    fn place(&mut self, predicate: NodeId) -> Option<usize> {
        *self.places.entry(predicate).or_insert_with(|| {
            let (_, name) = iri::split(self.graph.iri(predicate)?);
            PREDICATES.iter().position(|&(known, _)| known == name)
        })
    }

    /// SKOS-XL, and OBO in its older form, keep the text in a resource of its own.
    fn literal(&self, object: NodeId) -> Option<(Cow<'a, str>, Option<&'a str>)> {
        let graph = self.graph;
        let inner =
            [LITERAL_FORM, LABEL].into_iter().find_map(|predicate| graph.take(object, predicate).next());
        graph.take(object, TYPE).take(usize::from(inner.is_some())).for_each(drop);
        let Node::Literal { text, kind } = graph.node(inner.unwrap_or(object)) else { return None };
        Some(match kind {
            LiteralKind::Language(tag) if Texts::is_language_tag(tag) => (Cow::Borrowed(text), Some(tag)),
            LiteralKind::Datatype(XML_LITERAL | HTML) => (without_markup(text).into(), None),
            _ => (Cow::Borrowed(text), None),
        })
    }
}

/// The words alone, since tags and namespaces would count as words of the concept.
fn without_markup(markup: &str) -> String {
    const ENTITIES: [(&str, &str); 5] =
        [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    let mut pieces = markup.split('<');
    let first = pieces.next().into_iter();
    let texts = first.chain(pieces.map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)));
    let words = Vec::from_iter(texts.flat_map(str::split_whitespace)).join(" ");
    ENTITIES.iter().fold(words, |text, (entity, letter)| text.replace(entity, letter))
}
