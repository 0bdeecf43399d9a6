//! The `tokens` command.

use coalition_engine::Period;
use reqwest::Method;

use super::output::{Format, print, print_json};
use super::remote::RemoteOptions;
use crate::http::segment;
use crate::tokens::{Created, NamedToken, NewToken, Scope};

const TOKENS: &str = "/api/v1/tokens";

#[derive(Debug, clap::Args)]
pub struct TokensCommand {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    remote: RemoteOptions,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Make a token, and print it this once
    Create {
        /// Whose it is; the audit log shows this name
        name: String,
        /// What it may do; may be repeated
        #[arg(long = "scope", value_name = "SCOPE", required = true, value_delimiter = ',')]
        scopes: Vec<Scope>,
        /// How long it lasts [default: 90d]
        #[arg(long, value_name = "DURATION")]
        ttl: Option<Period>,
    },
    /// End a token now, and every token that it made
    Revoke { name: String },
}

impl TokensCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        let remote = self.remote.connect()?;
        match self.action {
            Some(Action::Revoke { name }) => {
                remote.call(Method::DELETE, &format!("{TOKENS}/{}", segment(&name))).await
            }
            Some(Action::Create { name, scopes, ttl }) => {
                let new = NewToken { name, scopes: scopes.into_iter().collect(), ttl };
                let created: Created = remote.post(TOKENS, &new).await?;
                if self.format.json { print_json(&created) } else { print(created.token) }
            }
            None => self.format.list(
                &remote.list(TOKENS).await?,
                ["name", "scopes", "expires", "made by"],
                |token: &NamedToken| {
                    let scopes: Vec<_> = token.scopes.iter().map(Scope::to_string).collect();
                    let maker = token.made_by.as_deref().unwrap_or("(admin token)").to_owned();
                    [token.name.clone(), scopes.join(", "), token.expires_at.to_string(), maker]
                },
            ),
        }
    }
}
