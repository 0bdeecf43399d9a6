//! The page on which admins put walls up and take them down.

use actix_web::web::Data;
use coalition_engine::{Remember, Wall, WallSide};
use coalition_service::http::{Api, Body};
use coalition_service::pages::{
    Form, Rendered, Tone, Visit, address, badge, button, empty, grave_button, names, prose, table, time,
};
use coalition_service::{Kind, Result};
use maud::{Markup, html};

use super::NamedWall;
use crate::coalition::Coalition;
use crate::sections::WALLS;
use crate::wall_notices::{self, WallNotice};

const SCOPES: [(&str, &str); 3] = [
    ("hierarchy", "Users with a common senior"),
    ("user", "Each user alone"),
    ("organisation", "The whole organisation"),
];

pub(super) fn routes(api: &mut Api) {
    api.show(WALLS, show);
    api.submit(WALLS, act);
}

async fn show(visit: Visit, coalition: Data<Coalition>) -> Rendered {
    let form = stored(&coalition, visit.query().raw("name"));
    page(&visit, &coalition, &form.unwrap_or_else(|| Form::default().with("at_most", 1))).await
}

/// The form's fields for a wall as it is.
fn stored(coalition: &Coalition, name: &str) -> Option<Form> {
    let published = coalition.published();
    let Wall { sides, at_most, scope, remember } = published.directory.walls.get(name)?;
    let sides: Vec<_> = sides.iter().map(WallSide::to_string).collect();
    let form = Form::default().with("changing", name).with("sides", sides.join("\n"));
    Some(form.with("at_most", at_most).with("scope", scope).with("remember", remember))
}

async fn page(visit: &Visit, coalition: &Coalition, form: &Form) -> Rendered {
    visit.admin()?;
    let all = super::all(coalition).await?;
    let walls = visit.paging().slice(&all)?;
    let notices: Vec<_> = all
        .iter()
        .flat_map(|wall| wall.guards_less.iter().map(|notice| notice_row(visit, &wall.name, notice)))
        .collect();
    let stored = stored(coalition, form.raw("changing"));
    let form = &stored.as_ref().map_or_else(|| form.clone().without("changing"), |stored| form.over(stored));
    let fields = html! {
        @if let Some(stored) = &stored {
            (stored.originals())
            input type="hidden" name="changing" value=(form.raw("changing"));
            input type="hidden" name="name" value=(form.raw("changing"));
        } @else {
            (form.field("name", "Name").required().text())
        }
        (form.field("sides", "Sides").hint("One on each line, as member:concept").required().area(4))
        .pair {
            (form.field("at_most", "Sides that one may hold").required().input("number"))
            (form.field("remember", "Remember for").hint("After a grant ends: 30d, or forever").text())
        }
        (form.field("scope", "Whose grants count together").select(&SCOPES))
        .actions {
            button.primary name="step" value="save" { "Save the wall" }
            @if form.has("changing") { a.button href=(list_address(visit)) { "Cancel" } }
        }
    };
    let content = html! {
        p.lead { "A wall keeps anyone from holding too many of its sides, even though the sides lie at different members." }
        @if !notices.is_empty() { h2 { "Sides that guard less" } (table(["Wall", "What happened", "Noticed", ""], notices)) h2 { "All walls" } }
        @if walls.items.is_empty() { (empty("There are no walls", html! { "Put one up below, for example between two rivals' confidential files." })) }
        @else { (table(["Wall", "Sides", "At most", "Scope", "Remembers", ""], walls.items.iter().map(|wall| row(visit, wall)))) }
        (visit.pager(WALLS, &walls))
        section.card.narrow #wall {
            h2 { @if form.has("changing") { "Change " (form.raw("changing")) } @else { "Put up a wall" } }
            (visit.post(&list_address(visit), fields))
        }
    };
    visit.page_with(form, "Walls", content)
}

