//! `coalition walls`

use coalition_engine::{Remember, Scope, Wall, WallSide};
use coalition_service::cli::{Format, Remote, RemoteOptions, plain, print, print_json};
use coalition_service::http::segment;
use reqwest::Method;

use crate::wall_notices::WallNotice;
use crate::walls::NamedWall;

const WALLS: &str = "/api/v1/walls";

#[derive(clap::Args)]
pub(super) struct Walls {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Put up a wall, or replace one
    Set {
        name: String,
        #[arg(value_name = "MEMBER:CONCEPT", required = true, num_args = 2.., value_parser = side)]
        sides: Vec<WallSide>,
        /// How many sides one pool may hold
        #[arg(long, value_name = "N", default_value_t = 1)]
        at_most: usize,
        /// Whose grants are pooled: user, hierarchy or organisation
        #[arg(long, default_value = "hierarchy")]
        scope: Scope,
        /// How long a side counts after its grant expires, or `forever`
        #[arg(long, value_name = "DURATION", default_value = "0s")]
        remember: Remember,
    },
    /// Take a wall down
    Delete { name: String },
    /// Acknowledge the notices that sides of a wall guard less
    Acknowledge { name: String },
}

fn side(text: &str) -> anyhow::Result<WallSide> {
    let (member, concept) =
        text.split_once(':').ok_or_else(|| anyhow::anyhow!("write a side as `member:concept`"))?;
    Ok(WallSide { member: member.parse()?, concept: concept.to_owned() })
}

impl Walls {
    pub(super) async fn run(self) -> anyhow::Result<()> {
        let (remote, path) = (self.remote.connect()?, |name: &str| format!("{WALLS}/{}", segment(name)));
        let walls: Vec<NamedWall> = match self.action {
            None => remote.list(WALLS).await?,
            Some(Action::Set { name, sides, at_most, scope, remember }) => {
                vec![
                    remote
                        .send(remote.request(Method::PUT, &path(&name)).json(&Wall {
                            sides,
                            at_most,
                            scope,
                            remember,
                        }))
                        .await?,
                ]
            }
            Some(Action::Delete { name }) => return remote.call(Method::DELETE, &path(&name)).await,
            Some(Action::Acknowledge { name }) => return acknowledge(&remote, self.format, &name).await,
        };
        let is_json = self.format.json;
        self.format.list(
            &walls,
            ["wall", "at most", "scope", "remember", "sides"],
            |NamedWall { name, wall, .. }| {
                let sides: Vec<_> = wall.sides.iter().map(ToString::to_string).collect();
                [
                    name.clone(),
                    wall.at_most.to_string(),
                    wall.scope.to_string(),
                    wall.remember.to_string(),
                    sides.join(" "),
                ]
            },
        )?;
        if is_json {
            return Ok(());
        }
        walls.iter().flat_map(findings).try_for_each(|line| print(plain(&line)))
    }
}

fn findings(NamedWall { name, guards_less, unoffered, unreported, .. }: &NamedWall) -> Vec<String> {
    let mut lines: Vec<_> = guards_less
        .iter()
        .map(|notice| format!("In `{name}`, {notice} (noticed {}).", notice.noticed_at))
        .collect();
    let without_notice =
        unoffered.iter().filter(|side| guards_less.iter().all(|notice| notice.side() != **side));
    lines.extend(without_notice.map(|side| format!("In `{name}`, nothing is offered under `{side}`.")));
    lines.extend(unreported.iter().map(|side| format!("In `{name}`, {side} (since {}).", side.since)));
    lines
}

/// Prints each notice that it acknowledges.
async fn acknowledge(remote: &Remote, format: Format, name: &str) -> anyhow::Result<()> {
    let walls: Vec<NamedWall> = remote.list(WALLS).await?;
    let wall = walls.into_iter().find(|wall| wall.name == name);
    let notices = wall.ok_or_else(|| anyhow::anyhow!("there is no wall `{name}`"))?.guards_less;
    for notice in &notices {
        let path = format!("{WALLS}/{}/notices/{}/acknowledge", segment(name), notice.id);
        remote.call::<WallNotice>(Method::POST, &path).await?;
        if !format.json {
            print(plain(&format!("Acknowledged that {notice}.")))?;
        }
    }
    if format.json {
        return print_json(&notices);
    }
    if notices.is_empty() {
        print(plain(&format!("The wall `{name}` has no notice to acknowledge.")))?;
    }
    Ok(())
}
