//! The `sign_in` section of the settings.

use std::path::Path;

use coalition_engine::Report;
use coalition_engine::document::{Fields, Name, Node};
use coalition_protocol::BaseUrl;
use jsonwebtoken::{Algorithm, AlgorithmFamily};
use serde_json::Value;
use url::Url;

use crate::secret_setting;

const DISCOVERY: &str = "/.well-known/openid-configuration";
pub(super) const REQUIRE_VERIFIED_EMAIL: &str = "require_verified_email";

pub(crate) struct SignInSettings {
    /// Exactly as tokens have it in `iss`.
    pub(super) issuer: String,
    pub(super) discovery: Url,
    /// Where the issuer's keys are, if the discovery document is not to be asked.
    pub(super) key_set: Option<Url>,
    pub(crate) client: Option<Client>,
    pub(super) audiences: Vec<String>,
    pub(super) algorithms: Vec<Algorithm>,
    pub(super) user_claim: Claim,
    pub(super) needs_verified_email: bool,
    pub(super) roles_claim: Option<Claim>,
    pub(super) roles_from_policy: bool,
}

/// The agent as the issuer's client, for signing in to the console.
pub(crate) struct Client {
    pub(crate) id: String,
    pub(crate) secret: Option<String>,
    pub(crate) scope: String,
    /// The users who may administer the agent.
    pub(crate) admins: Vec<String>,
}

/// A path into a token's claims.
#[derive(Debug)]
pub(super) struct Claim(pub(super) String);

impl SignInSettings {
    pub(crate) fn read(node: &Node, folder: &Path, report: &mut Report) -> Option<Self> {
        let keys = [
            "issuer",
            "audience",
            "algorithms",
            "jwks_uri",
            "user_claim",
            REQUIRE_VERIFIED_EMAIL,
            "roles_claim",
            "roles_from",
            "client_id",
            "client_secret",
            "scopes",
            "admins",
        ];
        let fields = Fields::of(node, "`sign_in`", &keys, report);
        let audiences =
            fields.required("audience", node, report).map(|_| listed(&fields, "audience", report));
        let mut algorithms: Vec<_> =
            listed(&fields, "algorithms", report).iter().filter_map(|it| algorithm(it, report)).collect();
        if algorithms.is_empty() {
            algorithms.push(Algorithm::RS256);
        }
        let user_claim =
            Claim::read(&fields, "user_claim", report).unwrap_or_else(|| Claim("sub".to_owned()));
        let needs_verified_email = needs_verified_email(&fields, &user_claim, report);
        let (roles_claim, roles_from_policy) = read_role_sources(&fields, node, report);
        let key_set = fields.get("jwks_uri").and_then(|uri| key_set(uri, report));
        let client = Client::read(&fields, folder, report);

        let issuer = exact(fields.required("issuer", node, report)?.name(report)?, report);
        if issuer.text.ends_with(DISCOVERY) {
            report.error(
                issuer.at,
                format!("write the issuer as tokens have it in `iss`, without `{DISCOVERY}`"),
            );
        }
        let discovery = issuer.parse::<BaseUrl>(report)?.join(DISCOVERY);
        Some(Self {
            issuer: issuer.text.to_string(),
            discovery: discovery.parse().ok()?,
            key_set,
            client,
            audiences: audiences?.iter().map(|audience| audience.text.to_string()).collect(),
            algorithms,
            user_claim,
            needs_verified_email,
            roles_claim,
            roles_from_policy,
        })
    }

    /// The URL that the agent calls first.
    pub(crate) fn url(&self) -> &Url {
        self.key_set.as_ref().unwrap_or(&self.discovery)
    }
}

