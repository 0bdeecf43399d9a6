//! One request for a page: who makes it, the form that it sends, and the cookies of its reply.

use actix_web::dev::Payload;
use actix_web::http::header::{COOKIE, LOCATION, SET_COOKIE};
use actix_web::http::{Method, StatusCode};
use actix_web::web::Data;
use actix_web::{FromRequest, HttpRequest, HttpResponse, HttpResponseBuilder};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use coalition_protocol::digest;
use futures_util::future::LocalBoxFuture;
use maud::{Markup, html};

use super::failure::{PageFailure, Rendered};
use super::form::{CSRF, Form};
use super::sessions::{self, Holder, Visitor};
use crate::audit::Actor;
use crate::http::{Body, identify, peer};
use crate::secrets::random_token;
use crate::tokens::{Caller, Scope};
use crate::{Kind, Result, Service, clock};

const SESSION: &str = "session";
const NOTICE: &str = "notice";
const SECRET_DIGITS: usize = 64;
const MAX_NOTICE_BYTES: usize = 1_000;

pub struct Visit {
    pub service: Data<Service>,
    pub request: HttpRequest,
    pub visitor: Visitor,
    /// The cookie. Someone who is not signed in has one too, to tie forms to.
    secret: String,
    is_first: bool,
}

impl Visit {
    async fn of(request: HttpRequest) -> Result<Self> {
        let service = request
            .app_data::<Data<Service>>()
            .cloned()
            .ok_or_else(|| Kind::Internal.because("no service"))?;
        let mut visit =
            Self { service, request, visitor: Visitor::Anonymous, secret: String::new(), is_first: false };
        let is_secret = |it: &&str| it.len() == SECRET_DIGITS && it.bytes().all(|it| it.is_ascii_hexdigit());
        match visit.cookie(SESSION).filter(is_secret).map(str::to_owned) {
            None => (visit.secret, visit.is_first) = (random_token()?, true),
            Some(secret) => {
                let holder = sessions::find(
                    &mut *visit.service.database.read().await?,
                    sessions::Kind::Cookie,
                    &secret,
                )
                .await?;
                (visit.secret, visit.visitor) =
                    (secret, holder.map_or(Visitor::Anonymous, |it| it.visitor(&visit.service)));
            }
        }
        // A partner may not have been approved yet, and counts as a stranger here.
        if let Some(actor) =
            visit.visitor.actor().filter(|_| !matches!(visit.visitor, Visitor::Partner { .. }))
        {
            identify(actor.as_str());
        }
        match (&visit.visitor, visit.visitor.actor()) {
            (Visitor::Token(Caller::Root), _) => {}
            (Visitor::Partner { .. }, _) | (_, None) => {
                visit.service.limits.check_anonymous(peer(&visit.request))?
            }
            (_, Some(actor)) => visit.service.limits.members.check(actor.as_str())?,
        }
        Ok(visit)
    }

    pub fn admin(&self) -> Result<Actor, PageFailure> {
        self.visitor
            .actor()
            .filter(|_| self.visitor.has(Scope::Admin))
            .ok_or_else(|| self.refusal("an admin"))
    }

    /// For a page that is only for `whom`.
    pub fn refusal(&self, whom: &str) -> PageFailure {
        match self.visitor {
            Visitor::Anonymous if self.request.method() == Method::GET => {
                PageFailure::SignIn(self.request.uri().to_string())
            }
            Visitor::Anonymous => Kind::Forbidden
                .because("you are no longer signed in; sign in from another tab, then reload this one to keep what you typed")
                .into(),
            _ => Kind::Forbidden.because(format!("this page is for {whom}; sign in as one")).into(),
        }
    }

    /// A value that only this browser and this server can know.
    pub fn secret_for(&self, purpose: &str) -> String {
        digest(format!("{}:{purpose}", self.secret))
    }

    /// Whether the browser says that another site, or another port, led here.
    pub(super) fn is_from_elsewhere(&self) -> bool {
        self.request
            .headers()
            .get("sec-fetch-site")
            .is_some_and(|site| site != "same-origin" && site != "none")
    }

    pub fn query(&self) -> Form {
        Form::of_query(self.request.query_string())
    }

    /// The only way to a form's fields, so none is read without its check. Only an admin may send a document.
    pub async fn form(&self, body: Body) -> Result<Form, PageFailure> {
        let form = Form::read(&self.request, body, self.visitor.has(Scope::Admin)).await?;
        if !self.is_from_elsewhere() && digest(form.get(CSRF)) == digest(self.secret_for(CSRF)) {
            return Ok(form);
        }
        // Only the browser's word shows that the fields are the visitor's own. A token is never written back.
        let is_own = self.request.headers().get("sec-fetch-site").is_some_and(|site| site == "same-origin");
        if is_own && self.visitor.actor().is_some() && !form.has("token") {
            let fields = html! { (form.hidden()) button.primary name="step" value=(form.raw("step")) { "Send it again" } };
            return Err(PageFailure::Outdated(self.upload(&self.here(), fields)));
        }
        let refusal =
            "this form is out of date or came from another site; go back, reload the page and send it again";
        Err(Kind::Forbidden.because(refusal).into())
    }