fn notice_row(visit: &Visit, wall: &str, notice: &WallNotice) -> [Markup; 4] {
    let action = html! {
        input type="hidden" name="wall" value=(wall);
        input type="hidden" name="notice" value=(notice.id);
        (button(Tone::Plain, "acknowledge", "Acknowledge", format!("{} in {wall}", notice.side())))
    };
    [
        html! { strong { (wall) } },
        prose(&notice.to_string()),
        time(notice.noticed_at),
        visit.post(&list_address(visit), action),
    ]
}

fn row(visit: &Visit, named: &NamedWall) -> [Markup; 6] {
    let NamedWall { name, wall, guards_less, unoffered, unreported } = named;
    let Wall { sides, at_most, scope, remember } = wall;
    let actions = html! {
        input type="hidden" name="wall" value=(name);
        .actions {
            a.button href={ (visit.query().address_with(WALLS, "name", name)) "#wall" } aria-label={ "Change " (name) } { "Change" }
            (grave_button("delete", "Take down", name, "Anyone may then be granted all of its sides."))
        }
    };
    let remembers =
        html! { @if *remember == Remember::default() { "until the grant ends" } @else { (remember) } };
    [
        html! {
            strong { (name) }
            @if !guards_less.is_empty() { " " (badge(Tone::Wary, "guards less")) }
            @if !unreported.is_empty() { " " (badge(Tone::Wary, "awaits reports")) }
        },
        html! {
            (names(sides))
            @if !unoffered.is_empty() { small { "Nothing is offered under " (names(unoffered)) } }
            @for side in unreported { small { (prose(&side.to_string())) } }
        },
        html! { (at_most) },
        html! { (scope) },
        remembers,
        visit.post(&list_address(visit), actions),
    ]
}

/// The part of the list that is shown, with no wall open for change.
fn list_address(visit: &Visit) -> String {
    address(WALLS, &[("cursor", visit.query().get("cursor"))])
}

fn wall(form: &Form) -> Result<Wall> {
    let side = |line: &str| {
        let misfit = || Kind::BadRequest.because(format!("write the side `{line}` as `member:concept`"));
        let (member, concept) = line.split_once(':').ok_or_else(misfit)?;
        let member = member.trim().parse().map_err(|fault| Kind::BadRequest.because(fault))?;
        Ok(WallSide { member, concept: concept.trim().to_owned() })
    };
    Ok(Wall {
        sides: form.lines("sides").map(side).collect::<Result<_>>()?,
        at_most: form
            .parse("at_most")
            .map_err(|_| Kind::BadRequest.because("the sides that one may hold are a number from 1 up"))?,
        scope: serde_json::from_value(form.get("scope").into())
            .map_err(|fault| Kind::BadRequest.because(fault))?,
        remember: form.optional("remember")?.unwrap_or_default(),
    })
}

async fn act(visit: Visit, coalition: Data<Coalition>, body: Body) -> Rendered {
    let (actor, form) = (visit.admin()?, visit.form(body).await?);
    let done = async {
        if form.get("step") == "delete" {
            return super::delete(&coalition, &actor, form.raw("wall"))
                .await
                .map(|()| format!("Took down `{}`.", form.raw("wall")));
        }
        if form.get("step") == "acknowledge" {
            let notice =
                wall_notices::acknowledge(&coalition, &actor, form.raw("wall"), form.parse("notice")?)
                    .await?;
            return Ok(format!("Acknowledged the notice on `{}`.", notice.side()));
        }
        let name = if form.has("changing") { form.raw("changing") } else { form.get("name") };
        if !form.has("changing") && coalition.published().directory.walls.contains_key(name) {
            return Err(
                Kind::Clash.because(format!("there is a wall `{name}`; change it, or choose another name"))
            );
        }
        if form.has("changing")
            && !stored(&coalition, name).is_some_and(|stored| form.is_filled_from(&stored))
        {
            return Err(Kind::Stale
                .because("someone changed this wall or took it down meanwhile; check it, and save again"));
        }
        super::put(&coalition, &actor, name.to_owned(), wall(&form)?)
            .await
            .map(|_| format!("Saved `{name}`."))
    };
    match done.await {
        Ok(done) => visit.done(&list_address(&visit), &done),
        Err(failure) => page(&visit, &coalition, &form.failed(failure)).await,
    }
}
