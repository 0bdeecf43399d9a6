//! The decision API against a handler that only reads the question.

use coalition_tests::{Agent, text};
use serde_json::json;
use workload::{Office, Query, report};

use crate::baselines::{self, Baseline};
use crate::cores::{self, MEASURED, OTHER};
use crate::load::{Exchange, Load};
use crate::race::{Entrant, race};

const CALLERS: usize = 64;

pub(crate) fn compare() -> anyhow::Result<()> {
    let office = Office { users: 100_000 };
    let mut agent = Agent::new("agent", &office.policy(), &[]);
    let bare = cores::on(MEASURED, || {
        agent.start();
        Baseline::start(baselines::BARE)
    })?;
    let made = agent.post("/api/v1/tokens").json(json!({"name": "application", "scopes": ["decide"]})).ok();

    let queries = office.queries(200_000);
    let entrant = |name: &str, address, process, answer: fn(&Query) -> bool| {
        let exchange = |query: &Query| {
            let (user, record) =
                (json!({"type": "user", "id": query.user}), json!({"type": "record", "id": query.record}));
            let body = json!({"subject": user, "action": {"name": "read"}, "resource": record});
            let expected = if answer(query) { r#"{"decision":true}"# } else { r#"{"decision":false}"# };
            Exchange::post("/access/v1/evaluation", text(&made["token"]), &body, (expected, 1))
        };
        let load = Load { address, exchanges: queries.iter().map(exchange).collect(), callers: CALLERS };
        Entrant { name: name.to_owned(), load, processes: vec![process] }
    };
    let entrants = [
        entrant("the agent", agent.address(), agent.process_id(), |query| query.is_permitted),
        entrant("a bare handler", bare.address, bare.process_id(), |_| true),
    ];
    let [own, bare] = cores::on(OTHER, || race(entrants))?;
    report::at_least("share of the bare handler", own.share_of(bare), 0.8);
    Ok(())
}
