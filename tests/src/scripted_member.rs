//! A member that the test itself plays, so that it can send what no agent would.

use coalition_engine::{Applicant, Audience, Offer, Request};
use coalition_protocol::{
    AccessRequest, Algorithm, Envelope, Invitation, Join, KeySet, Message, Party, Publication, Reply, Signed,
    SigningKey, path,
};
use serde_json::{Value, json};

use crate::call::Call;
use crate::mock::Mock;
use crate::server::Server;
use crate::summary::text;
use crate::waiting::now;
use crate::{Agent, Coalition};

pub fn new_key() -> SigningKey {
    SigningKey::from_der(Algorithm::EdDsa, &Algorithm::EdDsa.generate_key().unwrap()).unwrap()
}

pub struct ScriptedMember {
    id: String,
    pub key: SigningKey,
    /// What answers at its registered URL.
    pub server: Mock,
}

impl ScriptedMember {
    /// It has yet to join.
    pub fn new(id: &str) -> Self {
        Self { id: id.to_owned(), key: new_key(), server: Mock::start() }
    }

    #[track_caller]
    pub fn join(coalition: &Coalition, id: &str) -> Self {
        let member = Self::new(id);
        member.redeem(coalition, &coalition.invite(id)).ok();
        member
    }

    pub fn redeem(&self, coalition: &Coalition, invitation: &str) -> Call {
        let Invitation { secret, .. } = invitation.parse().unwrap();
        let join = Join { secret, key: self.key.public().clone(), url: self.server.url().parse().unwrap() };
        self.send(coalition, path::JOIN, &self.message(&["coalition"], join))
    }

    /// Offers the concepts to everyone.
    pub fn publication(&self, concepts: &[&str]) -> Envelope<Publication> {
        let offer = |concept: &&str| Offer { concept: concept.to_string(), open_to: Audience::everyone() };
        let (url, offers) = (self.server.url().parse().unwrap(), concepts.iter().map(offer).collect());
        self.message(&["coalition"], Publication { url, offers, keys: Vec::new() })
    }

    /// A message from this member, dated now.
    pub fn message<M: Message>(&self, to: &[&str], body: M) -> Envelope<M> {
        let party = |name: &str| Party::try_from(name.to_owned()).unwrap();
        Envelope::new(party(&self.id), to.iter().copied().map(party).collect(), body, now())
    }

    /// A request for one of its users, who is a `broker`.
    pub fn request(&self, to: &[&str], user: &str, concept: &str) -> Envelope<AccessRequest> {
        let applicant =
            Applicant::Staff { organisation: self.id.parse().unwrap(), user: user.into(), lineage: vec![] };
        let request =
            Request { applicant, credentials: vec!["broker".into()], concepts: vec![concept.into()] };
        self.message(to, AccessRequest { request, ttl: None, dry_run: false, providers: Default::default() })
    }

    pub fn send<M: Message>(&self, to: &Server, path: &str, message: &Envelope<M>) -> Call {
        to.post(path).signed(&message.sign(&self.key).unwrap())
    }

    /// Sends a request, checks the reply's signature, and gives a result in the form that an agent does.
    #[track_caller]
    pub fn ask(&self, provider: &Agent, request: &Envelope<AccessRequest>) -> Value {
        let signed = Signed::from(text(&self.send(provider, path::REQUESTS, request).ok()).to_owned());
        let KeySet { keys, .. } = serde_json::from_value(provider.get(path::KEYS).ok()).unwrap();
        let reply = Envelope::<Reply>::open(&signed, &request.issuer, now(), |_| Some(keys)).unwrap().body;
        assert_eq!(reply.request, request.id);
        json!({"answers": [reply.answer], "denied": []})
    }
}
