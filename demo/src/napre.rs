//! Setting the coalition up as its admins would: start it, invite each member, add a partner.

use std::path::PathBuf;

use anyhow::Context;
use coalition_protocol::BaseUrl;
use coalition_service::cli::Remote;
use coalition_service::{DataFolder, TrustOptions};
use reqwest::Method;
use serde_json::{Value, json};

use crate::example::{self, MEMBERS, ONTOLOGY, PARTNER, RIVALS, WALLED};
use crate::folder::Folder;
use crate::servers::{ANY_LOOPBACK_PORT, Servers, on_loopback};
use crate::stand_in::StandIn;

pub(crate) struct Napre {
    pub(crate) coalition: Site,
    pub(crate) members: Vec<Site>,
    pub(crate) partner_token: String,
    pub(crate) stand_in: StandIn,
}

/// One running server, and how to reach it.
pub(crate) struct Site {
    pub(crate) name: &'static str,
    pub(crate) data: PathBuf,
    pub(crate) url: BaseUrl,
    pub(crate) admin_token: String,
    pub(crate) admin: Remote,
}

impl Napre {
    pub(crate) async fn start(folder: &Folder, servers: &mut Servers) -> anyhow::Result<Self> {
        let coalition = start_coalition(folder, servers).await?;
        let enrolled = coalition.admin.post("/api/v1/partners", &json!({"name": PARTNER})).await?;
        let stand_in = StandIn::start(servers).context("cannot start the members' service")?;
        let mut members = Vec::new();
        for member in &MEMBERS {
            let started = start_member(member, &stand_in.url, &coalition, folder, servers).await;
            members.push(started.with_context(|| format!("cannot start {}", member.id))?);
            // Whoever has heard of the later members has then heard of the wall.
            if RIVALS.last() == Some(&member.id) {
                put_up_wall(&coalition.admin).await?;
            }
        }
        Ok(Self { coalition, members, partner_token: text_field(&enrolled, "token")?, stand_in })
    }

    pub(crate) fn member(&self, id: &str) -> anyhow::Result<&Site> {
        self.members.iter().find(|site| site.name == id).with_context(|| format!("no member is called {id}"))
    }

    /// The coalition, called as the partner.
    pub(crate) fn portal(&self) -> anyhow::Result<Remote> {
        Remote::new(self.coalition.url.clone(), self.partner_token.clone(), &TrustOptions::default())
    }
}

impl Site {
    fn at(name: &'static str, data: PathBuf) -> anyhow::Result<Self> {
        let folder = DataFolder::at(&data);
        let (url, admin_token) = (folder.url()?, folder.admin_token()?);
        let admin = Remote::new(url.clone(), admin_token.clone(), &TrustOptions::default())?;
        Ok(Self { name, data, admin, url, admin_token })
    }
}

async fn put_up_wall(admin: &Remote) -> anyhow::Result<()> {
    let sides = RIVALS.map(|member| json!({"member": member, "concept": WALLED}));
    let request = admin.request(Method::PUT, "/api/v1/walls/rivals").json(&json!({"sides": sides}));
    admin.send::<Value>(request).await.map(drop)
}

async fn start_coalition(folder: &Folder, servers: &mut Servers) -> anyhow::Result<Site> {
    const NAME: &str = "coalition";
    let data = folder.path().join(NAME);
    let options = on_loopback(&data, &[("--ontology", folder.write("ontology.yaml", ONTOLOGY)?.as_ref())])?;
    servers.add(NAME, coalition::start(&options).await.context("cannot start the coalition")?);
    Site::at(NAME, data)
}

async fn start_member(
    member: &example::Member,
    upstream: &BaseUrl,
    coalition: &Site,
    folder: &Folder,
    servers: &mut Servers,
) -> anyhow::Result<Site> {
    let invited = coalition.admin.post("/api/v1/invitations", &json!({"member": member.id})).await?;
    let data = folder.path().join(member.id);
    let policy = folder.write(&format!("{}.yaml", member.id), member.policy)?;
    let invitation = text_field(&invited, "invitation")?;
    let upstream = upstream.to_string();
    let flags = [
        ("--policy", policy.as_os_str()),
        ("--join", invitation.as_ref()),
        ("--upstream", upstream.as_ref()),
        ("--gateway-listen", ANY_LOOPBACK_PORT.as_ref()),
    ];
    let options = on_loopback(&data, &flags)?;
    servers.add(member.id, member_agent::start(&options).await?);
    Site::at(member.id, data)
}

fn text_field(reply: &Value, name: &str) -> anyhow::Result<String> {
    reply[name].as_str().map(str::to_owned).with_context(|| format!("the coalition's reply has no `{name}`"))
}
