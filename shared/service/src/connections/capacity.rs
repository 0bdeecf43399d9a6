//! How many connections a listener may have: what the operator allows, within the process's descriptors.

use std::num::NonZeroU32;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::threads::cores;

/// For the database, the log, listeners and the like.
const RESERVED_DESCRIPTORS: usize = 96;
const RESERVED_FOR_EACH_CORE: usize = 10;
const FEWEST_CONNECTIONS: usize = 16;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Connections")]
pub(crate) struct ConnectionOptions {
    /// Open connections on each listener; fewer if the process lacks the file descriptors
    #[arg(long, env = "MAX_CONNECTIONS", value_name = "N", default_value = "16384")]
    max_connections: NonZeroU32,
    /// Of those, how many one caller may have, or one address without credentials
    #[arg(long, env = "CALLER_CONNECTIONS", value_name = "N", default_value = "4096")]
    caller_connections: NonZeroU32,
    /// MiB that unfinished requests with credentials may hold together; all others share a quarter as much
    #[arg(long, env = "UPLOAD_MEMORY", value_name = "MIB", default_value = "256")]
    upload_memory: NonZeroU32,
}

/// The limits of all of a server's listeners.
pub(super) struct Capacity {
    options: ConnectionOptions,
    has_gateway: AtomicBool,
    cores: usize,
}

impl Capacity {
    /// Raises the process's limit on descriptors as far as it may.
    pub(super) fn new(options: &ConnectionOptions) -> Self {
        if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
            tracing::warn!(%error, "could not raise the limit on open files");
        }
        Self { options: options.clone(), has_gateway: AtomicBool::new(false), cores: cores() }
    }

    pub(super) fn share_with_gateway(&self) {
        self.has_gateway.store(true, Ordering::Relaxed);
    }

    /// What is left over is for outbound calls.
    pub(super) fn of_api(&self) -> usize {
        let eighths = if self.has_gateway.load(Ordering::Relaxed) { 3 } else { 6 };
        self.within_descriptors(eighths)
    }

    /// Each of its connections may need a second one, to the service.
    pub(super) fn of_gateway(&self) -> usize {
        self.within_descriptors(2)
    }

    pub(super) fn of_one_caller(&self) -> usize {
        self.options.caller_connections.get() as usize
    }

    pub(super) fn bytes_with_credentials(&self) -> usize {
        (self.options.upload_memory.get() as usize).saturating_mul(1 << 20)
    }

    pub(super) fn bytes_without_credentials(&self) -> usize {
        self.bytes_with_credentials() / 4
    }

    fn within_descriptors(&self, eighths: usize) -> usize {
        let reserved = RESERVED_DESCRIPTORS + RESERVED_FOR_EACH_CORE * self.cores;
        let affordable = descriptor_limit().saturating_sub(reserved) / 8 * eighths;
        affordable.max(FEWEST_CONNECTIONS).min(self.options.max_connections.get() as usize)
    }
}

/// Read each time, since an operator can change it while the server runs.
fn descriptor_limit() -> usize {
    #[cfg(unix)]
    if let Ok(limit) = rlimit::Resource::NOFILE.get_soft() {
        return usize::try_from(limit).unwrap_or(usize::MAX);
    }
    usize::MAX
}
