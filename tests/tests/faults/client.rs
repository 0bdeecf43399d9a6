//! The calls that applicants and admins make. Each answer goes into the history.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::sync::Mutex;

use coalition_tests::{Call, column, text};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::cast::{Cast, Contact};
use crate::history::{Grant, Layout, Listed, Mode, Outcome, Party, Process, Recorder, Refusal, Use};
use crate::policies::{BROWSE, DOSSIER, GUEST, TTL};

pub(crate) struct Client {
    pub(crate) recorder: Recorder,
    pub(crate) layout: Layout,
    contacts: BTreeMap<Process, Contact>,
    tokens: Mutex<BTreeMap<String, String>>,
}

/// What a user asks for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ask {
    pub(crate) provider: Party,
    pub(crate) concept: &'static str,
    pub(crate) via: Via,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Via {
    Direct,
    Coalition,
}

impl Ask {
    pub(crate) fn direct(provider: Party, concept: &'static str) -> Self {
        Self { provider, concept, via: Via::Direct }
    }
}

impl Client {
    pub(crate) fn of(cast: &Cast) -> Self {
        let layout = cast.layout;
        Self {
            recorder: Recorder::start(layout),
            layout,
            contacts: cast.contacts(),
            tokens: Mutex::default(),
        }
    }

    pub(crate) fn any_process(&self, random: &mut Rng, party: Party) -> Process {
        random.choice(self.layout.processes_of(party)).unwrap()
    }

    /// A call with the admin token.
    pub(crate) fn call(&self, process: Process, method: &str, path: &str) -> Call {
        let Contact { url, data, .. } = &self.contacts[&process];
        Call::new(method, &format!("{url}{path}"))
            .token(&fs::read_to_string(data.join("admin-token")).unwrap())
    }

    /// Asks through the user's home.
    pub(crate) fn ask(&self, user: &str, Ask { provider, concept, via }: Ask) -> Option<Grant> {
        let home = if user == GUEST { Process::Wf } else { Process::Jn };
        let via = match via {
            Via::Direct => "direct",
            Via::Coalition => "coalition",
        };
        let body =
            json!({"user": user, "ask": [concept], "members": [provider.id()], "via": via, "ttl": TTL});
        self.request(self.call(home, "POST", "/api/v1/requests").json(body), user, provider, concept)
    }

    /// Asks for what must be granted.
    #[track_caller]
    pub(crate) fn obtain(&self, user: &str, provider: Party, concept: &'static str) -> Grant {
        let Some(grant) = self.ask(user, Ask::direct(provider, concept)) else {
            let refusal = self.recorder.history().refusals.last().copied();
            panic!("`{user}` did not get `{concept}` at {provider:?}: {refusal:?}")
        };
        grant
    }

    /// `partner` is what the coalition answered when it was added.
    pub(crate) fn ask_as_partner(&self, partner: &Value, portal: Process, provider: Party) -> Option<Grant> {
        let body = json!({"concepts": [BROWSE], "members": [provider.id()], "ttl": TTL});
        let call = self.call(portal, "POST", "/api/v1/requests").token(text(&partner["token"]));
        self.request(call.json(body), text(&partner["id"]), provider, BROWSE)
    }

    /// Reads a provider's list of live grants, and gives their holders.
    pub(crate) fn list_holders(&self, at: Process) -> BTreeSet<String> {
        let sent = self.recorder.now();
        let mut holders = BTreeSet::new();
        let mut query = String::new();
        loop {
            let page = self.call(at, "GET", &format!("/api/v1/grants?limit=1000{query}")).ok();
            for subject in column(page["items"].as_array().unwrap(), "subject") {
                holders.insert(subject.split_once(['/', ':']).unwrap().1.to_owned());
            }
            let Some(cursor) = page["next"].as_str() else { break };
            query = format!("&cursor={cursor}");
        }
        let listed =
            holders.iter().map(|holder| Listed { holder: holder.clone(), provider: at.party(), sent });
        self.recorder.history().listed.extend(listed);
        holders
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
