//! The console's first page: each mapping as a form, with what is suggested for it.

use std::collections::{BTreeSet, HashMap};

use actix_web::web::Data;
use coalition_engine::{Finding, Mapping, MappingKind, Ontology, SemanticRelation, SuggestedRule, Unmapped};
use coalition_protocol::digest;
use coalition_service::pages::{
    Form, Rendered, Tone, Visit, badge, button, choices, count, empty, notice, problems, prose,
};
use coalition_service::tokens::Scope;
use maud::{Markup, html};

use super::suggestions::{self, id_of_mapping, id_of_rule};
use crate::agent::Agent;
use crate::sections::{ASK, MAPPINGS, POLICY};

const SUGGESTIONS_SHOWN: usize = 2;
const MAX_RULES_SHOWN: usize = 20;

pub(super) async fn show(visit: Visit, agent: Data<Agent>) -> Rendered {
    if visit.visitor.may_ask() && !visit.visitor.has(Scope::Admin) {
        return visit.redirect(ASK);
    }
    page(&visit, &agent, &Form::default()).await
}

/// Its row's place on the page.
pub(super) fn anchor(kind: MappingKind, name: &str) -> String {
    format!("{kind}-{}", digest(name).chars().take(10).collect::<String>())
}

/// A row's fields as the policy has them.
pub(super) fn filled(mapping: &Mapping<'_>) -> Form {
    let form = Form::default().with("concept", mapping.concepts.join(", ")).with("open_to", mapping.open_to);
    form.with("requires", mapping.requires.join(", "))
}

struct Sheet<'a> {
    visit: &'a Visit,
    version: i64,
    ontology: &'a Ontology,
    rejected: BTreeSet<String>,
}

/// `sent` is the row that was refused, if any.
pub(super) async fn page(visit: &Visit, agent: &Agent, sent: &Form) -> Rendered {
    visit.admin()?;
    let (state, query) = (agent.state(), visit.query());
    let (policy, suggested) = (state.snapshot.policy(), agent.suggester.of(&state.snapshot).await?);
    let rejected = suggestions::rejected(&mut *agent.service.database.read().await?).await?;
    let sheet = Sheet { visit, version: state.policy_version, ontology: state.snapshot.ontology(), rejected };

    let part = query.get("q").to_lowercase();
    let fits = |it: &Mapping<'_>| {
        (!query.has("unmapped") || it.concepts.is_empty())
            && it.concepts.iter().chain([&it.name]).any(|it| it.to_lowercase().contains(&part))
    };
    let (rows, total) = (visit.paging().slice(policy.mappings().filter(fits))?, policy.mappings().count());
    let unmapped: HashMap<_, _> =
        suggested.mappings.iter().map(|it| ((it.kind, it.name.as_str()), it)).collect();
    let rules: Vec<_> = suggested
        .rules
        .iter()
        .filter(|it| !sheet.rejected.contains(&id_of_rule(it)))
        .take(MAX_RULES_SHOWN)
        .collect();
    let content = html! {
        p.lead { "Outsiders ask by concept, so only what is mapped can be granted. Mapped so far: " (total - unmapped.len().min(total)) " of your " (total) " permissions and roles." }
        @if agent.membership.is_none() { (notice(Tone::Wary, prose("This agent has not joined a coalition, so it knows no concepts. Start it with `--join` and an invitation."))) }
        @if let Some(failure) = sent.failure().filter(|_| !sent.has("row")) { (problems(&failure.problems, None)) }
        form.card.row method="get" action=(MAPPINGS) role="search" {
            (query.field("q", "Find a permission, role or concept").input("search")) (query.field("unmapped", "Only unmapped").checkbox())
            button { "Filter" }
        }
        @if total == 0 { (empty("The policy has no permissions or roles", html! { a href=(POLICY) { "Write or upload a policy" } ", then map it here." })) }
        @else if rows.items.is_empty() { (empty("Nothing fits", html! { a href=(MAPPINGS) { "Show all" } })) }
        @for (kind, heading) in [(MappingKind::Permission, "Permissions"), (MappingKind::Role, "Roles")] {
            @if rows.items.iter().any(|it| it.kind == kind) {
                h2 { (heading) }
                .card.entries { @for mapping in rows.items.iter().filter(|it| it.kind == kind) { (sheet.row(mapping, sent, unmapped.get(&(kind, mapping.name)).copied())) } }
            }
        }
        (visit.pager(MAPPINGS, &rows))
        @if !rules.is_empty() { h2 { "Suggested rules" } .card { @for rule in rules { (sheet.rule(rule)) } } }
        @if !sheet.rejected.is_empty() {
            (visit.post(&visit.here(), html! { button name="step" value="restore" { "Bring back " (count(sheet.rejected.len(), "rejected suggestion")) } }))
        }
        (choices("concepts", sheet.ontology.concepts().map(|(name, _)| name)))
        (choices("audiences", ["members", "everyone", "nobody"]))
    };
    visit.page_with(sent, "Mappings", content)
}

