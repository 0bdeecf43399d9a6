//! Which members a request goes to, and putting their answers together.

use std::collections::{BTreeMap, BTreeSet};

use coalition_engine::{Denial, MemberId, Offer, Ontology, Organisation, Reason};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::answer::Answer;
use crate::base_url::BaseUrl;
use crate::directory::Directory;
use crate::envelope::Envelope;
use crate::keys::Signed;
use crate::messages::{AccessRequest, Reply};
use crate::party::Party;
use crate::rejection::Rejection;

#[derive(Debug, Default)]
pub struct Routing {
    pub providers: BTreeMap<MemberId, BaseUrl>,
    /// For members that were named but cannot be asked.
    refusals: Vec<Answer>,
}

impl Routing {
    /// To the named members, whatever they offer.
    pub fn to_named(
        directory: &Directory,
        applicant: &Organisation,
        concepts: &[String],
        named: impl IntoIterator<Item = MemberId>,
    ) -> Self {
        let mut routing = Self::default();
        for member in named.into_iter().collect::<BTreeSet<_>>() {
            let obstacle = match directory.members.get(&member) {
                _ if is_own(&member, applicant) => "is your own organisation; its policy assigns your roles",
                None => "is not a member of the coalition",
                Some(listing) if listing.standing.suspended => "is suspended",
                Some(listing) => {
                    routing.providers.insert(member, listing.url.clone());
                    continue;
                }
            };
            let denied = Denial::of_each(concepts, Reason::NotOffered, &format!("`{member}` {obstacle}."));
            routing.refusals.push(Answer::denied(member, denied));
        }
        routing
    }

    /// To every other member that offers the applicant something at or below one of the concepts.
    pub fn to_offering(
        directory: &Directory,
        ontology: &Ontology,
        applicant: &Organisation,
        concepts: &[String],
    ) -> Self {
        let wanted = ontology.at_or_below_any(concepts);
        let fits = |offer: &Offer| offer.open_to.admits(applicant) && wanted(&offer.concept);
        let others = directory.active().filter(|(member, _)| !is_own(member, applicant));
        let offering = others.filter(|(_, listing)| listing.offers.iter().any(fits));
        Self {
            providers: offering.map(|(id, listing)| (id.clone(), listing.url.clone())).collect(),
            refusals: vec![],
        }
    }

    /// What to tell the applicant if no member will answer at all.
    pub fn unoffered(&self, concepts: &[String]) -> Vec<Denial> {
        if self.providers.is_empty() && self.refusals.is_empty() {
            return Denial::of_each(concepts, Reason::NotOffered, "No member offers this to you.");
        }
        Vec::new()
    }

    /// The providers that have a side of some wall.
    pub fn walled(&self, directory: &Directory) -> BTreeSet<MemberId> {
        let sides = directory.walls.values().flat_map(|wall| &wall.sides);
        sides.map(|side| &side.member).filter(|member| self.providers.contains_key(member)).cloned().collect()
    }

    pub fn audience(&self) -> Vec<Party> {
        self.providers.keys().map(Party::from).collect()
    }

    /// One answer for each member, in order of id.
    pub fn answers(
        self,
        mut deliveries: BTreeMap<MemberId, Delivery>,
        request: &Envelope<AccessRequest>,
        directory: &Directory,
        now: Timestamp,
    ) -> Vec<Answer> {
        let mut answers = self.refusals;
        for member in self.providers.keys() {
            let lost = || Delivery::Failure("the coalition did not pass the request on".to_owned());
            answers
                .push(deliveries.remove(member).unwrap_or_else(lost).open(member, request, directory, now));
        }
        answers.sort_by(|a, b| a.member.cmp(&b.member));
        answers
    }
}

fn is_own(member: &MemberId, applicant: &Organisation) -> bool {
    matches!(applicant, Organisation::Member(own) if own == member)
}

/// What came back from one provider. The coalition relays it as it is, still signed.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Delivery {
    Reply(Signed),
    Failure(String),
}

impl Delivery {
    /// The answer, if it really is `member`'s answer to this request. Otherwise `unreachable`.
    fn open(
        self,
        member: &MemberId,
        request: &Envelope<AccessRequest>,
        directory: &Directory,
        now: Timestamp,
    ) -> Answer {
        let signed = match self {
            Self::Reply(signed) => signed,
            Self::Failure(detail) => return Answer::unreachable(member.clone(), detail),
        };
        let provider = Party::from(member);
        let reply = Envelope::<Reply>::open(&signed, &request.issuer, now, |_| directory.keys_of(&provider));
        let answer = reply.and_then(|Envelope { body: Reply { request: id, answer }, .. }| {
            if id == request.id && answer.member == *member { Ok(answer) } else { Err(Rejection::Unrelated) }
        });
        answer.unwrap_or_else(|why| {
            Answer::unreachable(member.clone(), format!("its answer was discarded: {why}"))
        })
    }
}
