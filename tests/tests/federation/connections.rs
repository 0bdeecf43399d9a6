//! Connections that are refused, go quiet or are too many, and those that must get through beside them.

use std::fs;
use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};

use coalition_protocol::path;
use coalition_tests::{Agent, Coalition, Program, Server, eventually, summary};

use crate::authority::Authority;
use crate::example::*;

const CHUNKED: &str = "transfer-encoding: chunked\r\n\r\n1\r\n{\r\n";

/// The server may close it before all is sent.
fn open(address: SocketAddr, sent: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    let _ = stream.write_all(sent.as_bytes());
    stream.set_nonblocking(true).unwrap();
    stream
}

/// A message between servers, of which the last byte never comes.
fn unfinished_message(route: &str, bytes: usize) -> String {
    format!(
        "POST {route} HTTP/1.1\r\nhost: test\r\ncontent-length: {}\r\n\r\n{}",
        bytes + 1,
        "x".repeat(bytes)
    )
}

fn unfinished_policy(token: &str, bytes: usize) -> String {
    let head = format!(
        "PUT /api/v1/policy HTTP/1.1\r\nhost: test\r\nauthorization: Bearer {token}\r\nconnection: close"
    );
    format!("{head}\r\ncontent-length: {}\r\n\r\nversion: 1{}", bytes + 11, " ".repeat(bytes))
}

/// Adds to `received` whatever has arrived.
fn is_closed(mut stream: &TcpStream, received: &mut Vec<u8>) -> bool {
    !stream.read_to_end(received).is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
}

fn count_open(streams: &[TcpStream]) -> usize {
    streams.iter().filter(|stream| !is_closed(stream, &mut Vec::new())).count()
}

/// All that the server sends before it closes the connection.
#[track_caller]
fn until_closed(stream: &TcpStream) -> String {
    let mut received = Vec::new();
    eventually("the connection is closed", || is_closed(stream, &mut received));
    String::from_utf8_lossy(&received).into_owned()
}

fn with_limited_qd(flags: &[&str], open_files: Option<&'static str>) -> (Coalition, Agent, Agent) {
    let coalition = coalition();
    let jn = coalition.admit("jn", JN, &[]);
    let mut qd = Agent::new("qd", QD, &[&["--join", &coalition.invite("qd")], flags].concat());
    qd.open_files = open_files;
    qd.start();
    coalition.settle(&[&jn, &qd]);
    (coalition, jn, qd)
}

/// A member's request, an admin's call and a revocation, all from the strangers' address.
#[track_caller]
fn assert_serves_the_honest(jn: &Agent, qd: &Agent) {
    let answer = jn.obtain("alice", "query");
    assert!(qd.honours(&answer));
    jn.delete("/api/v1/users/alice").ok();
    eventually("the leaver's grant ends", || !qd.honours(&answer));
}

#[test]
fn a_connection_that_is_refused_or_goes_quiet_is_closed_on_both_servers() {
    let (coalition, qd) = with_qd();
    let health = "GET /healthz HTTP/1.1\r\nhost: test\r\n";
    let mut all = Vec::new();
    for (server, signed_route) in [(&*coalition, path::PUBLICATIONS), (&*qd, path::REQUESTS)] {
        for (sent, status) in [
            (format!("POST /api/v1/tokens HTTP/1.1\r\nhost: test\r\n{CHUNKED}"), "401"),
            (format!("POST /nowhere HTTP/1.1\r\nhost: test\r\n{CHUNKED}"), "404"),
            (unfinished_message("/api/v1/tokens", 1), "401"),
            (format!("{health}{CHUNKED}"), "200"),
            (format!("POST {signed_route} HTTP/1.1\r\nhost: test\r\n{CHUNKED}"), "408"),
            (unfinished_message(signed_route, 1), "408"),
            (String::new(), "408"),
            (health.to_owned(), "408"),
            (format!("{health}\r\n"), "200"),
            (format!("{health}\r\n{health}"), "200"),
        ] {
            all.push((open(server.address(), &sent), sent, status));
        }
    }
    for (stream, sent, status) in &all {
        let received = until_closed(stream);
        assert!(received.starts_with(&format!("HTTP/1.1 {status}")), "{sent:?} drew {received:?}");
    }
}

#[test]
fn a_refused_body_that_keeps_coming_keeps_no_connection_open() {
    let coalition = coalition();
    let mut stream =
        open(coalition.address(), &format!("POST /api/v1/tokens HTTP/1.1\r\nhost: test\r\n{CHUNKED}"));
    eventually("the connection is closed", || {
        let _ = stream.write_all(b"1\r\nx\r\n");
        is_closed(&stream, &mut Vec::new())
    });
}

