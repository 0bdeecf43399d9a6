//! What surrounds every page, and the links and forms that depend on the visit.

use actix_web::ResponseError;
use actix_web::http::StatusCode;
use coalition_protocol::Page;
use maud::{Markup, html};

use super::assets::ICON;
use super::document::{document, mark_as_page};
use super::failure::Rendered;
use super::form::Form;
use super::sessions::Visitor;
use super::text::prose;
use super::visit::Visit;
use super::widgets::{Tone, notice};
use crate::http::Paging;
use crate::section::{Section, SeenBy};
use crate::tokens::Scope;

const ROWS_PER_PAGE: usize = 50;

impl SeenBy {
    fn includes(self, visitor: &Visitor) -> bool {
        match self {
            Self::Anyone => true,
            Self::Strangers => matches!(visitor, Visitor::Anonymous),
            Self::Partners => matches!(visitor, Visitor::Partner { .. }),
            Self::Askers => visitor.may_ask(),
            Self::Admins => visitor.has(Scope::Admin),
        }
    }
}

impl Visit {
    pub fn page(&self, title: &str, content: Markup) -> Rendered {
        self.page_with(&Form::default(), title, content)
    }

    /// If the form failed, the page says why, and has that failure's status.
    pub fn page_with(&self, form: &Form, title: &str, content: Markup) -> Rendered {
        let (program, member) = (self.service.program, self.service.member.get());
        let body = html! {
            a.skip href="#content" { "Skip to the content" }
            header {
                .bar {
                    a.brand href="/" { img src=(ICON.address()) alt="" width="24" height="24"; (program.title) }
                    @if let Some(member) = member { span.place { (member) } }
                    (self.account())
                }
                (self.navigation())
            }
            main #content {
                h1 { (title) }
                @if let Some(text) = self.notice() { (notice(Tone::Good, prose(&text))) }
                (form.alert())
                (content)
            }
        };
        let title = format!("{title} · {}", member.map_or(program.title, |member| member.as_str()));
        let status = form.failure().map_or(StatusCode::OK, ResponseError::status_code);
        Ok(mark_as_page(self.reply(status).body(document(&title, &body).into_string())))
    }

    fn account(&self) -> Markup {
        html! {
            .account {
                @match self.visitor.actor() {
                    Some(actor) => { span { (actor.as_str()) } (self.post("/sign-out", html! { button { "Sign out" } })) }
                    None => a.button href="/sign-in" { "Sign in" },
                }
            }
        }
    }

    fn navigation(&self) -> Markup {
        let is_current = |section: &Section| {
            self.request
                .path()
                .strip_prefix(section.path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        html! {
            nav aria-label="Sections" {
                @for section in self.service.program.sections.iter().filter(|it| it.seen_by.includes(&self.visitor)) {
                    a href=(section.path) aria-current=[is_current(section).then_some("page")] { (section.label) }
                }
            }
        }
    }

    pub fn paging(&self) -> Paging {
        Paging::of(self.query().get("cursor"), ROWS_PER_PAGE)
    }

    /// Links to the next part of a list and to its start, with the rest of the query kept.
    pub fn pager<T>(&self, path: &str, page: &Page<T>) -> Markup {
        let query = self.query();
        html! {
            @if page.next.is_some() || query.has("cursor") {
                nav.actions aria-label="Pages" {
                    @if query.has("cursor") { a.button href=(query.address_with(path, "cursor", "")) { "First page" } }
                    @if let Some(next) = &page.next { a.button rel="next" href=(query.address_with(path, "cursor", next)) { "Next page" } }
                }
            }
        }
    }
}
