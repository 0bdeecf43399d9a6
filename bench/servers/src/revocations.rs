//! How soon a leaver and a suspension take effect at a provider that has other things to do.

use std::sync::mpsc::{self, TryRecvError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::ensure;
use coalition_tests::{Agent, Partner};
use serde_json::Value;
use workload::report;

use crate::coalitions::USERS;
use crate::noisy_partner;
use crate::testbed::{LIVE_GRANTS, Shared, Testbed, obtain, policy_change, provider_policy, user};
use crate::tokens::{passes, seconds_to_revoke, wait_until_refused};

/// Of each kind, in each case.
const TRIALS: usize = 5;
/// Spreads the trials over whatever else is going on.
const PAUSE: Duration = Duration::from_millis(150);
const AIM_SECONDS: f64 = 1.0;
const NEIGHBOUR_ROUNDS: usize = 3;
const NEIGHBOUR_ROUND: Duration = Duration::from_millis(1500);

pub(crate) fn compare(shared: &Shared) -> anyhow::Result<()> {
    {
        let quiet = Testbed::start(0)?;
        Trials::prepare(&quiet, &add_members(&quiet))?.run("with no other grants")?;
    }
    let testbed = shared.take()?;
    let members = add_members(&testbed);
    let prepare = || Trials::prepare(&testbed, &members);
    prepare()?.run(&format!("with {LIVE_GRANTS} live grants"))?;
    beside_a_hung_provider(&testbed, prepare()?)?;

    let partner = testbed.coalition.add_partner("noisy");
    let trials = prepare()?;
    noisy_partner::beside(&partner, || trials.run("beside a noisy partner"))?;
    compare_a_neighbours_grants(&testbed, &partner)?;

    during_changes_of_policy(&testbed, prepare()?)?;
    suspend_the_home(&testbed)
}

/// One for each trial of a suspension.
fn add_members(testbed: &Testbed) -> Vec<Agent> {
    (0..TRIALS).map(|number| testbed.add_home(&format!("member-{number}"))).collect()
}

/// Grants that are made beforehand, so that only their revocation meets the disturbance.
struct Trials<'a> {
    testbed: &'a Testbed,
    leavers: Vec<(String, Value)>,
    members: Vec<(&'a Agent, Value)>,
    /// A grant that no trial may end.
    bystander: Value,
}

impl<'a> Trials<'a> {
    fn prepare(testbed: &'a Testbed, members: &'a [Agent]) -> anyhow::Result<Self> {
        let Testbed { coalition, home, provider, .. } = testbed;
        let bystander = obtain(home, &user(0), provider)?;
        let mut trials = Self { testbed, leavers: Vec::new(), members: Vec::new(), bystander };
        for member in members {
            coalition.settle(&[provider, member]);
            trials.members.push((member, obtain(member, &user(0), provider)?));
            let leaver = testbed.hire();
            let answer = obtain(home, &leaver, provider)?;
            trials.leavers.push((leaver, answer));
        }
        Ok(trials)
    }

    /// Leaves the members resumed.
    fn run(self, case: &str) -> anyhow::Result<()> {
        let Testbed { coalition, home, .. } = self.testbed;
        let standing =
            |member: &Agent, change| coalition.post(&format!("/api/v1/members/{}/{change}", member.name()));
        let mut leavers = Vec::new();
        let mut suspensions = Vec::new();
        for ((leaver, of_leaver), (member, of_member)) in self.leavers.iter().zip(&self.members) {
            thread::sleep(PAUSE);
            let deletion = home.delete(&format!("/api/v1/users/{leaver}"));
            leavers.push(seconds_to_revoke(vec![deletion], &[of_leaver])?);
            thread::sleep(PAUSE);
            suspensions.push(seconds_to_revoke(vec![standing(member, "suspend")], &[of_member])?);
        }
        ensure!(passes(&self.bystander)?, "a grant that nobody revoked has ended");
        for (member, _) in &self.members {
            standing(member, "resume").ok();
        }

        for (kind, seconds) in [("leaver", leavers), ("suspension", suspensions)] {
            let longest = seconds.iter().copied().fold(0.0, f64::max);
            let median = report::median(seconds);
            report::at_most(&format!("a {kind} {case}: median {median:.3} s, longest"), longest, AIM_SECONDS);
        }
        Ok(())
    }
}

fn beside_a_hung_provider(testbed: &Testbed, trials: Trials) -> anyhow::Result<()> {
    let mut hung = testbed.add_provider("hung");
    let leaver = testbed.hire();
    let owed = obtain(&testbed.home, &leaver, &hung)?;
    hung.signal("STOP");
    testbed.home.delete(&format!("/api/v1/users/{leaver}")).ok();
    trials.run("beside a hung provider")?;
    hung.signal("CONT");
    wait_until_refused(&owed)?;
    hung.kill();
    Ok(())
}

fn compare_a_neighbours_grants(testbed: &Testbed, partner: &Partner) -> anyhow::Result<()> {
    let neighbour = testbed.requests(USERS, 1);
    let round = || Ok(neighbour.run(NEIGHBOUR_ROUND)?.milliseconds(50));
    let mut quiet = Vec::new();
    let mut noisy = Vec::new();
    for _ in 0..NEIGHBOUR_ROUNDS {
        quiet.push(round()?);
        noisy.push(noisy_partner::beside(partner, round)?);
    }
    let quiet = report::median(quiet);
    let noisy = report::median(noisy);
    println!("  a neighbour's median grant: {quiet:.2} ms, and {noisy:.2} ms beside the partner");
    report::at_most("times as long", noisy / quiet, 3.0);
    Ok(())
}

/// Each change adds a conflict that has every live grant on one side. They follow each other until the trials end.
fn during_changes_of_policy(testbed: &Testbed, trials: Trials) -> anyhow::Result<()> {
    let provider = &testbed.provider;
    let (finished, is_finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let started = Instant::now();
            let mut conflicts = 0;
            while is_finished.try_recv() == Err(TryRecvError::Empty) {
                conflicts += 1;
                policy_change(provider, "/api/v1/policy", &provider_policy("Read items", conflicts)).ok();
            }
            println!("  (changes of policy: {conflicts}, in {:.1?})", started.elapsed());
        });
        let result = trials.run("while a conflict is added");
        drop(finished);
        result
    })
}

/// This ends every live grant, so there is one trial, and it comes last.
fn suspend_the_home(testbed: &Testbed) -> anyhow::Result<()> {
    let Testbed { coalition, home, provider, .. } = testbed;
    let latest = obtain(home, &user(0), provider)?;
    let seconds = seconds_to_revoke(vec![coalition.post("/api/v1/members/home/suspend")], &[&latest])?;
    report::at_most("seconds to suspend the member that holds all the grants", seconds, AIM_SECONDS);
    Ok(())
}
