//! The audit log's page.

use jiff::civil::Date;
use maud::{Markup, html};

use super::failure::Rendered;
use super::form::Form;
use super::text::{count, sentence};
use super::visit::Visit;
use super::widgets::{Tone, badge, empty, notice, table};
use crate::audit::{self, Filter, Record, Verification};
use crate::{Kind, Result};

/// `verify` runs only if the admin asks for it.
pub async fn page(visit: &Visit, verify: impl Future<Output = Result<Verification>>) -> Rendered {
    visit.admin()?;
    let (query, path) = (visit.query(), visit.request.path());
    let verification = if query.has("verify") { Some(verify.await?) } else { None };
    let (query, filter) = match filter(&query) {
        Ok(filter) => (query, filter),
        Err(failure) => (query.failed(failure), Filter { latest_first: true, ..Filter::default() }),
    };
    let records = audit::list(&visit.service.database, &filter, &visit.paging()).await?;
    let content = html! {
        .heading {
            p.lead { "Every grant, refusal and change, latest first. Each record's hash covers the one before it." }
            a.button href={ (path) "?verify=true" } { "Verify the log" }
        }
        @if let Some(verification) = verification { (verdict(&verification)) }
        form.row.card method="get" action=(path) {
            (query.field("action", "Action").text()) (query.field("actor", "Actor").text()) (query.field("subject", "Subject").text())
            (query.field("from", "From").input("date")) (query.field("to", "To").input("date"))
            button { "Filter" }
        }
        @if records.items.is_empty() {
            (empty("No record fits", html! { "Use a part of a name or wider dates, or " a href=(path) { "show all records" } "." }))
        } @else {
            (table(["No.", "Time (UTC)", "Actor", "Action", "Subject", "Detail"], records.items.iter().map(row)))
        }
        (visit.pager(path, &records))
    };
    visit.page_with(&query, "Audit log", content)
}

fn filter(query: &Form) -> Result<Filter> {
    let midnight = |name, days| {
        let at = |date: Date| date.checked_add(jiff::Span::new().days(days))?.in_tz("UTC");
        let at = query.has(name).then(|| query.get(name).parse().and_then(at)).transpose();
        at.map(|at| at.map(|at| at.timestamp()))
            .map_err(|_| Kind::BadRequest.because("write a date as `2027-01-31`"))
    };
    let [action, actor, subject] = ["action", "actor", "subject"].map(|name| query.get(name).to_owned());
    Ok(Filter {
        action,
        actor,
        subject,
        from: midnight("from", 0)?,
        until: midnight("to", 1)?,
        latest_first: true,
    })
}

fn row(Record { sequence, at, actor, action, subject, request_id, detail, hash }: &Record) -> [Markup; 6] {
    let is_adverse = ["refused", "revoked", "suspended", "rejected"].iter().any(|it| action.ends_with(it));
    [
        html! { (sequence) },
        html! { time datetime=(at) { (at.strftime("%Y-%m-%d %H:%M:%S")) } },
        html! { (actor) },
        html! { span class={ "badge " (if is_adverse { Tone::Wary } else { Tone::Plain }.class()) } { (action) } },
        html! { (subject) },
        html! {
            details {
                summary aria-label={ "Show record " (sequence) } { "Show" }
                pre { (format!("{detail:#}")) }
                small { "Hash " (hash) @if !request_id.is_empty() { br; "Request " (request_id) } }
            }
        },
    ]
}

fn verdict(Verification { records, head, heads_compared, faults, faults_unlisted }: &Verification) -> Markup {
    if faults.is_empty() {
        let lodged = html! { @if *heads_compared > 0 { ", and agrees with " (count(*heads_compared, "head")) " lodged with the coalition" } };
        let text = html! { strong { "The log is whole." } " It has " (count(*records as usize, "record")) (lodged) ". Its last hash is " code { (head.hash) } };
        return notice(Tone::Good, text);
    }
    let text = html! {
        strong { "The log did not pass." }
        ul { @for fault in faults { li { (sentence(fault)) } } @if *faults_unlisted > 0 { li { (badge(Tone::Bad, faults_unlisted)) " more" } } }
    };
    notice(Tone::Bad, text)
}
