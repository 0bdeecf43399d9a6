//! What a visitor needs after the tour: addresses, tokens and commands to paste.

use coalition_service::cli::print;
use coalition_service::pages::sign_in::{LINKS, Link};
use serde_json::json;

use crate::example::PARTNER;
use crate::folder::Folder;
use crate::napre::{Napre, Site};
use crate::pass::Pass;

pub(crate) async fn show(napre: &Napre, folder: &Folder) -> anyhow::Result<()> {
    // The tour revoked alice's grant. This one is long, so that the printed command goes on working.
    let request = json!({"user": "alice", "ask": ["negotiate"], "members": ["qd"], "ttl": "8h"});
    let pass = Pass::of(&napre.member("jn")?.admin.post("/api/v1/requests", &request).await?)?;

    print("\nServers and their admin tokens")?;
    for Site { name, url, admin_token, .. } in std::iter::once(&napre.coalition).chain(&napre.members) {
        print(format!("  {name:<10} {url:<23} {admin_token}"))?;
    }
    print(format!("qd's gateway: {}, in front of its service at {}", pass.gateway, napre.stand_in.url))?;
    print(format!("The token of the partner {PARTNER}: {}", napre.partner_token))?;
    print(format!("The ontology, the policies and the servers' data: {}", folder.path().display()))?;

    print("\nThe web pages: each link signs in. The first two share a session, so use one at a time")?;
    let (jn, qd) = (napre.member("jn")?, napre.member("qd")?);
    for (whose, remote) in [
        ("The portal, as the partner", &napre.portal()?),
        ("The coalition, as its admin", &napre.coalition.admin),
        ("qd's console", &qd.admin),
        ("jn's console, to ask as alice", &jn.admin),
    ] {
        let link: Link = remote.post(LINKS, &json!({"ttl": "24h", "reusable": true})).await?;
        print(format!("  {whose:<30} {}", link.url))?;
    }
    let place = if is_run_by_cargo() { ", from the project's folder" } else { "" };
    print(format!("\nTry next, in another terminal{place}"))?;
    commands(napre, folder, &pass)?
        .iter()
        .try_for_each(|(purpose, line)| print(format!("\n{purpose}:\n  {line}")))
}

fn commands(napre: &Napre, folder: &Folder, pass: &Pass) -> anyhow::Result<Vec<(&'static str, String)>> {
    let (url, token) = (&napre.coalition.url, &napre.partner_token);
    let (jn, qd) = (napre.member("jn")?, napre.member("qd")?);
    let run = |program: &str, arguments: &str, site: &Site| {
        format!("{} {arguments} --data {}", command_for(program), quoted(&site.data.to_string_lossy()))
    };
    let policy = quoted(&folder.path().join("qd.yaml").to_string_lossy());
    let request = json!({"concepts": ["sign_contract"]});
    Ok(vec![
        ("See who offers what", run("coalition", "register", &napre.coalition)),
        ("Ask sd for access, as alice", run("member-agent", "ask negotiate --user alice --member sd", jn)),
        ("List what qd has granted", run("member-agent", "grants", qd)),
        (
            "Open qd's service through its gateway, with a new token of alice's",
            format!("curl -sS {}/trade-off.jsp -H 'Authorization: Bearer {}'", pass.gateway, pass.token),
        ),
        (
            "Revoke that token, then try it again",
            run("member-agent", &format!("grants revoke {}", pass.grant), qd),
        ),
        ("Edit qd's policy, then put it in force", run("member-agent", &format!("apply {policy}"), qd)),
        ("Search the portal, as anyone", format!("curl -sS '{url}/api/v1/search?q=price'")),
        (
            "Ask through the portal, as the partner",
            format!(
                "curl -sS {url}/api/v1/requests -H 'Authorization: Bearer {token}' \
                 -H 'Content-Type: application/json' -d '{request}'"
            ),
        ),
    ])
}

fn is_run_by_cargo() -> bool {
    std::env::var_os("CARGO_MANIFEST_DIR").is_some()
}

/// Installed programs lie side by side, though perhaps not on the path.
fn command_for(program: &str) -> String {
    if is_run_by_cargo() {
        return format!("cargo run -q --bin {program} --");
    }
    let beside =
        std::env::current_exe().map(|demo| demo.with_file_name(program)).ok().filter(|it| it.exists());
    beside.map_or_else(|| program.to_owned(), |path| quoted(&path.to_string_lossy()))
}

/// The text as one word of a shell command.
fn quoted(text: &str) -> String {
    if text.chars().all(|it| it.is_ascii_alphanumeric() || "/._-".contains(it)) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
