//! Giving one server a wall clock of its own, through libfaketime.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const OFFSET_FILE: &str = "clock-offset";

/// The library reads the file at every look at the clock, so it must never be found half written.
pub(crate) fn set_offset(folder: &Path, seconds: i64) {
    let draft = folder.join("clock-offset.new");
    fs::write(&draft, format!("{seconds:+}\n")).unwrap();
    fs::rename(draft, folder.join(OFFSET_FILE)).unwrap();
}

pub(crate) fn is_set(folder: &Path) -> bool {
    folder.join(OFFSET_FILE).exists()
}

pub(crate) fn preload(command: &mut Command, folder: &Path) {
    command
        .env("LD_PRELOAD", library())
        .env("FAKETIME_TIMESTAMP_FILE", folder.join(OFFSET_FILE))
        .env("FAKETIME_NO_CACHE", "1")
        .env("FAKETIME_DONT_FAKE_MONOTONIC", "1")
        .env("NO_FAKE_STAT", "1");
}

fn library() -> PathBuf {
    let folders = fs::read_dir("/usr/lib").unwrap().flatten();
    let mut candidates = folders.map(|folder| folder.path().join("faketime/libfaketimeMT.so.1"));
    candidates.find(|path| path.exists()).expect("install Debian's package `libfaketime`")
}
