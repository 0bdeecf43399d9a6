//! What a concept or a relation is called, and how it is described, in each language.

use coalition_base::document::{Fields, Node, Tree};
use coalition_base::problem::Report;

/// The wording in one language.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Texts {
    /// A tag such as `en` or `pt-br`, if the language was stated.
    pub language: Option<String>,
    /// Other names for the very same thing, the preferred one first.
    pub labels: Vec<String>,
    /// Names for something close: broader, narrower or merely related.
    pub related_labels: Vec<String>,
    /// What it means, in a sentence or more.
    pub description: Option<String>,
}

/// The main language first. Only that one may be without a tag.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wording(pub(crate) Vec<Texts>);

impl Wording {
    pub(super) const KEYS: [&str; 5] =
        ["description", "labels", "related_labels", "language", "translations"];

    /// The wording in each language, the main one first.
    pub fn languages(&self) -> &[Texts] {
        &self.0
    }

    /// The preferred one, in the first language that has one.
    #[doc(hidden)]
    pub fn label(&self) -> Option<&str> {
        self.0.iter().find_map(|texts| texts.labels.first()).map(String::as_str)
    }

    /// In the first language that has one.
    pub fn description(&self) -> Option<&str> {
        self.0.iter().find_map(|texts| texts.description.as_deref())
    }

    pub(super) fn read(fields: &Fields<'_>, report: &mut Report) -> Self {
        let language = fields.get("language").and_then(|node| {
            let tag = node.text(report)?;
            language_tag(&tag.text, node, report)
        });
        let mut all = vec![Texts::read(language, fields, report)];
        for (tag, node) in fields.definitions("translations", report) {
            let fields = Fields::of(node, "a translation", &Self::KEYS[..3], report);
            all.push(Texts::read(language_tag(&tag.text, node, report), &fields, report));
        }
        all[1..].sort_by(|a, b| a.language.cmp(&b.language));
        if let Some(twice) = all
            .iter()
            .skip(1)
            .zip(&all)
            .find(|(it, before)| [before, &&all[0]].iter().any(|other| other.language == it.language))
        {
            let tag = twice.0.language.as_deref().unwrap_or_default();
            report.error(
                fields.get("translations").map(|node| node.at),
                format!("the language `{tag}` is given twice"),
            );
        }
        all.retain(|texts| texts.fields().iter().any(|(_, value)| value.is_some()));
        all.shrink_to_fit();
        Self(all)
    }

    pub(super) fn fields(&self) -> Vec<(&str, Option<Tree<'_>>)> {
        let Some((main, others)) = self.0.split_first() else { return Vec::new() };
        let others =
            others.iter().filter_map(|it| Some((it.language.as_deref()?, Tree::fields(it.fields()))));
        let languages = [("language", Tree::text(&main.language)), ("translations", Tree::map(others))];
        main.fields().into_iter().chain(languages).collect()
    }
}

impl Texts {
    pub(crate) fn is_language_tag(tag: &str) -> bool {
        let is_part =
            |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|it| it.is_ascii_alphanumeric());
        tag.starts_with(|letter: char| letter.is_ascii_alphabetic()) && tag.split('-').all(is_part)
    }

    fn read(language: Option<String>, fields: &Fields<'_>, report: &mut Report) -> Self {
        let mut texts = |key| {
            let items = fields.get(key).into_iter().flat_map(Node::items);
            items.filter_map(|item| Some(item.text(report)?.text.to_string())).collect()
        };
        let (labels, related_labels) = (texts("labels"), texts("related_labels"));
        Self { language, labels, related_labels, description: fields.text("description", report) }
    }

    fn fields(&self) -> [(&str, Option<Tree<'_>>); 3] {
        [
            ("description", Tree::text(&self.description)),
            ("labels", Tree::texts(&self.labels)),
            ("related_labels", Tree::texts(&self.related_labels)),
        ]
    }
}

fn language_tag(tag: &str, node: &Node, report: &mut Report) -> Option<String> {
    if !Texts::is_language_tag(tag) {
        report.error(node.at, format!("`{tag}` is not a language tag, such as `fr` or `pt-br`"));
        return None;
    }
    Some(tag.to_ascii_lowercase())
}
