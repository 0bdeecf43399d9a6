//! The gateway's listener under connections that are refused or too many.

use coalition_tests::eventually;

use crate::example::*;
use crate::service::Service;
use crate::wire::Connection;

const CHUNKED: &str = "Transfer-Encoding: chunked";

#[test]
fn a_refused_upload_that_goes_quiet_is_closed() {
    let service = Service::echoing();
    let example = Example::in_front_of(&service);
    let mut stranger = Connection::open(example.alice.gateway());
    stranger.send(request("POST /open/echo", &[CHUNKED])).unwrap();
    stranger.send_chunk(b"x").unwrap();

    let (head, _) = stranger.reply();
    assert_eq!((head.status(), head.all("connection")), (401, vec!["close"]));
    assert!(crate::wire::is_cut(&stranger.head()));
}

#[test]
fn a_slow_upload_outlasts_any_number_of_strangers_and_counts_as_no_unfinished_bytes() {
    let service = Service::echoing();
    let limits = ["--max-connections", "32", "--upload-memory", "1"];
    let example = Example::with_flags(&[&GATEWAY[..], &["--upstream", &service.url()], &limits].concat());
    let part = vec![b'x'; 2 << 20];
    let mut upload = example.alice.begin("POST /open/echo", &[CHUNKED]);
    upload.send_chunk(&part).unwrap();
    eventually("the service has the request", || !service.take().is_empty());

    let _strangers: Vec<_> = (0..100).map(|_| Connection::open(example.alice.gateway())).collect();
    assert_eq!(example.alice.status("POST /open/echo"), 200);
    assert!(example.qd.log().contains("--max-connections"));

    upload.send_chunk(b"").unwrap();
    assert!(upload.reply().1 == part);
}