impl Sheet<'_> {
    /// The reply opens at `row`, if there is one.
    fn form(&self, row: &str, fields: Markup) -> Markup {
        self.visit.post(
            &format!("{}#{row}", self.visit.here()),
            html! { input type="hidden" name="version" value=(self.version); (fields) },
        )
    }

    fn row(&self, mapping: &Mapping<'_>, sent: &Form, unmapped: Option<&Unmapped>) -> Markup {
        let (Mapping { kind, name, description, concepts, .. }, stored) = (mapping, filled(mapping));
        let id = anchor(*kind, name);
        let form = if sent.get("row") == id { &sent.over(&stored) } else { &stored };
        let fields = html! {
            (stored.originals())
            input type="hidden" name="row" value=(id);
            .row role="group" aria-label={ "The " (kind) " " (name) } {
                .about {
                    strong { (name) }
                    @if concepts.iter().any(|it| !self.ontology.can_be_mapped(it)) && self.ontology.concepts().len() > 0 { " " (badge(Tone::Bad, "unknown concept")) }
                    @if let Some(description) = description { small { (description) } }
                }
                (form.field("concept", "Concept").offering("concepts").text())
                (form.field("open_to", "Open to").offering("audiences").required().text())
                @if *kind == MappingKind::Permission { (form.field("requires", "Requires").offering("concepts").text()) }
                (button(Tone::Plain, "map", "Save", name))
            }
        };
        let candidates = unmapped
            .into_iter()
            .flat_map(|of| of.candidates.iter().map(move |it| (id_of_mapping(of, &it.concept), it)));
        html! {
            .entry id=(id) {
                (self.form(&id, fields))
                @if let Some(failure) = form.failure() { (problems(&failure.problems, None)) }
                @for (id, it) in candidates.filter(|(id, _)| !self.rejected.contains(id)).take(SUGGESTIONS_SHOWN) {
                    (self.suggestion(&id, &format!("{} for {name}", it.concept), html! { "Suggested: " strong { (it.concept) } }, &it.finding, &it.warnings))
                }
            }
        }
    }

    fn rule(&self, it: &SuggestedRule) -> Markup {
        let what = html! { "The group " strong { (it.group) } " may use the collection " strong { (it.collection) } pre { (it.rule) } };
        self.suggestion(
            &id_of_rule(it),
            &format!("the rule for {}", it.group),
            what,
            &it.finding,
            &it.warnings,
        )
    }

    fn suggestion(
        &self,
        id: &str,
        subject: &str,
        what: Markup,
        finding: &Finding,
        warnings: &[impl ToString],
    ) -> Markup {
        let relation = match finding.relation {
            SemanticRelation::Equivalent => "means the same",
            SemanticRelation::Narrower => "yours is narrower",
            SemanticRelation::Broader => "yours is broader",
            SemanticRelation::Disjoint => "they exclude each other",
        };
        let buttons = html! {
            input type="hidden" name="suggestion" value=(id);
            .actions { (button(Tone::Good, "accept", "Accept", subject)) (button(Tone::Bad, "reject", "Reject", subject)) }
        };
        html! {
            .suggestion {
                div {
                    (what) " " span.quiet { (relation) ", score " (format!("{:.2}", finding.score)) }
                    @for evidence in &finding.evidence { small { (prose(&evidence.detail)) } }
                    @for warning in warnings { small { (badge(Tone::Wary, "warning")) " " (prose(&warning.to_string())) } }
                }
                (self.form("", buttons))
            }
        }
    }
}
