//! How many threads can run at once.

use std::num::NonZeroUsize;

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(2, NonZeroUsize::get)
}
