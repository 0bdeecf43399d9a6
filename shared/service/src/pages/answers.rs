//! The result of a request for access, as one card for each member.

use coalition_engine::Denial;
use coalition_protocol::{Answer, Answers, Status};
use maud::{Markup, html};

use super::text::{names, prose, sentence, time};
use super::widgets::{Tone, badge};

/// Members that granted something come first.
pub fn answer_cards(Answers { concepts, answers, denied }: &Answers) -> Markup {
    let mut answers: Vec<_> = answers.iter().collect();
    answers.sort_by_key(|answer| answer.permissions.is_empty());
    html! {
        @if !concepts.is_empty() { .lead { "Asked for " (names(concepts)) } }
        @if !denied.is_empty() { section.card { h2 { "Not sent to any member" } (denials(denied)) } }
        @for answer in answers { (answer_card(answer)) }
    }
}

pub fn answer_card(answer: &Answer) -> Markup {
    let (tone, status) = match (answer.status, answer.grant) {
        (Status::Granted, Some(_)) => (Tone::Good, "granted"),
        (Status::Granted, None) => (Tone::Good, "would be granted"),
        (Status::Partial, Some(_)) => (Tone::Wary, "partly granted"),
        (Status::Partial, None) => (Tone::Wary, "would be partly granted"),
        (Status::Denied, _) => (Tone::Bad, "refused"),
        (Status::Unreachable, _) => (Tone::Plain, "unreachable"),
    };
    html! {
        section.card.answer {
            h2 { (answer.member) " " (badge(tone, status)) }
            @if let Some(detail) = &answer.detail { p { (sentence(detail)) " Ask again later." } }
            dl {
                @if let Some(end) = answer.expires_at {
                    dt { "Roles" } dd { (role_names(answer.roles.iter().map(|role| (&*role.name, role.generated)))) }
                    dt { "Permissions" } dd { (names(&answer.permissions)) }
                    dt { "Ends" } dd { (time(end)) }
                }
                @if !answer.routes.is_empty() { dt { "Opens" } dd { (names(answer.routes.values().flatten())) } }
                @if !answer.denied.is_empty() { dt { "Refused" } dd { (denials(&answer.denied)) } }
                @if let Some(token) = &answer.access_token { (usage(answer, token.as_str())) }
            }
        }
    }
}

/// Each with whether it was generated.
pub fn role_names<'a>(roles: impl IntoIterator<Item = (&'a str, bool)>) -> Markup {
    let (generated, own): (Vec<_>, Vec<_>) = roles.into_iter().partition(|&(_, is_generated)| is_generated);
    html! {
        @if !own.is_empty() { (names(own.iter().map(|(name, _)| name))) }
        @for (name, _) in generated { span.name.generated title="Made to hold exactly what no other role covers" { (name) } " " }
    }
}

fn denials(denied: &[Denial]) -> Markup {
    html! {
        ul.plain {
            @for Denial { concept, reason, detail } in denied {
                li { span.name { (concept) } " " (badge(Tone::Bad, reason)) " " (prose(detail)) }
            }
        }
    }
}

fn usage(answer: &Answer, token: &str) -> Markup {
    let routes = answer.routes.values().flatten().filter_map(|route| route.split_once(' '));
    let easiest = routes.min_by_key(|&(method, path)| (!["GET", "*"].contains(&method), has_blank(path)));
    html! {
        @match answer.gateway.as_ref().zip(easiest) {
            Some((gateway, (method, path))) => {
                dt { "Use it" }
                dd {
                    pre.copy tabindex="0" { (curl(method, &gateway.join(&example(path)), token)) }
                    small {
                        @if has_blank(path) { "Put your own values in place of the capitals in the address. " }
                        "The token is shown only now. A click selects the whole line."
                    }
                }
            }
            None => {
                dt { "Token" }
                dd {
                    pre.copy tabindex="0" { (token) }
                    small { "It is shown only now. Send it to the member's service as " code { "Authorization: Bearer" } "; the member has not said where that is." }
                }
            }
        }
    }
}

fn has_blank(path: &str) -> bool {
    path.split('/').any(|segment| segment.starts_with('{') && !segment.ends_with("...}"))
}

/// A path that the route matches.
fn example(path: &str) -> String {
    let segment = |segment: &str| match segment.strip_prefix('{').and_then(|it| it.strip_suffix('}')) {
        Some(name) if name.ends_with("...") => String::new(),
        Some(name) => name.to_uppercase(),
        None => crate::http::segment(segment),
    };
    path.split('/').map(segment).collect::<Vec<_>>().join("/")
}

/// The provider chose these words, and they are pasted into a shell.
fn curl(method: &str, url: &str, token: &str) -> String {
    let quoted = |word: &str| format!("'{}'", word.replace(char::is_control, "").replace('\'', r"'\''"));
    let method =
        if ["GET", "*"].contains(&method) { String::new() } else { format!(" -X {}", quoted(method)) };
    format!("curl -sS{method} {} -H {}", quoted(url), quoted(&format!("Authorization: Bearer {token}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_providers_words_stay_words_in_the_shell() {
        let line = curl("X'; rm", "http://a/'$(b)'", "t\n'c");
        assert_eq!(
            line,
            r"curl -sS -X 'X'\''; rm' 'http://a/'\''$(b)'\''' -H 'Authorization: Bearer t'\''c'"
        );
    }

    #[test]
    fn a_routes_blanks_are_filled_in() {
        assert_eq!(example("/a b/{id}/{rest...}"), "/a%20b/ID/");
    }
}
