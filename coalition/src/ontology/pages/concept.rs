//! One concept: where it stands, and the forms that add, edit, relate, rename and delete it.

use actix_web::web::Data;
use coalition_engine::Concept;
use coalition_service::pages::{Form, Rendered, Tone, Visit, address, choices, names, notice, problems};
use maud::{Markup, html};
use serde_json::json;

use super::{CHANGE, NEW, graph, tree};
use crate::coalition::{Coalition, Published};
use crate::vocabulary::Vocabulary;

/// Each key of a definition that lists other concepts, with its label and its hint.
const RELATIONS: [(&str, &str, &str); 4] = [
    ("is_a", "Is a", "What it is a kind of"),
    ("part_of", "Part of", "What it is a part of"),
    ("equivalent_to", "Equivalent to", "What means the same"),
    ("disjoint_with", "Disjoint with", "What nothing can be as well"),
];

/// The form's fields for a concept as it is.
fn filled(concept: &Concept) -> Form {
    let (main, lists) = (
        concept.wording.languages().first(),
        [&concept.is_a, &concept.part_of, &concept.equivalent_to, &concept.disjoint_with],
    );
    let form = Form::default()
        .with(
            "description",
            main.and_then(|it| it.description.as_deref()).unwrap_or_default().replace("\r\n", "\n"),
        )
        .with("labels", main.map(|it| it.labels.join("\n")).unwrap_or_default());
    RELATIONS.iter().zip(lists).fold(form, |form, ((key, ..), list)| form.with(key, list.join(", ")))
}

/// A field that was left alone keeps its value exactly, even a name with a comma in it. So does all that the form lacks.
pub(super) fn definition(form: &Form, earlier: Option<&Concept>) -> String {
    let blank = Concept::default();
    let (before, mut definition) = (filled(earlier.unwrap_or(&blank)), json!(earlier.unwrap_or(&blank)));
    let keys = ["description", "labels"].into_iter().chain(RELATIONS.map(|(key, ..)| key));
    for key in keys.filter(|key| form.get(key) != before.get(key)) {
        definition[key] = match key {
            _ if !form.has(key) => json!(null),
            "description" => json!(form.get(key)),
            "labels" => json!(form.lines(key).collect::<Vec<_>>()),
            _ => json!(form.list(key)),
        };
    }
    definition.to_string()
}

fn editor(visit: &Visit, vocabulary: &Vocabulary, form: &Form, naming: Markup) -> Markup {
    // Going back from a review must not pass over a version that was saved meanwhile.
    let is_back = form.get("step") == "back";
    let fields = html! {
        input type="hidden" name="version" value=(if is_back { form.get("version").to_owned() } else { vocabulary.version.to_string() });
        (naming)
        (form.field("description", "Description").area(2))
        (form.field("labels", "Other words for it").hint("One on each line. The portal's search goes by them.").area(2))
        .pair { @for (key, label, hint) in RELATIONS { (form.field(key, label).hint(hint).offering("concepts").text()) } }
        button.primary { "Review the change" }
    };
    html! {
        @if let Some(failure) = form.failure() { (problems(&failure.problems, None)) }
        (visit.post(CHANGE, fields))
        (choices("concepts", vocabulary.ontology.concepts().map(|(name, _)| name)))
    }
}

pub(super) async fn show_new(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    new_page(&visit, &coalition.published(), &visit.query())
}

pub(super) fn new_page(visit: &Visit, published: &Published, form: &Form) -> Rendered {
    let naming = html! { input type="hidden" name="change" value="add"; (form.field("name", "Name").required().text()) };
    visit.page_with(
        form,
        "Add a concept",
        html! { section.card.narrow { (editor(visit, &published.vocabulary, form, naming)) } },
    )
}

pub(super) async fn show(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    visit.admin()?;
    page(&visit, &coalition.published(), &Form::default().with("name", visit.query().raw("name")))
}

/// `form` is any one of the page's three.
pub(super) fn page(
    visit: &Visit,
    Published { vocabulary, directory, .. }: &Published,
    form: &Form,
) -> Rendered {
    let (name, concept) = vocabulary.concept(form.raw("name"))?;
    let (stored, below) = (filled(concept), visit.paging().slice(vocabulary.narrower(name).iter().cloned())?);
    let typed = if form.get("change") == "edit" { form.over(&stored) } else { stored.clone() };
    let maps_it =
        |offer: &coalition_engine::Offer| vocabulary.ontology.canonical(&offer.concept) == Some(name);
    let members =
        directory.members.iter().filter(|(_, listing)| listing.offers.iter().any(maps_it)).map(|(id, _)| id);
    let about = |change| html! { input type="hidden" name="change" value=(change); input type="hidden" name="name" value=(name); };
    let other = |change, fields| {
        visit.post(
            CHANGE,
            html! { (about(change)) input type="hidden" name="version" value=(vocabulary.version); (fields) },
        )
    };
    let content = html! {
        @if !vocabulary.ontology.can_be_mapped(name) { (notice(Tone::Wary, html! { "Nothing can be this concept: it is unsatisfiable, so no member can map it." })) }
        .heading {
            .lead { "Mapped by " (names(members)) @if !concept.aliases.is_empty() { " Formerly " (names(&concept.aliases)) } }
            a.button href=(address(NEW, &[("is_a", name)])) { "Add a concept below it" }
        }
        section.card { (graph::around(vocabulary, name)) }
        .columns {
            section.card { h2 { "Definition" } (editor(visit, vocabulary, &typed, html! { (about("edit")) (stored.originals()) })) }
            div {
                section.card {
                    h2 { "Rename" }
                    @if let Some(failure) = form.failure().filter(|_| form.get("change") != "edit") { (problems(&failure.problems, None)) }
                    (other("rename", html! { (form.field("to", "New name").hint("The old name goes on working in members' policies.").required().text()) button { "Review the renaming" } }))
                }
                section.card { h2 { "Delete" } (other("delete", html! { p { "You will see whom this touches before anything is deleted." } button.bad { "Review the deletion" } })) }
            }
        }
        @if !below.items.is_empty() { section.card #below { h2 { "Below it" } (tree::tree(vocabulary, &below.items)) } }
        @if visit.request.path() != CHANGE { (visit.pager(visit.request.path(), &below)) }
    };
    visit.page_with(form, name, content)
}
