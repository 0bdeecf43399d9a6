//! The calls that applicants and admins make. Each answer goes into the history.

use std::collections::BTreeMap;
use std::sync::Mutex;

use coalition_tests::{Call, text};
use serde_json::{Value, json};

use crate::cast::Contact;
use crate::history::{Grant, Mode, Outcome, Party, Process, Recorder, Refusal, Use};
use crate::policies::{BROWSE, DOSSIER, TTL};

pub(crate) struct Client {
    pub(crate) recorder: Recorder,
    contacts: BTreeMap<Process, Contact>,
    tokens: Mutex<BTreeMap<String, String>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Wish {
    pub(crate) provider: Party,
    pub(crate) concept: &'static str,
    pub(crate) is_relayed: bool,
}

impl Client {
    pub(crate) fn new(contacts: BTreeMap<Process, Contact>) -> Self {
        Self { recorder: Recorder::start(), contacts, tokens: Mutex::default() }
    }

    /// A call with the admin token.
    pub(crate) fn call(&self, process: Process, method: &str, path: &str) -> Call {
        let Contact { url, admin_token, .. } = &self.contacts[&process];
        Call::new(method, &format!("{url}{path}")).token(admin_token)
    }

    pub(crate) fn ask(&self, user: &str, Wish { provider, concept, is_relayed }: Wish) -> Option<Grant> {
        let via = if is_relayed { "coalition" } else { "direct" };
        let body =
            json!({"user": user, "ask": [concept], "members": [provider.id()], "via": via, "ttl": TTL});
        self.request(self.call(Process::Jn, "POST", "/api/v1/requests").json(body), user, provider, concept)
    }

    /// `partner` is what the coalition answered when it was added.
    pub(crate) fn ask_as_partner(&self, partner: &Value, provider: Party) -> Option<Grant> {
        let body = json!({"concepts": [BROWSE], "members": [provider.id()], "ttl": TTL});
        let call = self.call(Process::Coalition, "POST", "/api/v1/requests").token(text(&partner["token"]));
        self.request(call.json(body), text(&partner["id"]), provider, BROWSE)
    }

    fn request(&self, call: Call, holder: &str, provider: Party, concept: &'static str) -> Option<Grant> {
        let asked = self.recorder.now();
        let result = succeeded(call).unwrap_or_default();
        let answer = &result["answers"][0];
        let Some(token) = answer["access_token"].as_str() else {
            self.recorder.history().refusals.push(refusal(answer, concept));
            return None;
        };
        let (id, holder) = (text(&answer["grant"]).to_owned(), holder.to_owned());
        self.tokens.lock().unwrap().insert(id.clone(), token.to_owned());
        let grant = Grant { id, holder, provider, concept, asked, answered: self.recorder.now() };
        self.recorder.history().grants.push(grant.clone());
        Some(grant)
    }

    /// Shows a grant's token to one of its provider's processes.
    pub(crate) fn show(&self, grant: &Grant, at: Process, mode: Mode) -> Outcome {
        let (token, path) = (self.tokens.lock().unwrap()[&grant.id].clone(), format!("/{}", grant.concept));
        let call = match mode {
            Mode::Gateway => {
                Call::new("GET", &format!("http://{}{path}", self.contacts[&at].gateway.unwrap()))
                    .token(&token)
            }
            Mode::ForwardAuth => self
                .call(at, "GET", "/forward-auth/nginx")
                .token(&token)
                .header("x-original-method", "GET")
                .header("x-original-uri", &path),
            Mode::Introspection => self.call(at, "POST", "/oauth/introspect").form(&[("token", &token)]),
        };
        let sent = self.recorder.now();
        let outcome = match (mode, call.try_send().map(|it| (it.status, it.json()["active"].as_bool()))) {
            (Mode::Introspection, Ok((200, Some(true)))) => Outcome::Admitted,
            (Mode::Introspection, Ok((200, Some(false)))) => Outcome::Ended,
            (Mode::Gateway | Mode::ForwardAuth, Ok((200, _))) => Outcome::Admitted,
            (Mode::Gateway | Mode::ForwardAuth, Ok((401, _))) => Outcome::Ended,
            _ => Outcome::Unavailable,
        };
        let shown = Use { grant: grant.id.clone(), at, mode, sent, answered: self.recorder.now(), outcome };
        self.recorder.history().uses.push(shown);
        outcome
    }
}

/// Sends a call, and gives the body if it was answered with a success.
pub(crate) fn succeeded(call: Call) -> Option<Value> {
    call.try_send().ok().filter(|response| response.status / 100 == 2).map(|response| response.json())
}

fn refusal(answer: &Value, concept: &str) -> Refusal {
    match answer["denied"][0]["reason"].as_str() {
        Some("conflict") if concept == DOSSIER => Refusal::Wall,
        Some("conflict") => Refusal::Conflict,
        Some("wall_unreachable") => Refusal::WallUnreachable,
        Some(_) => Refusal::Denied,
        None => Refusal::Unanswered,
    }
}