impl Client {
    fn read(fields: &Fields<'_>, folder: &Path, report: &mut Report) -> Option<Self> {
        let Some(id) = fields.get("client_id") else {
            for node in ["client_secret", "scopes", "admins"].into_iter().filter_map(|key| fields.get(key)) {
                report.error(node.at, "this is for signing in to the console, which needs a `client_id`");
            }
            return None;
        };
        let mut texts =
            |key| listed(fields, key, report).iter().map(|it| it.text.to_string()).collect::<Vec<_>>();
        let (mut scopes, admins) = (texts("scopes"), texts("admins"));
        if scopes.is_empty() {
            scopes = vec!["profile".to_owned(), "email".to_owned()];
        }
        scopes.retain(|scope| scope != "openid");
        Some(Self {
            id: exact(id.name(report)?, report).text.to_string(),
            secret: fields.get("client_secret").and_then(|node| {
                Some(secret_setting::read(node, "a secret", folder, report)?.trim().to_owned())
            }),
            scope: ["openid".to_owned()].into_iter().chain(scopes).collect::<Vec<_>>().join(" "),
            admins,
        })
    }
}

/// These are compared with a token letter by letter, so a stray space would refuse everyone.
fn exact(name: Name, report: &mut Report) -> Name {
    if name.text.trim() != &*name.text || name.text.starts_with(['‘', '“']) {
        report.error(name.at, format!("remove the spaces or curly quotes around `{}`", name.text));
    }
    name
}

/// An empty list is an error, since it could mean either none or the default.
fn listed(fields: &Fields<'_>, key: &str, report: &mut Report) -> Vec<Name> {
    if let Some(empty) = fields.get(key).filter(|list| list.items().is_empty()) {
        report.error(empty.at, format!("`{key}` cannot be empty"));
    }
    fields.names(key, report).into_iter().map(|name| exact(name, report)).collect()
}

fn key_set(node: &Node, report: &mut Report) -> Option<Url> {
    let is_usable = |url: &Url| {
        matches!(url.scheme(), "http" | "https") && url.username().is_empty() && url.password().is_none()
    };
    let url = node.text(report)?.text.parse().ok().filter(is_usable);
    if url.is_none() {
        report.error(node.at, "write `jwks_uri` as `https://host/path`, with no credentials");
    }
    url
}

/// With a shared secret, anyone who can check a token can also make one.
fn algorithm(name: &Name, report: &mut Report) -> Option<Algorithm> {
    let spelling = name.text.to_ascii_uppercase().replace("EDDSA", "EdDSA");
    let algorithm = spelling.parse().ok().filter(|it| !AlgorithmFamily::Hmac.algorithms().contains(it));
    if algorithm.is_none() {
        report.error(
            name.at,
            format!("`{}` is not a public-key algorithm such as RS256, PS256, ES256 or EdDSA", name.text),
        );
    }
    algorithm
}

/// An issuer that lets people type any address would otherwise let them be anyone.
fn needs_verified_email(fields: &Fields<'_>, user_claim: &Claim, report: &mut Report) -> bool {
    fields.get(REQUIRE_VERIFIED_EMAIL).and_then(|node| node.flag(report)).unwrap_or(user_claim.0 == "email")
}

fn read_role_sources(fields: &Fields<'_>, node: &Node, report: &mut Report) -> (Option<Claim>, bool) {
    let claim = Claim::read(fields, "roles_claim", report);
    let sources = listed(fields, "roles_from", report);
    for Name { text, at } in sources.iter().filter(|source| !matches!(&*source.text, "policy" | "claim")) {
        report.error(*at, format!("unknown source `{text}`: write `policy`, `claim` or both"));
    }
    let names = |source| sources.iter().any(|it| &*it.text == source);
    if names("claim") && claim.is_none() {
        report.error(node.at, "`roles_from: claim` needs a `roles_claim`");
    }
    (claim.filter(|_| sources.is_empty() || names("claim")), sources.is_empty() || names("policy"))
}

impl Claim {
    fn read(fields: &Fields<'_>, key: &str, report: &mut Report) -> Option<Self> {
        Some(Self(exact(fields.get(key)?.name(report)?, report).text.to_string()))
    }

    /// Dots lead into nested objects, but may also be part of a name, as in a URL or a client's id.
    pub(super) fn find<'a>(&self, claims: &'a Value) -> Option<&'a Value> {
        fn find<'a>(path: &str, within: &'a Value) -> Option<&'a Value> {
            let nested = |(dot, _)| find(&path[dot + 1..], within.get(&path[..dot])?);
            within.get(path).or_else(|| path.match_indices('.').find_map(nested))
        }
        find(&self.0, claims)
    }
}
