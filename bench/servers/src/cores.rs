//! Which core a process runs on, and how much of it the process has used.

use anyhow::Context;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

/// The core of the server that is measured. Having one, it starts one worker.
pub(crate) const MEASURED: usize = 0;
/// The core of its callers, and of any service behind it.
pub(crate) const OTHER: usize = 1;

/// Runs `work` on one of the cores that this process may use. The processes that it starts stay there.
pub(crate) fn on<T>(place: usize, work: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<T> {
    let (all, mut one) = (sched_getaffinity(None)?, CpuSet::new());
    one.set(
        (0..CpuSet::MAX_CPU).filter(|&core| all.is_set(core)).nth(place).context("two cores are needed")?,
    );
    sched_setaffinity(None, &one)?;
    let result = work();
    sched_setaffinity(None, &all)?;
    result
}

/// In the kernel and out of it.
pub(crate) fn seconds_used(process: u32) -> anyhow::Result<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
    let fields = status.rsplit_once(") ").context("unreadable status")?.1.split(' ');
    let ticks: f64 = fields.skip(11).take(2).map(str::parse::<f64>).sum::<Result<_, _>>()?;
    Ok(ticks / rustix::param::clock_ticks_per_second() as f64)
}