#[test]
fn a_few_requests_can_be_sent_ahead_of_their_answers_but_not_thousands() {
    let coalition = coalition();
    let request = format!(
        "GET /api/v1/audit HTTP/1.1\r\nhost: test\r\nauthorization: Bearer {}\r\n\r\n",
        coalition.admin_token()
    );
    let answers = |sent| {
        until_closed(&open(coalition.address(), &request.repeat(sent))).matches("HTTP/1.1 200").count()
    };
    assert_eq!(answers(10), 10);
    assert!(answers(2_000) < 1_000);
}

#[test]
fn strangers_cannot_use_up_the_descriptors_and_the_soft_limit_is_raised() {
    let (_coalition, jn, qd) = with_limited_qd(&[], Some("128:256"));
    let limits = fs::read_to_string(format!("/proc/{}/limits", qd.process_id())).unwrap();
    let open_files = limits.lines().find_map(|line| line.strip_prefix("Max open files")).unwrap();
    assert_eq!(open_files.split_whitespace().collect::<Vec<_>>(), ["256", "256", "files"]);

    let sent = unfinished_message(path::REQUESTS, 1);
    let _strangers: Vec<_> = (0..400).map(|_| open(qd.address(), &sent)).collect();
    assert_serves_the_honest(&jn, &qd);
    assert!(qd.gauge("open_connections") < 128);
    assert!(qd.log().contains("the limit on open files") && !qd.log().contains("Too many open files"));
}

#[test]
fn strangers_give_way_to_a_slow_upload_with_credentials_under_either_limit() {
    for flag in ["--max-connections", "--caller-connections"] {
        let (_coalition, jn, qd) = with_limited_qd(&[flag, "32"], None);
        let mut upload = open(qd.address(), &unfinished_policy(&qd.admin_token(), 20_000));
        eventually("the upload has begun", || qd.gauge("unfinished_request_bytes") > 0);

        let sent = unfinished_message(path::REQUESTS, 1);
        let strangers: Vec<_> = (0..100).map(|_| open(qd.address(), &sent)).collect();
        assert_serves_the_honest(&jn, &qd);
        assert!(qd.gauge("open_connections") <= 40 && qd.log().contains(flag));
        assert_eq!(until_closed(&strangers[0]), "");

        upload.write_all(b"\n").unwrap();
        assert!(until_closed(&upload).starts_with("HTTP/1.1 200"));
    }
}

#[test]
fn a_caller_with_credentials_that_fills_the_listener_keeps_no_other_out() {
    let (_coalition, jn, qd) = with_limited_qd(&["--max-connections", "32"], None);
    let token = qd.run(&["tokens", "create", "greedy", "--scope", "admin"]).ok();
    let sent = unfinished_policy(token.trim(), 1);
    let uploads: Vec<_> = (0..100).map(|_| open(qd.address(), &sent)).collect();
    assert_serves_the_honest(&jn, &qd);
    eventually("most of the uploads are closed", || count_open(&uploads) <= 32);
}

#[test]
fn unfinished_bodies_and_heads_are_capped_and_a_whole_message_still_gets_through() {
    let half_a_head = format!("GET /healthz HTTP/1.1\r\ncookie: {}", "x".repeat(100_000));
    for sent in [unfinished_message(path::REQUESTS, 300_000), half_a_head] {
        let (_coalition, jn, qd) = with_limited_qd(&["--upload-memory", "4"], None);
        let mut upload = open(qd.address(), &unfinished_policy(&qd.admin_token(), 2 << 20));
        eventually("the upload is held", || qd.gauge("unfinished_request_bytes") > 2 << 20);

        let strangers: Vec<_> = (0..40).map(|_| open(qd.address(), &sent)).collect();
        assert_eq!(until_closed(&strangers[0]), "");
        assert_serves_the_honest(&jn, &qd);
        assert!(qd.gauge("unfinished_request_bytes") < 4 << 20);
        assert_eq!(summary(&jn.ask("carol", &["query"])), "qd granted browse");

        upload.write_all(b"\n").unwrap();
        assert!(until_closed(&upload).starts_with("HTTP/1.1 200"));
        drop(strangers);
        eventually("nothing is held", || qd.gauge("unfinished_request_bytes") == 0);
    }
}

#[test]
fn stalled_handshakes_are_closed_and_keep_nobody_out() {
    let authority = Authority::new("ours");
    let mut coalition: Server =
        authority.server(Program::Coalition, "coalition", &["--max-connections", "32"]);
    let url = authority.start(&mut coalition);
    let address = format!("127.0.0.1:{}", url.rsplit(':').next().unwrap()).parse().unwrap();

    let strangers: Vec<_> = (0..100).map(|_| open(address, "\u{16}\u{3}\u{1}")).collect();
    authority.call("GET", &format!("{url}/api/v1/members")).token(&coalition.admin_token()).ok();
    assert!(coalition.log().contains("--max-connections"));
    eventually("all are closed", || count_open(&strangers) == 0);
}
