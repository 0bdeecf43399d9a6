//! Faults that need a particular order of events. Their histories go to the same checker as the seeded run's.

mod clocks;
mod full_disks;
mod hung_provider;
mod leavers;
mod restores;
