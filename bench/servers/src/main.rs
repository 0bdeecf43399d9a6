//! The servers against baselines, as processes on loopback.

mod baselines;
mod coalitions;
mod cores;
mod evaluation;
mod fan_out;
mod gateway;
mod grants;
mod history;
mod load;
mod paths;
mod race;

use workload::report;

fn main() -> anyhow::Result<()> {
    if let Ok(role) = std::env::var(baselines::ROLE) {
        return baselines::serve(&role);
    }
    report::run(&[
        ("evaluation", evaluation::compare),
        ("gateway", gateway::compare),
        ("grants", grants::compare),
        ("history", history::compare),
        ("history-tenfold", history::compare_tenfold),
        ("fan-out", fan_out::compare),
        ("paths", paths::measure),
        ("memory", paths::measure_memory),
    ])
}
