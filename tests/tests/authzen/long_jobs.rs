//! Searches and batches that would take minutes: they stop when their client leaves, and hold nobody else up.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use coalition_tests::{Agent, eventually};
use serde_json::{Value, json};

use crate::office::*;

const SEARCH: &str = "/access/v1/search/resource";

/// Each check of `read` walks the square of the context's list.
fn start_slow() -> Agent {
    let records: String = (0..10_000).map(|number| format!("    r{number}: {{}}\n")).collect();
    let when = "context.list.exists(a, context.list.exists(b, a + b < 0))";
    let rules = format!(
        "  - {{effect: permit, action: read, when: '{when}'}}\n  - {{effect: permit, action: list}}\n"
    );
    start(
        &format!(
            "users: {{alice: {{}}}}\nresources:\n  shelf: {{top: {{}}}}\n  record:\n{records}rules:\n{rules}"
        ),
        &[],
    )
}

fn slow_search() -> Value {
    with(question("user:alice read record"), "context.list", Value::from_iter(0..300))
}

fn slow_batch() -> Value {
    with(with(slow_search(), "resource.id", json!("r1")), "evaluations", json!(vec![json!({}); 10_000]))
}

fn send(agent: &Agent, path: &str, body: &Value) -> TcpStream {
    let body = body.to_string();
    let head = format!("POST {path} HTTP/1.1\r\nhost: test\r\nauthorization: Bearer {}", agent.admin_token());
    let mut stream = TcpStream::connect(agent.address()).unwrap();
    let request =
        format!("{head}\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n{body}", body.len());
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

#[test]
fn a_search_or_a_batch_stops_when_its_client_leaves() {
    let agent = start_slow();
    for (path, body) in [(SEARCH, slow_search()), (EVALUATIONS, slow_batch())] {
        let mut client = send(&agent, path, &body);
        eventually("the job has begun", || agent.gauge("long_jobs") == 1);
        client.shutdown(Shutdown::Write).unwrap();

        let mut answer = String::new();
        client.read_to_string(&mut answer).unwrap();
        assert!(
            answer.starts_with("HTTP/1.1 408") && answer.contains("the work was stopped"),
            "{answer:.200}"
        );
        eventually("the job has stopped", || agent.gauge("long_jobs") == 0);
    }
}

#[test]
fn a_quick_search_passes_the_same_callers_slow_ones_and_any_number_of_anothers() {
    let agent = start_slow();
    let quick = || agent.post(SEARCH).json(question("user:alice list shelf"));
    let found = json!({"results": [entity("shelf:top")]});

    let mut clients: Vec<_> = (0..4).map(|_| send(&agent, SEARCH, &slow_search())).collect();
    eventually("they have begun", || agent.gauge("long_jobs") == 4);
    assert_eq!(quick().ok(), found);

    clients.extend((0..100).map(|_| send(&agent, SEARCH, &slow_search())));
    let other = agent.run(&["tokens", "create", "other", "--scope", "decide"]).ok();
    assert_eq!(quick().token(other.trim()).ok(), found);

    drop(clients);
    eventually("all have stopped", || agent.gauge("long_jobs") == 0);
}
