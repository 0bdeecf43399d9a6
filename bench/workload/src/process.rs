//! What Linux tells of a process.

use std::fmt::Display;

use anyhow::Context;

/// `field` is `VmRSS` for what is resident now, or `VmHWM` for the most that has been.
pub fn memory_mib(process: impl Display, field: &str) -> anyhow::Result<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find(|line| line.starts_with(field)).context("no such field")?;
    Ok(line.split_whitespace().nth(1).context("no figure")?.parse::<f64>()? / 1024.0)
}

/// All that it has handed to the kernel to write, whether or not that has reached a disk.
pub fn written_mib(process: impl Display) -> anyhow::Result<f64> {
    let counters = std::fs::read_to_string(format!("/proc/{process}/io"))?;
    let bytes = counters.lines().find_map(|line| line.strip_prefix("wchar: ")).context("no such field")?;
    Ok(bytes.parse::<f64>()? / (1024.0 * 1024.0))
}
