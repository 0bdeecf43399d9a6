//! What the home agent makes of a request before anything is sent.

use std::sync::Arc;

use coalition_engine::{Applicant, Asked, Denial, MemberId, Period, Policy, Reason, Request, StaffMember};
use coalition_protocol::{AccessRequest, Envelope, Party, Routing};
use coalition_service::secrets::keyed_hash;
use coalition_service::{Kind, Result, clock};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::agent::{Agent, State};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Via {
    Direct,
    Coalition,
}

/// What a user wants, and of whom.
pub(crate) struct Application {
    pub(crate) staff: StaffMember,
    pub(crate) names: Vec<String>,
    /// `None` for every member that offers it.
    pub(crate) members: Option<Vec<MemberId>>,
    pub(crate) via: Option<Via>,
    pub(crate) ttl: Option<Period>,
    pub(crate) dry_run: bool,
}

pub(super) struct RequestPlan {
    /// As it was when the plan was made.
    pub(super) state: Arc<State>,
    pub(super) asked: Asked,
    pub(super) routing: Routing,
    pub(super) message: Envelope<AccessRequest>,
}

impl RequestPlan {
    pub(super) fn make(agent: &Agent, application: &Application) -> Result<Self> {
        let (membership, state, now, staff) =
            (agent.membership()?, agent.state(), clock::now(), &application.staff);
        let (directory, home) = (state.valid_directory(now)?, membership.organisation());
        let restrictions = agent.restrictions.current();
        let mut asked = state.snapshot.ask(staff, &application.names, now);
        if let Err(why) = state.suspensions(&restrictions, &[&home]) {
            let concepts = std::mem::take(&mut asked.entitlement.concepts);
            asked.denied.extend(Denial::of_each(
                &concepts,
                Reason::Forbidden,
                &format!("Nothing can be asked: {why}."),
            ));
        }
        if restrictions.leavers.contains_key(&staff.user) {
            let concepts = std::mem::take(&mut asked.entitlement.concepts);
            let detail = format!("The user `{}` has been removed.", staff.user);
            asked.denied.extend(Denial::of_each(&concepts, Reason::NotEntitled, &detail));
        }
        let user =
            state.names.users.known_as(&staff.user, state.snapshot.policy()).unwrap_or_else(|former| {
                let concepts = std::mem::take(&mut asked.entitlement.concepts);
                asked.denied.extend(Denial::of_each(&concepts, Reason::NotEntitled, &former.to_string()));
                staff.user.clone()
            });

        let concepts = &asked.entitlement.concepts;
        let routing = match &application.members {
            _ if concepts.is_empty() => Routing::default(),
            Some(named) => Routing::to_named(directory, &home, concepts, named.iter().cloned()),
            None => Routing::to_offering(directory, state.snapshot.ontology(), &home, concepts),
        };
        asked.denied.extend(routing.unoffered(concepts));

        let pools = state.names.roles.pools(&asked.lineage);
        let mut lineage: Vec<_> = pools.iter().map(|pool| keyed_hash(&agent.lineage_key, pool)).collect();
        lineage.sort_unstable();
        let applicant = Applicant::Staff { organisation: membership.id.clone(), user, lineage };
        let outgoing = Request {
            applicant,
            credentials: asked.entitlement.credentials.clone(),
            concepts: concepts.clone(),
        };
        // The provider is asked for no longer than the user's own shift or assignment lasts.
        let wanted = Policy::asked_ttl(application.ttl).after(now);
        let until = state.snapshot.entitled_until(staff, &asked.entitlement, now, wanted);
        let ttl = if until < wanted {
            Some(Period::between(now, until).max(Period::from_seconds(1)))
        } else {
            application.ttl
        };
        let body = AccessRequest {
            request: outgoing,
            ttl,
            dry_run: application.dry_run,
            providers: routing.walled(directory),
        };
        if !routing.providers.is_empty() {
            body.check()
                .map_err(|fault| Kind::BadRequest.because(format!("the request cannot be sent: {fault}")))?;
        }
        let mut audience = routing.audience();
        audience.extend((application.via == Some(Via::Coalition)).then_some(Party::Coalition));
        let message =
            Envelope { id: clock::ordered_id(), ..Envelope::new(membership.party(), audience, body, now) };
        Ok(Self { state, asked, routing, message })
    }
}
