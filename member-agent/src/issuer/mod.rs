//! Recognising staff by a token from the member's own OpenID Connect issuer.

pub(crate) mod discovery;
mod keys;
mod settings;

use coalition_engine::{Policy, StaffMember};
use coalition_protocol::{LEEWAY, check_user};
use coalition_service::{Failure, Kind, Result, Service, clock};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{DecodingKey, Validation};
use keys::IssuerKeys;
use serde_json::Value;
use settings::REQUIRE_VERIFIED_EMAIL;
pub(crate) use settings::{Client, SignInSettings};

pub(crate) struct SignIn {
    pub(crate) settings: SignInSettings,
    keys: IssuerKeys,
}

impl SignIn {
    pub(crate) fn new(settings: SignInSettings) -> Self {
        Self { settings, keys: IssuerKeys::default() }
    }

    /// Fails with [`Kind::InvalidToken`] unless the issuer signed the token for this agent.
    pub(crate) async fn identify(
        &self,
        service: &Service,
        policy: &Policy,
        token: &str,
    ) -> Result<StaffMember> {
        self.staff_of(&self.verify(service, token, &self.settings.audiences).await?, policy)
    }

    pub(crate) fn staff_of(&self, claims: &Value, policy: &Policy) -> Result<StaffMember> {
        check_times(claims)?;
        // The issuer signs its notice of a logout with the same key, audience and user.
        if claims.get("events").is_some() {
            return Err(refuse("it reports an event, such as a logout"));
        }
        // Taking it as a bearer token would undo the protection that the issuer meant it to have.
        if claims.get("cnf").is_some() {
            return Err(refuse("it is bound to its holder's key (`cnf`), which this agent cannot check"));
        }

        let SignInSettings { user_claim, roles_claim, roles_from_policy, .. } = &self.settings;
        let user = user_claim.find(claims).and_then(Value::as_str);
        let user =
            user.ok_or_else(|| refuse(format!("it has no claim `{}` with the user's id", user_claim.0)))?;
        check_user(&user_claim.0, user).map_err(refuse)?;
        if self.settings.needs_verified_email {
            check_email_verified(claims)?;
        }

        let claimed = match roles_claim.as_ref().and_then(|claim| claim.find(claims)) {
            Some(Value::Array(names)) => names.iter().filter_map(Value::as_str).collect(),
            other => Vec::from_iter(other.and_then(Value::as_str)),
        };
        // Keycloak writes a group as its path.
        let role =
            |name: &str| policy.role_named(name).or_else(|| policy.role_named(name.strip_prefix('/')?));
        let claimed_roles = claimed.into_iter().filter_map(role).map(str::to_owned).collect();
        Ok(StaffMember {
            claimed_roles,
            only_claimed_roles: !roles_from_policy,
            ..StaffMember::new(user, None)
        })
    }

    pub(crate) async fn verify(&self, service: &Service, token: &str, audiences: &[String]) -> Result<Value> {
        let header = jsonwebtoken::decode_header(token).map_err(|_| refuse("it is not a signed JWT"))?;
        if !self.settings.algorithms.contains(&header.alg) {
            return Err(refuse(format!(
                "its algorithm, {:?}, is not one that this member accepts",
                header.alg
            )));
        }
        if header.crit.is_some() {
            return Err(refuse("its header has `crit`, and no extension is supported"));
        }
        let mut validation = Validation::new(header.alg);
        validation.set_required_spec_claims(&["iss", "aud"]);
        validation.set_audience(audiences);
        validation.validate_exp = false;

        let check = |key: &DecodingKey| match jsonwebtoken::decode::<Value>(token, key, &validation)
            .map_err(|error| error.into_kind())
        {
            Ok(token) if token.claims["iss"] == *self.settings.issuer => Some(Ok(token.claims)),
            Ok(_) => Some(Err(refuse("it is from another issuer"))),
            Err(ErrorKind::InvalidAudience) => Some(Err(refuse("it is meant for another audience"))),
            Err(ErrorKind::MissingRequiredClaim(claim)) => Some(Err(refuse(format!("it has no `{claim}`")))),
            Err(_) => None,
        };
        let checked = self.keys.find_map(service, &self.settings, header.kid.as_deref(), check).await?;
        checked.unwrap_or_else(|| Err(refuse("none of the issuer's keys signed it")))
    }
}

/// Some issuers write the flag as text.
fn check_email_verified(claims: &Value) -> Result<()> {
    match &claims["email_verified"] {
        Value::Null => Err(refuse(format!(
            "it has no `email_verified`; if the issuer alone sets addresses, the agent's settings can say \
             `{REQUIRE_VERIFIED_EMAIL}: false`"
        ))),
        flag if *flag == true || *flag == "true" => Ok(()),
        _ => Err(refuse("its email address is not verified")),
    }
}

fn check_times(claims: &Value) -> Result<()> {
    let time = |name| match &claims[name] {
        Value::Null => Ok(None),
        value => {
            let second = value.as_f64().ok_or_else(|| refuse(format!("its `{name}` is not a number")))?;
            Ok::<_, Failure>(Some(clock::from_second(second as i64)))
        }
    };
    let (now, start) = (clock::now(), time("nbf")?);
    match time("exp")? {
        None => Err(refuse("it has no `exp`")),
        Some(expiry) if LEEWAY.after(expiry) <= now => Err(refuse("it has expired")),
        _ if start.is_some_and(|start| start > LEEWAY.after(now)) => Err(refuse("it is not valid yet")),
        _ => Ok(()),
    }
}

pub(crate) fn refuse(why: impl std::fmt::Display) -> Failure {
    Kind::InvalidToken.because(format!("the sign-in token was refused: {why}"))
}