    /// A form that changes something.
    pub fn post(&self, action: &str, fields: Markup) -> Markup {
        html! { form method="post" action=(action) { (self.csrf()) (fields) } }
    }

    /// The same, with a file or a long text in it.
    pub fn upload(&self, action: &str, fields: Markup) -> Markup {
        html! { form method="post" action=(action) enctype="multipart/form-data" { (self.csrf()) (fields) } }
    }

    fn csrf(&self) -> Markup {
        html! { input type="hidden" name=(CSRF) value=(self.secret_for(CSRF)); }
    }

    /// This page's address, so that acting on a row of a list keeps its filter and its place.
    pub fn here(&self) -> String {
        let query = self.query();
        query.address_with(self.request.path(), "cursor", query.get("cursor"))
    }

    /// What the last form did.
    pub(super) fn notice(&self) -> Option<String> {
        String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(self.cookie(NOTICE)?).ok()?)
            .ok()
            .filter(|it| !it.is_empty())
    }

    pub(super) fn reply(&self, status: StatusCode) -> HttpResponseBuilder {
        let mut reply = HttpResponse::build(status);
        if self.is_first {
            reply.append_header((SET_COOKIE, self.set_cookie(SESSION, &self.secret)));
        }
        if self.cookie(NOTICE).is_some() && !status.is_redirection() {
            reply.append_header((SET_COOKIE, self.set_cookie(NOTICE, "")));
        }
        reply
    }

    pub fn redirect(&self, to: &str) -> Rendered {
        Ok(self.reply(StatusCode::SEE_OTHER).insert_header((LOCATION, to)).finish())
    }

    /// Leads to a page that says what was done, so that reloading does not do it again.
    pub fn done(&self, to: &str, notice: &str) -> Rendered {
        let notice = BASE64_URL_SAFE_NO_PAD.encode(&notice[..notice.floor_char_boundary(MAX_NOTICE_BYTES)]);
        let mut reply = self.reply(StatusCode::SEE_OTHER);
        Ok(reply
            .insert_header((LOCATION, to))
            .append_header((SET_COOKIE, self.set_cookie(NOTICE, &notice)))
            .finish())
    }

    /// Signs in, or out. The cookie changes, so one that someone else planted is worth nothing.
    pub async fn change_holder(&mut self, holder: Option<Holder>) -> Result<()> {
        let mut transaction = self.service.database.write().await?;
        sessions::close(&mut transaction, &self.secret).await?;
        let secret = match &holder {
            Some(holder) => {
                sessions::open(
                    &mut transaction,
                    sessions::Kind::Cookie,
                    holder,
                    holder.lifetime().after(clock::now()),
                )
                .await?
            }
            None => random_token()?,
        };
        transaction.commit().await?;
        (self.secret, self.is_first) = (secret, true);
        self.visitor = holder.map_or(Visitor::Anonymous, |holder| holder.visitor(&self.service));
        Ok(())
    }

    fn is_secure(&self) -> bool {
        self.service.url.as_url().scheme() == "https"
    }

    /// Cookies ignore ports, so each server on a host needs names of its own.
    fn cookie_name(&self, kind: &str) -> String {
        format!("{}{kind}_{}", if self.is_secure() { "__Host-" } else { "" }, self.service.mark)
    }

    fn cookie(&self, kind: &str) -> Option<&str> {
        let headers =
            self.request.headers().get_all(COOKIE).filter_map(|it| str::from_utf8(it.as_bytes()).ok());
        let (mut pairs, name) = (headers.flat_map(|it| it.split(';')), self.cookie_name(kind));
        pairs.find_map(|pair| pair.trim().strip_prefix(&name)?.strip_prefix('='))
    }

    /// An empty value removes it.
    fn set_cookie(&self, kind: &str, value: &str) -> String {
        let (secure, age) = (
            if self.is_secure() { "; Secure" } else { "" },
            if value.is_empty() { "; Max-Age=0" } else { "" },
        );
        format!("{}={value}; Path=/; HttpOnly; SameSite=Lax{secure}{age}", self.cookie_name(kind))
    }
}

impl FromRequest for Visit {
    type Error = PageFailure;
    type Future = LocalBoxFuture<'static, Result<Self, PageFailure>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move { Ok(Self::of(request).await?) })
    }
}
