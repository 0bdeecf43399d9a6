//! What outsiders gain and lose by a change of policy.
//!
//! Nothing here decides anything. It sorts outsiders, requests and resources into classes that neither
//! policy can tell apart, and puts one of each class to the code that grants and decides.

mod access;
mod audiences;
mod budget;
mod comparing;
mod credentials;
mod grant_holder;
mod listing;
mod live_grants;
mod names;
mod path_classes;
mod patterns;
mod prober;
mod probes;
mod report;
mod requests;
mod resource_probes;
mod route_probes;
mod route_summary;
mod rules;
mod supposed_grants;

use audiences::Audiences;
use budget::Budget;
use comparing::Comparison;
use listing::Listing;
pub use live_grants::LiveGrants;
use prober::Prober;
use probes::Probes;
pub use report::{AccessChange, AudienceImpact, OutsiderGroup, RouteChange};
use rules::{OutsiderRules, RuleTerms};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::snapshot::Snapshot;

/// What outsiders gain and lose by a change of policy.
///
/// An audience has whatever some request of theirs could be granted and then be permitted, with every
/// role on and nothing held.
///
/// ```
/// use std::sync::Arc;
///
/// use coalition_engine::{LiveGrants, Ontology, OutsiderImpact, Snapshot};
///
/// let ontology = Arc::new(Ontology::parse("concepts: {query: {}}")?.value);
/// let open = "permissions: {browse: {concept: query, routes: ['GET /items/{id}']}}";
/// let closed = format!("{open}\nrules: [{{effect: deny, subject: {{organisation: jn}}}}]");
/// let before = Snapshot::parse(open, ontology.clone())?.value;
/// let after = Snapshot::parse(&closed, ontology)?.value;
///
/// let impact = OutsiderImpact::between(&before, &after, &LiveGrants::default());
/// assert_eq!(impact.audiences[0].audience.to_string(), "jn");
/// assert_eq!(impact.audiences[0].losses.routes[0].route, "GET /items/{id}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct OutsiderImpact {
    /// The last item that covers an outsider speaks for them. If none does, nothing changes for them.
    #[serde(rename = "outsiders")]
    pub audiences: Vec<AudienceImpact>,
    /// False if a limit was reached. What is listed may then differ from what changes.
    #[serde(rename = "outsiders_complete")]
    pub is_complete: bool,
}

impl OutsiderImpact {
    /// The work that [`Self::between`] spends on the audiences at most, and again on the live grants.
    /// A step is about the work of one decision.
    pub const MAX_STEPS: usize = 10_000_000;

    /// Compares the policy in force with the one that would replace it.
    pub fn between(before: &Snapshot, after: &Snapshot, grants: &LiveGrants) -> Self {
        Self::between_within(before, after, grants, Self::MAX_STEPS)
    }

    /// The same, with another limit than [`Self::MAX_STEPS`].
    pub fn between_within(
        before: &Snapshot,
        after: &Snapshot,
        grants: &LiveGrants,
        max_steps: usize,
    ) -> Self {
        let policies = [&**before.policy(), &**after.policy()];
        let mut terms = RuleTerms::default();
        let [rules_before, rules_after] = policies.map(|policy| OutsiderRules::of(policy, &mut terms));
        let audiences = Audiences::new(policies, after.ontology(), &terms);
        let mut listing = Listing::new(&audiences);

        let mut budget = Budget::new(max_steps);
        let mut is_complete = false;
        if let Ok(probes) = Probes::new(policies, &terms, &mut budget) {
            let probers = [
                Prober::new(before, rules_before, &terms, &probes),
                Prober::new(after, rules_after, &terms, &probes),
            ];
            let comparison = Comparison { probers: &probers, terms: &terms, audiences: &audiences };
            let listed = comparison.list(&mut listing, &mut budget);
            // With a budget of their own, the grants that happen to be live never decide what is listed.
            let counted =
                grants.count_changed(&probers, &terms, &audiences, &mut listing, &mut Budget::new(max_steps));
            is_complete = listed.is_ok() && counted.is_ok() && !budget.has_untried_cases();
        }
        grants.count_revoked(&mut listing);
        Self { audiences: listing.finish(), is_complete }
    }
}
