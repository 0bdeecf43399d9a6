//! What Linux tells of a process.

use std::fmt::Display;

use anyhow::Context;

/// `field` is `VmRSS` for what is resident now, or `VmHWM` for the most that has been.
pub fn memory_mib(process: impl Display, field: &str) -> anyhow::Result<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find(|line| line.starts_with(field)).context("no such field")?;
    Ok(line.split_whitespace().nth(1).context("no figure")?.parse::<f64>()? / 1024.0)
}
