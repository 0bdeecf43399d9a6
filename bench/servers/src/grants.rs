//! Durable grants from member to member, against the least that could make them.

use workload::report;

use crate::baselines::{self, Baseline};
use crate::coalitions;
use crate::load::Load;
use crate::race::{Entrant, race};

const CALLERS: usize = 64;

pub(crate) fn compare() -> anyhow::Result<()> {
    let coalition = coalitions::coalition();
    let home = coalitions::home(&coalition);
    let plain = coalitions::provider(&coalition, "plain", 0, &[]);
    let wary = coalitions::provider(&coalition, "wary", 1, &[]);
    coalition.settle(&[&home, &plain, &wary]);

    let provider = Baseline::start(baselines::PROVIDER)?;
    let asker = Baseline::start(&format!("{} {}", baselines::HOME, provider.address))?;
    let exchanges = coalitions::requests(&home.admin_token(), &["plain"], "direct");
    let floor = Entrant {
        name: "the floor".to_owned(),
        load: Load { address: asker.address, exchanges, callers: CALLERS },
        processes: vec![asker.process_id(), provider.process_id()],
    };
    let [own, with_conflict, floor] = race([
        coalitions::asking("two agents", &home, &plain, CALLERS),
        coalitions::asking("the same, on a side of a conflict", &home, &wary, CALLERS),
        floor,
    ])?;
    report::at_least("share of the floor", own.share_of(floor), 0.7);
    report::at_least("the same, on a side of a conflict", with_conflict.share_of(floor), 0.6);
    Ok(())
}
