//! Who is calling.

use std::future::{Ready, ready};
use std::net::IpAddr;

use actix_web::dev::Payload;
use actix_web::http::header::AUTHORIZATION;
use actix_web::web::Data;
use actix_web::{FromRequest, HttpRequest};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::audit::Actor;
use crate::connections::identify;
use crate::tokens::{Caller, Scope};
use crate::{Failure, Kind, Result, Service};

fn credentials<'a>(request: &'a HttpRequest, scheme: &str) -> Option<&'a str> {
    let (sent, credentials) = request.headers().get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    sent.eq_ignore_ascii_case(scheme).then(|| credentials.trim())
}

/// The token in `Authorization: Bearer`, if there is one.
pub fn bearer(request: &HttpRequest) -> Option<&str> {
    credentials(request, "bearer")
}

/// The password in `Authorization: Basic`, which is how many OAuth clients send their secret.
pub fn basic_password(request: &HttpRequest) -> Option<String> {
    let pair = String::from_utf8(BASE64_STANDARD.decode(credentials(request, "basic")?).ok()?).ok()?;
    pair.split_once(':').map(|(_, password)| password.to_owned())
}

/// The other end of the connection. Headers such as `X-Forwarded-For` are anyone's to write.
pub fn peer(request: &HttpRequest) -> Option<IpAddr> {
    request.peer_addr().map(|peer| peer.ip())
}

impl Service {
    /// The admin token has no rate limit, so that an admin can act while others are being refused.
    pub fn authorise(&self, token: Option<&str>, scope: Scope) -> Result<Caller> {
        let missing = || {
            Kind::Unauthenticated
                .because("send the admin token or a named token as `Authorization: Bearer TOKEN`")
        };
        let caller = self.tokens.identify(token.ok_or_else(missing)?)?;
        match &caller {
            Caller::Root => identify("admin"),
            Caller::Named(token) => identify(("token", &token.name)),
        }
        if matches!(caller, Caller::Named(_)) && scope != Scope::Decide {
            self.limits.members.check(caller.actor().as_str())?;
        }
        caller.check(scope)?;
        Ok(caller)
    }
}

/// A caller whose token has the scope `admin`.
pub struct Admin(pub Actor);

impl Admin {
    pub(super) fn of(request: &HttpRequest) -> Result<Self> {
        let service =
            request.app_data::<Data<Service>>().ok_or_else(|| Kind::Internal.because("no service"))?;
        Ok(Self(service.authorise(bearer(request), Scope::Admin)?.actor()))
    }
}

impl FromRequest for Admin {
    type Error = Failure;
    type Future = Ready<Result<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(Self::of(request))
    }
}
