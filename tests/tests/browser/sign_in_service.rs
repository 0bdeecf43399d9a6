//! A stand-in for an OpenID Connect issuer's side of the code flow. It checks all that a real one would.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use coalition_tests::{Mock, Received, Response, now};
use reqwest::Url;
use serde_json::json;

use crate::issuer::Key;

const CLIENT: &str = "console";
const SECRET: &str = "the-consoles-secret";
const PAGE: &str =
    "<!DOCTYPE html><form method=post><label>Account <input name=user></label><button>Go on</button>";

type Parameters = HashMap<String, String>;

/// A parameter of the agent's request that the service takes to be something else.
type Mistake = Option<(&'static str, &'static str)>;

pub(crate) struct SignInService {
    server: Mock,
    state: Arc<Mutex<State>>,
}

struct State {
    url: String,
    key: Key,
    mistake: Mistake,
    /// The request that each unspent code answers, with its user.
    codes: HashMap<String, Parameters>,
}

impl SignInService {
    pub(crate) fn start() -> Self {
        let server = Mock::start();
        let state = State { url: server.url(), key: Key::rsa("first"), mistake: None, codes: HashMap::new() };
        let state = Arc::new(Mutex::new(state));
        let shared = Arc::clone(&state);
        server.behave(move |request| Some(shared.lock().unwrap().answer(request)));
        Self { server, state }
    }

    /// It reads the client's secret from the file `secret`.
    pub(crate) fn settings(&self) -> [(&'static str, String); 2] {
        let client = format!("client_id: {CLIENT}, client_secret: {{file: secret}}, admins: [root]");
        let settings = format!("sign_in: {{issuer: '{}', audience: agent, {client}}}", self.server.url());
        [("settings.yaml", settings), ("secret", SECRET.to_owned())]
    }

    pub(crate) fn mistake(&self, parameter: &'static str, value: &'static str) {
        self.state.lock().unwrap().mistake = Some((parameter, value));
    }
}

impl State {
    fn answer(&mut self, request: &Received) -> Response {
        let (path, query) = request.path.split_once('?').unwrap_or((&request.path, ""));
        let document = match (request.method.as_str(), path) {
            ("GET", "/.well-known/openid-configuration") => json!({
                "issuer": self.url,
                "jwks_uri": format!("{}/keys", self.url),
                // Under another name it is another site, so the browser holds cookies back as it would in earnest.
                "authorization_endpoint": format!("{}/authorise", self.url.replace("127.0.0.1", "localhost")),
                "token_endpoint": format!("{}/token", self.url),
            }),
            ("GET", "/keys") => json!({"keys": [self.key.jwk()]}),
            ("GET", "/authorise") => return Response::new(200, PAGE),
            ("POST", "/authorise") => {
                return self.authorise(parameters(&format!("{query}&{}", request.body)));
            }
            ("POST", "/token") => return self.redeem(request),
            _ => return Response::new(404, ""),
        };
        Response::new(200, &document.to_string())
    }

    fn authorise(&mut self, mut asked: Parameters) -> Response {
        asked.extend(self.mistake.take().map(|(name, value)| (name.to_owned(), value.to_owned())));
        let is_sound = ["response_type", "client_id", "code_challenge_method"].map(|it| &asked[it])
            == ["code", CLIENT, "S256"]
            && asked["scope"].split(' ').any(|scope| scope == "openid");
        let code = fastrand::u128(..).to_string();
        let outcome = if is_sound { ("code", code.as_str()) } else { ("error", "invalid_request") };
        let back =
            Url::parse_with_params(&asked["redirect_uri"], [outcome, ("state", &asked["state"])]).unwrap();
        self.codes.insert(code, asked);
        let mut response = Response::new(303, "");
        response.headers.insert("location", back.as_str().parse().unwrap());
        response
    }

    fn redeem(&mut self, request: &Received) -> Response {
        let sent = parameters(&request.body);
        let (verifier, credentials) =
            (&sent["code_verifier"], BASE64_STANDARD.encode(format!("{CLIENT}:{SECRET}")));
        let fits = |asked: &Parameters| {
            request.headers.contains(&("authorization".to_owned(), format!("Basic {credentials}")))
                && sent["grant_type"] == "authorization_code"
                && sent["redirect_uri"] == asked["redirect_uri"]
                && (43..=128).contains(&verifier.len())
                && BASE64_URL_SAFE_NO_PAD.encode(digest(&SHA256, verifier.as_bytes()))
                    == asked["code_challenge"]
        };
        let Some(asked) = self.codes.remove(&sent["code"]).filter(fits) else {
            return Response::new(400, r#"{"error": "invalid_grant"}"#);
        };
        let expiry = now().as_second() + 300;
        let claims = json!({"iss": self.url, "aud": CLIENT, "sub": asked["user"], "nonce": asked["nonce"], "exp": expiry});
        Response::new(200, &json!({"id_token": self.key.sign(json!({}), &claims)}).to_string())
    }
}

fn parameters(query: &str) -> Parameters {
    Url::parse(&format!("http://localhost/?{query}")).unwrap().query_pairs().into_owned().collect()
}
