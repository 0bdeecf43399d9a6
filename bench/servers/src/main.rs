//! The servers against baselines, as processes on loopback.

mod baselines;
mod changes;
mod coalitions;
mod cores;
mod evaluation;
mod fan_out;
mod gateway;
mod grants;
mod history;
mod load;
mod noisy_partner;
mod paths;
mod race;
mod revocations;
mod testbed;
mod tokens;
mod wall;
mod wide_lineage;

use workload::report;

use crate::testbed::Shared;

fn main() -> anyhow::Result<()> {
    if let Ok(role) = std::env::var(baselines::ROLE) {
        return baselines::serve(&role);
    }
    let shared = Shared::default();
    report::run(&[
        ("evaluation", &evaluation::compare),
        ("gateway", &gateway::compare),
        ("grants", &grants::compare),
        ("history", &history::compare),
        ("history-tenfold", &history::compare_tenfold),
        ("changes", &|| changes::compare(&shared)),
        ("revocations", &|| revocations::compare(&shared)),
        ("fan-out", &fan_out::compare),
        ("paths", &paths::measure),
        ("memory", &paths::measure_memory),
    ])
}
