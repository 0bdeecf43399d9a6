//! One request from a holder of a base role that thousands of roles inherit, for a side of many conflicts.

use std::fmt::Write;
use std::time::Instant;

use anyhow::ensure;
use coalition_tests::{Agent, Coalition};
use workload::{report, written_mib};

use crate::coalitions::UNLIMITED;
use crate::testbed::{obtain, user};

const SENIOR_ROLES: usize = 5_000;
const CONFLICTS: usize = 50;
/// All but the last ask once. The last then tries the other side.
const USERS: usize = 4;

pub(crate) fn compare() -> anyhow::Result<()> {
    let narrow = dearest_request(1)?;
    println!(
        "  a lineage of 2 roles, in {CONFLICTS} conflicts: {:.2} MiB, {:.3} s",
        narrow.mib, narrow.seconds
    );
    let wide = dearest_request(SENIOR_ROLES)?;
    report::at_most(&format!("MiB written for a lineage of {} roles", SENIOR_ROLES + 1), wide.mib, 5.0);
    report::at_most("seconds for it", wide.seconds, 0.3);
    Ok(())
}

#[derive(Default)]
struct Cost {
    /// Written by the home and the provider together.
    mib: f64,
    seconds: f64,
}

fn dearest_request(senior_roles: usize) -> anyhow::Result<Cost> {
    let coalition = Coalition::start("concepts: {query: {}, audit: {}}", &UNLIMITED);
    let home = coalition.admit("home", &home_policy(senior_roles), &UNLIMITED);
    let provider = coalition.admit("provider", &provider_policy(), &UNLIMITED);
    coalition.settle(&[&home, &provider]);
    let written = || anyhow::Ok(written_mib(home.process_id())? + written_mib(provider.process_id())?);

    let mut dearest = Cost::default();
    for number in 0..USERS - 1 {
        let before = written()?;
        let started = Instant::now();
        obtain(&home, &user(number), &provider)?;
        dearest.seconds = dearest.seconds.max(started.elapsed().as_secs_f64());
        dearest.mib = dearest.mib.max(written()? - before);
    }
    check_that_the_pool_counts(&home)?;
    Ok(dearest)
}

/// The last user holds nothing, and shares only a senior role with those who do.
fn check_that_the_pool_counts(home: &Agent) -> anyhow::Result<()> {
    let answer = &home.ask(&user(USERS - 1), &["audit"])["answers"][0];
    let is_refused = answer["status"] == "denied" && answer["denied"][0]["reason"] == "conflict";
    ensure!(is_refused, "a colleague was not refused the other side: {answer}");
    Ok(())
}

fn home_policy(senior_roles: usize) -> String {
    let mut policy = "roles:\n  base: {may_request: query}\n  auditor: {may_request: audit}\n".to_owned();
    policy += "  senior-0: {inherits: [base, auditor]}\n";
    for number in 1..senior_roles {
        _ = writeln!(policy, "  senior-{number}: {{inherits: base}}");
    }
    policy += "users:\n";
    for number in 0..USERS - 1 {
        _ = writeln!(policy, "  {}: {{roles: base}}", user(number));
    }
    _ = writeln!(policy, "  {}: {{roles: auditor}}", user(USERS - 1));
    policy
}

fn provider_policy() -> String {
    let mut permissions = String::new();
    let mut conflicts = String::new();
    for number in 0..CONFLICTS {
        _ = writeln!(permissions, "  a{number}: {{concept: query}}\n  b{number}: {{concept: audit}}");
        _ = writeln!(
            conflicts,
            "- {{name: c{number}, permissions: [a{number}, b{number}], scope: hierarchy}}"
        );
    }
    format!("permissions:\n{permissions}conflicts:\n{conflicts}")
}
