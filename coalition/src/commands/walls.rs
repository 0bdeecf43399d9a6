//! `coalition walls`

use coalition_engine::{Remember, Scope, Wall, WallSide};
use coalition_service::cli::{Format, RemoteOptions};
use coalition_service::http::segment;
use reqwest::Method;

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
        };
        self.format.list(
            &walls,
            ["wall", "at most", "scope", "remember", "sides"],
            |NamedWall { name, wall }| {
                let sides: Vec<_> = wall.sides.iter().map(ToString::to_string).collect();
                [
                    name.clone(),
                    wall.at_most.to_string(),
                    wall.scope.to_string(),
                    wall.remember.to_string(),
                    sides.join(" "),
                ]
            },
        )
    }
}
