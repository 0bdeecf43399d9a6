//! Who gains and who loses by a new policy.

use std::collections::BTreeSet;

use coalition_engine::{Affected, AudienceImpact, Impact, Offer, OutsiderImpact};
use coalition_service::pages::{Tone, capped_table, count, names, notice, prose};
use maud::{Markup, html};

use crate::grants::Revoked;
use crate::policy::{Applied, Remapping, outsiders};
use crate::transition::Withdrawn;

/// `offered` is what the policy in force offers.
pub(super) fn show(
    Applied { concepts, mappings, edits, impact, outsiders, withdrawn, .. }: &Applied,
    offered: &[Offer],
) -> Markup {
    let (before, after): (BTreeSet<_>, BTreeSet<_>) =
        (offered.iter().map(|it| &it.concept).collect(), concepts.iter().collect());
    let Withdrawn { dropped_sides, revoked, staff, .. } = withdrawn;
    let revocation = |Revoked { subject, because, .. }: &Revoked| [html! { (subject) }, prose(because)];
    let terms = |terms: &Option<String>| html! { @if let Some(terms) = terms { (terms) } @else { span.quiet { "absent" } } };
    let remapping = |it: &Remapping| [prose(&it.entry), terms(&it.before), terms(&it.after)];
    let notices = withdrawn.notices();
    html! {
        @if !notices.is_empty() { h2 { "Walls and renames" } (capped_table(["Check before saving"], notices.iter().map(|text| [prose(text)]), 0)) }
        dl.card {
            dt { "Newly offered" } dd { (names(after.difference(&before))) }
            dt { "No longer offered" } dd { (names(before.difference(&after))) }
            dt { "Grants revoked" } dd { (revoked.len()) }
            @if !staff.is_empty() { dt { "Lose access abroad" } dd { (names(staff)) } }
            @if !dropped_sides.is_empty() { dt { "Holders freed of" } dd { (names(dropped_sides.iter().map(|it| format!("{} in {}", it.side, it.conflict)))) } }
            @if edits.kept + edits.superseded > 0 { dt { "Single changes" } dd { (edits.kept) " kept, " (edits.superseded) " replaced" } }
        }
        @if !mappings.is_empty() { h2 { "Mappings that change" } (capped_table(["Entry", "Before", "After"], mappings.iter().map(remapping), 0)) }
        @if !revoked.is_empty() { h2 { "Live grants that would be revoked" } (capped_table(["Holder", "Because"], revoked.iter().map(revocation), 0)) }
        @if let Some(outsiders) = outsiders { (on_outsiders(outsiders)) }
        @if let Some(impact) = impact { (on_staff(impact)) }
    }
}

fn on_outsiders(impact: &OutsiderImpact) -> Markup {
    let row = |item: &AudienceImpact| {
        let changes = html! {
            @for (verb, change) in outsiders::changes(item) {
                p { (verb) " " (names(outsiders::items(change))) @if change.unlisted > 0 { " and " (change.unlisted) " more" } }
            }
            @if !item.changes_access() { span.quiet { (outsiders::UNCHANGED) } }
        };
        [html! { (outsiders::audience(item)) }, changes, html! { (item.grants) }]
    };
    html! {
        h2 { "Outsiders" }
        @if !impact.is_complete { (notice(Tone::Wary, html! { (outsiders::INCOMPLETE) })) }
        @if !impact.audiences.is_empty() {
            (capped_table(["Audience", "Change", "Live grants that change"], impact.audiences.iter().map(row), 0))
        } @else if impact.is_complete {
            p.quiet { "No outsider gains or loses anything." }
        }
    }
}

fn on_staff(Impact { gains, losses, gaining, losing, access_compared }: &Impact) -> Markup {
    let row = |Affected { subject, permissions, access, unlisted }: &Affected| {
        let access = access.iter().map(|it| format!("{} on {}", it.action, it.resource));
        [
            html! { @if subject == "*" { "Anyone who is not stored" } @else { (subject) } },
            names(permissions),
            html! { (names(access)) @if *unlisted > 0 { " and " (unlisted) " more" } },
        ]
    };
    html! {
        @if !access_compared { (notice(Tone::Wary, html! { "The policy is too large to try every access, so only permissions were compared." })) }
        @for (heading, listed, total) in [("Gains", gains, gaining), ("Losses", losses, losing)] {
            @if *total > 0 {
                h2 { (heading) " here, for " (count(*total, "subject")) }
                (capped_table(["Subject", "Permissions", "Access"], listed.iter().map(row), total.saturating_sub(listed.len())))
            }
        }
    }
}
