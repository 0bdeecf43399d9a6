//! Figures for Prometheus.

use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use coalition_engine::Denial;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

const LATENCY_BUCKETS: [f64; 10] = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, 10.0];

type Label<T> = [(&'static str, T); 1];
type Route = Label<Cow<'static, str>>;
type Reading = Box<dyn Fn() -> i64 + Send>;

pub struct Metrics {
    requests: Family<(Route, Label<u16>), Counter>,
    latencies: Family<Route, Histogram, fn() -> Histogram>,
    refusals: Family<Label<String>, Counter>,
    scraped: Mutex<(Registry, Vec<(Gauge, Reading)>)>,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let (mut registry, requests) = (Registry::with_prefix("coalition"), Family::default());
        registry.register("http_requests", "Requests answered", requests.clone());
        let latencies = Family::<_, _, fn() -> _>::new_with_constructor(|| Histogram::new(LATENCY_BUCKETS));
        registry.register(
            "http_request_duration_seconds",
            "Time until an answer's headers",
            latencies.clone(),
        );
        let refusals = Family::default();
        registry.register("refusals", "Asked concepts that this server denied", refusals.clone());
        Self { requests, latencies, refusals, scraped: Mutex::new((registry, Vec::new())) }
    }

    /// Adds a gauge that is read at each scrape.
    pub fn gauge(&self, name: &str, help: &str, read: impl Fn() -> i64 + Send + 'static) {
        let (registry, gauges) = &mut *self.scraped.lock().unwrap_or_else(PoisonError::into_inner);
        let gauge = Gauge::default();
        registry.register(name, help, gauge.clone());
        gauges.push((gauge, Box::new(read)));
    }

    pub fn count_refusals(&self, denied: &[Denial]) {
        for denial in denied {
            self.refusals.get_or_create(&[("reason", denial.reason.to_string())]).inc();
        }
    }

    pub(crate) fn count_request(&self, route: Cow<'static, str>, status: u16, took: Duration) {
        let route = [("route", route)];
        self.latencies.get_or_create(&route).observe(took.as_secs_f64());
        self.requests.get_or_create(&(route, [("status", status)])).inc();
    }

    pub(crate) fn render(&self) -> Result<String, std::fmt::Error> {
        let (registry, gauges) = &*self.scraped.lock().unwrap_or_else(PoisonError::into_inner);
        for (gauge, read) in gauges {
            gauge.set(read());
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, registry)?;
        Ok(text)
    }
}
