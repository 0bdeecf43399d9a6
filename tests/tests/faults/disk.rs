//! A small file system of the test's own, which it can fill to the last byte.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::Command;

use coalition_tests::Finished;

/// Enough for a long run. It takes memory only as it is used.
const OPTIONS: &str = "size=128m,mode=700";

/// A tmpfs, which is unmounted when this is dropped.
pub(crate) struct Disk {
    folder: PathBuf,
}

impl Disk {
    /// Mounts one on a new folder. Where mounts are refused, it says what goes untested, even if the test passes.
    pub(crate) fn mount(folder: PathBuf) -> Option<Self> {
        fs::create_dir(&folder).unwrap();
        let mount =
            Finished::of(Command::new("mount").args(["-t", "tmpfs", "-o", OPTIONS, "tmpfs"]).arg(&folder));
        if mount.code == Some(0) {
            return Some(Self { folder });
        }
        fs::remove_dir(&folder).unwrap();
        // Unlike `eprintln!`, this is not captured.
        let notice = "NOT TESTED: a full disk, since a tmpfs could not be mounted. That needs root";
        let _ = writeln!(io::stderr(), "{notice}: {}", mount.stderr.trim());
        None
    }

    /// Takes whatever space is left.
    pub(crate) fn fill(&self) {
        let mut filler = File::options().create(true).append(true).open(self.filler()).unwrap();
        let zeros = vec![0; 1 << 20];
        let error = loop {
            if let Err(error) = filler.write_all(&zeros) {
                break error;
            }
        };
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
    }

    pub(crate) fn free(&self) {
        fs::remove_file(self.filler()).unwrap();
    }

    fn filler(&self) -> PathBuf {
        self.folder.join("filler")
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        // Its server may still have files open.
        let _ = Command::new("umount").arg("--lazy").arg(&self.folder).status();
    }
}
