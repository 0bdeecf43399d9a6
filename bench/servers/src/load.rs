//! Callers that each keep one connection busy, and check every reply.

use std::cell::{Cell, RefCell};
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use futures_util::future::try_join_all;
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

/// A request, and a text that its reply must hold so many times.
#[derive(Clone)]
pub(crate) struct Exchange {
    request: String,
    expected: (&'static str, usize),
}

impl Exchange {
    pub(crate) fn get(path: &str, token: &str, expected: &'static str) -> Self {
        let request = format!("GET {path} HTTP/1.1\r\nhost: bench\r\nauthorization: Bearer {token}\r\n\r\n");
        Self { request, expected: (expected, 1) }
    }

    pub(crate) fn post(path: &str, token: &str, body: &Value, expected: (&'static str, usize)) -> Self {
        let (body, kind) = (body.to_string(), "content-type: application/json");
        let head = format!("POST {path} HTTP/1.1\r\nhost: bench\r\nauthorization: Bearer {token}\r\n{kind}");
        Self { request: format!("{head}\r\ncontent-length: {}\r\n\r\n{body}", body.len()), expected }
    }

    async fn make(&self, connection: &mut TcpStream, buffer: &mut Vec<u8>) -> anyhow::Result<()> {
        connection.write_all(self.request.as_bytes()).await?;
        buffer.clear();
        loop {
            ensure!(connection.read_buf(buffer).await? > 0, "the server closed the connection");
            let Some((head, body)) = str::from_utf8(buffer)?.split_once("\r\n\r\n") else { continue };
            let mut headers = head.lines().filter_map(|line| line.split_once(": "));
            let length =
                headers.find(|it| it.0.eq_ignore_ascii_case("content-length")).context("no length")?;
            if body.len() >= length.1.parse::<usize>()? {
                let is_right = body.matches(self.expected.0).count() == self.expected.1;
                ensure!(head.starts_with("HTTP/1.1 200") && is_right, "a wrong reply:\n{head}\n\n{body}");
                return Ok(());
            }
        }
    }
}

pub(crate) struct Load {
    pub(crate) address: SocketAddr,
    /// Made in turn, round and round.
    pub(crate) exchanges: Vec<Exchange>,
    pub(crate) callers: usize,
}

pub(crate) struct Outcome {
    /// In order.
    times: Vec<Duration>,
    took: Duration,
}

impl Load {
    pub(crate) fn run(&self, duration: Duration) -> anyhow::Result<Outcome> {
        let started = Instant::now();
        self.run_while(|_| started.elapsed() < duration)
    }

    /// `goes_on` is given the number of requests that have been sent.
    pub(crate) fn run_while(&self, goes_on: impl Fn(usize) -> bool) -> anyhow::Result<Outcome> {
        let (started, next, times) = (Instant::now(), Cell::new(0), RefCell::new(Vec::new()));
        let caller = async || {
            let (mut connection, mut buffer) =
                (TcpStream::connect(self.address).await?, Vec::with_capacity(4096));
            connection.set_nodelay(true)?;
            while goes_on(next.get()) {
                let (exchange, sent) =
                    (&self.exchanges[next.replace(next.get() + 1) % self.exchanges.len()], Instant::now());
                exchange.make(&mut connection, &mut buffer).await?;
                times.borrow_mut().push(sent.elapsed());
            }
            anyhow::Ok(())
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        runtime.block_on(try_join_all((0..self.callers).map(|_| caller())))?;
        let (took, mut times) = (started.elapsed(), times.into_inner());
        times.sort_unstable();
        Ok(Outcome { times, took })
    }
}

impl Outcome {
    pub(crate) fn count(&self) -> f64 {
        self.times.len() as f64
    }

    pub(crate) fn per_second(&self) -> f64 {
        self.count() / self.took.as_secs_f64()
    }

    pub(crate) fn longest_milliseconds(&self) -> f64 {
        self.times.last().map_or(0.0, |longest| longest.as_secs_f64() * 1e3)
    }

    pub(crate) fn milliseconds(&self, percentile: usize) -> f64 {
        self.times[self.times.len() * percentile / 100].as_secs_f64() * 1e3
    }
}
