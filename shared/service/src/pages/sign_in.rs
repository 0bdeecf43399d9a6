//! Signing in with a token or a link, and signing out.

use coalition_engine::{Period, Time};
use coalition_protocol::digest;
use jiff::Timestamp;
use maud::{Markup, html};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::failure::Rendered;
use super::form::Form;
use super::sessions::{self, Holder, Visitor};
use super::text::address;
use super::visit::Visit;
use crate::http::{Api, Body};
use crate::{Kind, Result, Service, clock};

pub const LINKS: &str = "/api/v1/sign-in-links";
const BY_LINK: &str = "/sign-in/link";
const LINK_TTL: Period = Period::from_seconds(10 * 60);
const LONGEST_LINK: Period = Period::from_seconds(24 * 60 * 60);

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NewLink {
    pub ttl: Option<Period>,
    /// Whether it works more than once.
    pub reusable: bool,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Link {
    pub url: String,
    #[schemars(with = "Time")]
    pub expires_at: Timestamp,
}

pub(crate) fn routes(api: &mut Api) {
    api.show(BY_LINK, follow_link);
    api.submit(BY_LINK, confirm_link);
    api.submit("/sign-out", sign_out);
}

/// For the admin token or a named token.
pub fn holder_of(service: &Service, token: &str) -> Result<Holder> {
    service.tokens.identify(token).map(|_| Holder::Token { digest: digest(token) })
}

/// `others` are the ways in besides a token.
pub fn page(visit: &Visit, form: &Form, hint: &str, others: Markup) -> Rendered {
    let fields = html! {
        input type="hidden" name="next" value=(form.get("next"));
        (form.field("token", "Token").hint(hint).required().input("password"))
        button.primary { "Sign in" }
    };
    visit.page_with(
        form,
        "Sign in",
        html! { .narrow { section.card { (visit.post("/sign-in", fields)) } (others) } },
    )
}

/// Goes on to `next` only if that is a page of this server's.
pub async fn enter(mut visit: Visit, holder: Holder, next: &str) -> Rendered {
    visit.change_holder(Some(holder)).await?;
    let is_own = next.starts_with('/')
        && !next.starts_with("//")
        && next.bytes().all(|it| it.is_ascii_graphic() && it != b'\\');
    visit.redirect(if is_own { next } else { "/" })
}

pub async fn make_link(
    service: &Service,
    holder: &Holder,
    NewLink { ttl, reusable }: NewLink,
) -> Result<Link> {
    let ttl = ttl.unwrap_or(LINK_TTL);
    if ttl.is_zero() || ttl > LONGEST_LINK {
        return Err(Kind::BadRequest.because("`ttl` must be from a second to 24 hours"));
    }
    let kind = if reusable { sessions::Kind::ReusableLink } else { sessions::Kind::Link };
    let (mut transaction, expires_at) = (service.database.write().await?, ttl.after(clock::now()));
    let code = sessions::open(&mut transaction, kind, holder, expires_at).await?;
    transaction.commit().await?;
    Ok(Link { url: service.url.join(&address(BY_LINK, &[("code", &code)])), expires_at })
}

/// Another site must not be able to sign a visitor in as someone of its choosing.
async fn follow_link(visit: Visit) -> Rendered {
    let query = visit.query();
    if !visit.is_from_elsewhere() {
        return redeem(visit, query.get("code")).await;
    }
    let fields = html! {
        p { "Another site led you here. Go on only if you asked for this link." }
        input type="hidden" name="code" value=(query.get("code"));
        button.primary { "Sign in with this link" }
    };
    visit.page("Sign in", html! { .narrow { section.card { (visit.post(BY_LINK, fields)) } } })
}

async fn confirm_link(visit: Visit, body: Body) -> Rendered {
    let form = visit.form(body).await?;
    redeem(visit, form.get("code")).await
}

async fn redeem(visit: Visit, code: &str) -> Rendered {
    let mut transaction = visit.service.database.write().await?;
    let holder = match sessions::find(&mut transaction, sessions::Kind::Link, code).await? {
        Some(holder) => sessions::close(&mut transaction, code).await.map(|()| Some(holder))?,
        None => sessions::find(&mut transaction, sessions::Kind::ReusableLink, code).await?,
    };
    transaction.commit().await?;
    let holder = holder.filter(|holder| holder.clone().visitor(&visit.service).actor().is_some());
    enter(
        visit,
        holder.ok_or_else(|| Kind::Forbidden.because("this link has been used or has expired"))?,
        "/",
    )
    .await
}

async fn sign_out(mut visit: Visit, body: Body) -> Rendered {
    visit.form(body).await?;
    if !matches!(visit.visitor, Visitor::Anonymous) {
        visit.change_holder(None).await?;
    }
    visit.done("/sign-in", "You are signed out.")
}
