//! Backing a server up while it serves, and starting from the copy.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use coalition_tests::{Server, summary};

use crate::example::*;

/// Loses all that the server had, and starts it from its backup.
pub(crate) fn restore(server: &mut Server) {
    server.kill();
    fs::remove_dir_all(server.data()).unwrap();
    fs::rename(server.data().with_file_name("copy"), server.data()).unwrap();
    server.database = None;
    server.start();
}

#[test]
fn an_agent_backed_up_under_load_comes_back_with_its_keys_grants_and_holdings() {
    let (_coalition, jn, mut qd) = with_jn_and_qd();
    let (answer, is_done) = (jn.obtain("carol", "bargaining"), AtomicBool::new(false));
    let backup = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                jn.obtain("root", "query");
            }
        });
        let backup = qd.run(&["backup", "copy"]);
        is_done.store(true, Ordering::Relaxed);
        backup
    });
    backup.ok();
    restore(&mut qd);

    assert!(qd.honours(&answer));
    assert_eq!(summary(&jn.ask("carol", &["inspection"])), "qd denied inspection:conflict");
    assert_eq!(qd.live_grants().len(), qd.audited("grant.made").len());
}

#[test]
fn a_restored_coalition_is_known_to_its_members_and_partners() {
    let (mut coalition, _qd) = with_qd();
    let acme = coalition.add_partner("Acme");
    coalition.run(&["backup", "copy"]).ok();
    restore(&mut coalition);

    assert_eq!(summary(&acme.ask(&["query"])), "qd granted browse");
    coalition.run(&["audit", "verify"]).ok();
}

#[test]
fn a_backup_replaces_nothing_and_leaves_nothing_if_it_fails() {
    let coalition = coalition();
    let files = || fs::read_dir(coalition.data().parent().unwrap()).unwrap().count();
    let before = files();
    assert!(coalition.run(&["backup", "data"]).exited(1).stderr.contains("exists already"));
    let failed = coalition.run(&["backup", "copy", "--database", "sqlite://missing.sqlite"]).exited(1);
    assert!(failed.stderr.contains("cannot open the database"), "{}", failed.stderr);
    coalition.write("data/sealing-secret", "the secret of another server");
    assert!(coalition.run(&["backup", "copy"]).exited(1).stderr.contains("is not the one that sealed"));
    assert_eq!(files(), before);
}

#[test]
fn a_database_from_a_newer_release_is_refused_by_its_version() {
    let mut coalition = coalition();
    coalition.kill();
    coalition.tamper("INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) SELECT 999, 'later', success, checksum, 0 FROM _sqlx_migrations LIMIT 1");
    assert!(coalition.try_start().is_err());
    assert!(coalition.log().contains("schema version 999, from a newer release"));
}
