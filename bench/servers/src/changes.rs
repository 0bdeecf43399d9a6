//! What a change costs when there are many live grants, and what a grant costs when it counts in many pools.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::ensure;
use coalition_tests::all_at_once;
use serde_json::json;
use workload::report;

use crate::coalitions::USERS;
use crate::cores::seconds_used;
use crate::testbed::{LIVE_GRANTS, Shared, Testbed, obtain, policy_change, provider_policy, user};
use crate::tokens::{passes, seconds_to_revoke, wait_until_refused};
use crate::{wall, wide_lineage};

const LEAVERS_GRANTS: usize = 4_864;
const CALLERS: usize = 16;
/// Of a leaver's tokens, those that are watched while the time runs.
const WATCHED: usize = 32;
/// Work that goes on after a change is confirmed counts too, until a spell this long has next to none.
const IDLE_SPELL: Duration = Duration::from_millis(300);

pub(crate) fn compare(shared: &Shared) -> anyhow::Result<()> {
    wide_lineage::compare()?;
    wall::measure()?;
    let quiet = Testbed::start(0)?;
    let busy = shared.take()?;
    for (testbed, case) in [(&quiet, "no".to_owned()), (&busy, LIVE_GRANTS.to_string())] {
        println!("  with {case} live grants:");
        measure_harmless_changes(testbed)?;
        measure_a_dry_run(testbed)?;
    }
    measure_a_leaver_with_many_grants(&busy)?;
    shared.keep(busy);
    Ok(())
}

fn measure_harmless_changes(testbed: &Testbed) -> anyhow::Result<()> {
    let Testbed { coalition, home, provider, .. } = testbed;
    let bystander = obtain(home, &user(0), provider)?;
    let mut used = seconds_used_once_idle(provider.process_id())?;
    let mut print_cost = |change: &str| {
        let before = used;
        used = seconds_used_once_idle(provider.process_id())?;
        println!("    {change} takes {:.2} s of the provider's processor time", used - before);
        anyhow::Ok(())
    };
    provider.apply(&provider_policy("Read any item", 0));
    print_cost("a new description")?;
    coalition.put("/api/v1/concepts/unrelated").json(json!({})).ok();
    coalition.settle(&[home, provider]);
    print_cost("an unrelated concept")?;
    ensure!(passes(&bystander)?, "a harmless change ended a grant");
    Ok(())
}

fn seconds_used_once_idle(process: u32) -> anyhow::Result<f64> {
    let mut used = seconds_used(process)?;
    loop {
        thread::sleep(IDLE_SPELL);
        let before = std::mem::replace(&mut used, seconds_used(process)?);
        if used - before < IDLE_SPELL.as_secs_f64() / 10.0 {
            return Ok(used);
        }
    }
}

fn measure_a_dry_run(testbed: &Testbed) -> anyhow::Result<()> {
    let neighbour = testbed.requests(USERS, 1);
    let dry_run =
        policy_change(&testbed.provider, "/api/v1/policy?dry_run=true", &provider_policy("Read any item", 1));
    let started = Instant::now();
    let meanwhile = thread::scope(|scope| {
        let dry_run = scope.spawn(|| dry_run.ok());
        neighbour.run_while(|sent| sent == 0 || !dry_run.is_finished())
    })?;
    let took = started.elapsed();
    let alone = neighbour.run(took)?;
    println!(
        "    a dry run that adds a conflict takes {took:.2?}; the longest grant meanwhile {:.1} ms, and without it {:.1} ms",
        meanwhile.longest_milliseconds(),
        alone.longest_milliseconds()
    );
    Ok(())
}

fn measure_a_leaver_with_many_grants(testbed: &Testbed) -> anyhow::Result<()> {
    let Testbed { home, provider, .. } = testbed;
    let leavers = [testbed.hire(), testbed.hire()];
    let obtain_many = |_: &()| -> anyhow::Result<Vec<_>> {
        (0..LEAVERS_GRANTS / CALLERS).map(|_| obtain(home, &leavers[0], provider)).collect()
    };
    let many =
        all_at_once(&[(); CALLERS], obtain_many).into_iter().collect::<anyhow::Result<Vec<_>>>()?.concat();
    let single = obtain(home, &leavers[1], provider)?;

    let sample = many.iter().step_by(many.len() / WATCHED);
    let watched: Vec<_> = sample.chain(many.last()).chain([&single]).collect();
    let deletions = leavers.map(|leaver| home.delete(&format!("/api/v1/users/{leaver}")));
    let started = Instant::now();
    let mut seconds = seconds_to_revoke(deletions.into(), &watched)?;
    // Showing them all takes time of its own, which counts only up to one that still passes.
    for answer in many.iter().rev() {
        if passes(answer)? {
            wait_until_refused(answer)?;
            seconds = started.elapsed().as_secs_f64();
        }
    }
    report::at_most(&format!("seconds for a leaver with {} grants, and the next", many.len()), seconds, 3.0);
    Ok(())
}
