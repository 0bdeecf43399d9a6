//! How long one caller waits on each of the four paths, and what an agent takes when nobody calls.

use std::time::Duration;

use serde_json::json;
use workload::{memory_mib, report};

use crate::coalitions::{self, REQUESTS, TOKEN};
use crate::load::{Exchange, Load};
use crate::race::{Entrant, race};

const PROVIDERS: [&str; 5] = ["p1", "p2", "p3", "p4", "p5"];

pub(crate) fn measure() -> anyhow::Result<()> {
    let coalition = coalitions::coalition();
    let home = coalitions::home(&coalition);
    let providers = PROVIDERS.map(|id| coalitions::provider(&coalition, id, 1, &[]));
    let partner = coalition.add_partner("acme");
    let agents: Vec<_> = providers.iter().chain([&home]).collect();
    coalition.settle(&agents);

    let processes: Vec<_> = agents.iter().map(|it| it.process_id()).chain([coalition.process_id()]).collect();
    let entrant = |name: &str, address, exchanges| Entrant {
        name: name.to_owned(),
        load: Load { address, exchanges, callers: 1 },
        processes: processes.clone(),
    };
    let of_staff = |via| coalitions::requests(&home.admin_token(), &PROVIDERS[..1], via);
    let of_partner = |members: &[&str]| {
        let body = json!({"concepts": ["query"], "members": members});
        vec![Exchange::post(REQUESTS, &partner.token, &body, (TOKEN, members.len()))]
    };
    race([
        entrant("member to member", home.address(), of_staff("direct")),
        entrant("member through the coalition", home.address(), of_staff("coalition")),
        entrant("partner to one member", coalition.address(), of_partner(&PROVIDERS[..1])),
        entrant("partner to five members", coalition.address(), of_partner(&PROVIDERS)),
    ])
    .map(drop)
}

pub(crate) fn measure_memory() -> anyhow::Result<()> {
    let coalition = coalitions::coalition();
    let flags = ["--upstream", &coalition.url(), "--gateway-listen", "127.0.0.1:0"];
    let (home, provider) =
        (coalitions::home(&coalition), coalitions::provider(&coalition, "provider", 1, &flags));
    coalition.settle(&[&home, &provider]);
    home.obtain("u0", "query");
    std::thread::sleep(Duration::from_secs(5));
    println!("  the coalition: {:.1} MiB", memory_mib(coalition.process_id(), "VmRSS")?);
    report::at_most(
        "MiB resident in an idle agent with a gateway",
        memory_mib(provider.process_id(), "VmRSS")?,
        25.0,
    );
    Ok(())
}
