//! A check by roles.

use workload::{Office, report};

use crate::sides::{casbin, cedar, engine, floor, regorus};
use crate::timing::{QUERIES, time};

/// It changes no answer, but takes away the engine's shortcut.
const BEYOND_ROLES: &str =
    "collections: {sealed: {}}\nrules: [{effect: deny, resource: {collection: sealed}}]";

pub(crate) fn compare() -> anyhow::Result<()> {
    let mut largest = 0.0;
    for users in [1_000, 10_000, 100_000] {
        println!("{users} users");
        let office = Office { users };
        let queries = &office.queries(QUERIES);
        time("the floor", floor::check(office), queries)?;
        largest = time("this engine", engine::check(&office.policy())?, queries)?;
        let in_full = time("the same, in full", engine::check(&(office.policy() + BEYOND_ROLES))?, queries)?;
        let peers = [
            time("Cedar", cedar::check(cedar::BY_ROLE, cedar::built(office)?)?, queries)?,
            time("Regorus, interpreted", regorus::interpreted(office)?, queries)?,
            time("Regorus, compiled", regorus::compiled(office)?, queries)?,
            time("Casbin", casbin::check(office)?, queries)?,
        ];
        let fastest = peers.into_iter().fold(f64::MAX, f64::min);
        report::at_least("times as fast as the fastest peer", fastest / largest, 10.0);
        report::at_least("the same, in full", fastest / in_full, 10.0);
    }
    println!("1000000 users");
    let office = Office { users: 1_000_000 };
    let tenfold = time("this engine", engine::check(&office.policy())?, &office.queries(10 * QUERIES))?;
    report::at_most("growth in time, for ten times the users", tenfold / largest, 10.0);
    Ok(())
}
