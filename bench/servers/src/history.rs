//! One grant at a time, at a provider with a long history and at one with none.

use anyhow::ensure;
use coalition_tests::Agent;
use serde_json::json;
use workload::{memory_mib, report};

use crate::coalitions::{self, USERS};
use crate::race::{Entrant, race};

const CONFLICTS: usize = 1_000;

pub(crate) fn compare() -> anyhow::Result<()> {
    compare_at(1_000_000)
}

pub(crate) fn compare_tenfold() -> anyhow::Result<()> {
    compare_at(10_000_000)
}

fn compare_at(grants: usize) -> anyhow::Result<()> {
    let coalition = coalitions::coalition();
    let home = coalitions::home(&coalition);
    let new = coalitions::provider(&coalition, "new", 0, &[]);
    let mut old = coalitions::provider(&coalition, "old", CONFLICTS, &[]);
    coalition.settle(&[&home, &new, &old]);
    for n in 0..USERS {
        home.request(json!({"user": format!("u{n}"), "ask": ["query"], "members": ["old"]})).ok();
    }
    old.kill();
    multiply(&old, grants / USERS);
    old.start();
    ensure!(old.count("grants") == grants as i64, "the history is not whole");

    let name = format!("{grants} grants, {CONFLICTS} conflicts");
    // The home's part is the same for both, so only the provider's processor time counts.
    let entrant = |name, provider: &Agent| Entrant {
        processes: vec![provider.process_id()],
        ..coalitions::asking(name, &home, provider, 1)
    };
    let [with, without] = race([entrant(&name, &old), entrant("none", &new)])?;
    let [old, new] = [&old, &new].map(|it| memory_mib(it.process_id(), "VmRSS"));
    println!("  the providers' memory: {:.0} MiB and {:.0} MiB", old?, new?);
    report::at_most("times as long", with.median_milliseconds / without.median_milliseconds, 1.5);
    let used = with.processor_microseconds / without.processor_microseconds;
    println!("  the provider's own processor time: {used:.2} times");
    Ok(())
}

/// Copies the real grants into the last weeks, with their holdings and audit records. Each copy of a
/// holding is under the next conflict, and all still count. The copied records' hashes do not chain.
fn multiply(provider: &Agent, times: usize) {
    let copies = format!(
        "WITH RECURSIVE copies (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n + 1 < {times})"
    );
    let id = |column| format!("printf('%08x', n) || substr({column}, 9)");
    let (grant, message, held) = (id("id"), id("message_id"), id("grant_id"));
    let age = format!("({times} - n) * 600 + 3600");
    provider.tamper(&format!(
        "PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF; PRAGMA cache_size = -4000000;
         CREATE TEMP TABLE real_grants AS SELECT * FROM grants;
         CREATE TEMP TABLE real_holdings AS SELECT * FROM holdings;
         CREATE TEMP TABLE real_records AS SELECT * FROM audit WHERE action = 'grant.made';
         {copies} INSERT INTO grants (id, organisation, message_id, request, roles, suspensions, granted_at, expires_at, evidence)
         SELECT {grant}, organisation, {message}, request, roles, suspensions, granted_at - ({age}), expires_at - ({age}), evidence
         FROM copies CROSS JOIN real_grants;
         {copies} INSERT INTO holdings (conflict, subject, side, grant_id, pool, organisation, expires_at)
         SELECT 'c' || (n % {CONFLICTS}), subject, 'a' || (n % {CONFLICTS}), {held}, pool, organisation, expires_at - ({age})
         FROM copies CROSS JOIN real_holdings;
         INSERT OR REPLACE INTO pools (conflict, organisation, pool, side, expires_at)
         SELECT conflict, organisation, pool, side, MAX(expires_at) FROM holdings GROUP BY 1, 2, 3, 4;
         CREATE TEMP TABLE head AS SELECT MAX(sequence) AS last FROM audit;
         {copies} INSERT INTO audit SELECT last + (n - 1) * {USERS} + real_records.rowid, at, actor, action, subject,
         request_id, detail, hash FROM head CROSS JOIN copies CROSS JOIN real_records;"
    ));
    // Or the first rounds would share the disk with what was just written.
    drop(std::fs::File::open(provider.data().join("database.sqlite")).map(|file| file.sync_all()));
}
