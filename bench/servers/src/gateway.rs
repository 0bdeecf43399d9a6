//! The gateway against nginx as a plain proxy, in front of the same service.

use coalition_tests::text;
use workload::report;

use crate::baselines::Baseline;
use crate::coalitions::{self, USERS};
use crate::cores::{self, MEASURED, OTHER};
use crate::load::{Exchange, Load};
use crate::race::{Entrant, race};

const CALLERS: usize = 64;
const REPLY: &str = "Bolts: 4 cents each";

pub(crate) fn compare() -> anyhow::Result<()> {
    let service = cores::on(OTHER, || Baseline::nginx("", &format!("return 200 '{REPLY}';")))?;
    let coalition = coalitions::coalition();
    let (proxy, provider) = cores::on(MEASURED, || {
        let upstream = format!(
            "upstream service {{ server {}; keepalive {CALLERS}; keepalive_requests 1000000000; }}",
            service.address
        );
        let location = "proxy_pass http://service; proxy_http_version 1.1; proxy_set_header Connection '';";
        let url = format!("http://{}", service.address);
        let flags = ["--upstream", &url, "--gateway-listen", "127.0.0.1:0", "--gateway-rate", "10000000"];
        Ok((Baseline::nginx(&upstream, location)?, coalitions::provider(&coalition, "provider", 0, &flags)))
    })?;
    let home = coalitions::home(&coalition);
    coalition.settle(&[&home, &provider]);

    let answers: Vec<_> = (0..USERS).map(|n| home.obtain(&format!("u{n}"), "query")).collect();
    let exchanges: Vec<_> =
        answers.iter().map(|it| Exchange::get("/items/17", text(&it["access_token"]), REPLY)).collect();
    let entrant = |name: &str, address, process| Entrant {
        name: name.to_owned(),
        load: Load { address, exchanges: exchanges.clone(), callers: CALLERS },
        processes: vec![process],
    };
    let gateway = text(&answers[0]["gateway"]).trim_start_matches("http://").parse()?;
    let entrants = [
        entrant("the gateway", gateway, provider.process_id()),
        entrant("nginx", proxy.address, proxy.process_id()),
    ];
    let [own, nginx] = cores::on(OTHER, || race(entrants))?;
    report::at_least("share of nginx", own.share_of(nginx), 0.5);
    Ok(())
}
