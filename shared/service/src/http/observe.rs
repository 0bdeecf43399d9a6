//! Gives each request an id, and logs, counts and marks its answer.

use std::borrow::Cow;
use std::time::Instant;

use actix_web::HttpRequest;
use actix_web::body::MessageBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{CACHE_CONTROL, HeaderName, HeaderValue, X_CONTENT_TYPE_OPTIONS};
use actix_web::http::{Method, StatusCode};
use actix_web::middleware::Next;
use actix_web::web::Data;
use coalition_protocol::path;
use tracing::{Instrument, Level, Span};
use uuid::Uuid;

use super::auth::{bearer, peer};
use super::exchange::{AnswerBody, Exchange};
use super::{Purpose, freshness};
use crate::Service;
use crate::telemetry::{REQUEST_ID, REQUEST_ID_HEADER};

const ID_HEADER: HeaderName = HeaderName::from_static(REQUEST_ID_HEADER);
const MAX_ID_BYTES: usize = 128;
const MAX_LOGGED_BYTES: usize = 500;
/// Asked so often that their successes would drown the rest of the log.
const ROUTINE: [&str; 6] =
    ["/healthz", "/readyz", "/metrics", "/oauth/introspect", path::DIRECTORY, path::LODGE];
const DECISIONS: &str = "/access/v1/";
/// Likewise, the decisions of forward auth and of the decision API. Those who enforce them keep that log.
const ROUTINE_PREFIXES: [&str; 2] = [path::FORWARD_AUTH, DECISIONS];

pub(super) async fn observe(
    purpose: Purpose,
    service: Data<Service>,
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> actix_web::Result<ServiceResponse<AnswerBody>> {
    let given = request.headers().get(ID_HEADER).and_then(|id| id.to_str().ok());
    let given = given.filter(|id| (1..=MAX_ID_BYTES).contains(&id.len()));
    let request_id = given.map_or_else(|| Uuid::new_v4().into(), str::to_owned);
    let (started, path) = (Instant::now(), request.match_info().as_str());
    let exchange = Exchange::begin(purpose, started);
    let is_decision = path.starts_with(DECISIONS);
    // A span costs about as much as a decision does.
    let is_hurried = purpose == Purpose::Gateway || ROUTINE_PREFIXES.iter().any(|it| path.starts_with(it));
    let span = if is_hurried { Span::none() } else { tracing::error_span!("request", request_id) };

    let response = match freshness::check(purpose, &service, path).await {
        Ok(()) => REQUEST_ID
            .scope(request_id.clone(), next.call(request))
            .instrument(span)
            .await?
            .map_into_boxed_body(),
        Err(failure) => request.error_response(failure),
    };
    let (mut response, is_flood) = limit_strangers(purpose, &service, response);
    let pattern = (purpose == Purpose::Api).then(|| response.request().match_pattern()).flatten();
    let is_news = !is_flood && is_news(purpose, &service, &response, pattern.as_deref());
    if is_news || tracing::enabled!(Level::DEBUG) {
        log(&response, &request_id, started, is_news);
    }
    // Never the path itself, or callers could add labels without end.
    let route = match purpose {
        Purpose::Api => pattern.map_or("unknown".into(), Cow::Owned),
        Purpose::Gateway => purpose.name().into(),
    };
    service.metrics.count_request(route, response.status().as_u16(), started.elapsed());

    // Nothing stores or displays a decision, and each header costs a measurable part of one.
    let needs_guards = purpose == Purpose::Api && !(is_decision && response.status().is_success());
    let guards = needs_guards.then_some([(CACHE_CONTROL, "no-store"), (X_CONTENT_TYPE_OPTIONS, "nosniff")]);
    let guards = guards.into_iter().flatten().map(|(name, value)| (name, HeaderValue::from_static(value)));
    for (name, value) in guards.chain([(ID_HEADER, HeaderValue::try_from(request_id)?)]) {
        if !response.headers().contains_key(&name) {
            response.headers_mut().insert(name, value);
        }
    }
    Ok(exchange.answer(response))
}

/// Counts this server's own refusals against the address that drew them, and says whether they are a
/// flood. Only a 401 becomes a 429, so a stranger cannot shut out those who share its address.
fn limit_strangers(
    purpose: Purpose,
    service: &Service,
    response: ServiceResponse,
) -> (ServiceResponse, bool) {
    if response.response().error().is_none() {
        return (response, false);
    }
    let Err(flood) = service.limits.check_refusal(peer(response.request())) else { return (response, false) };
    let is_forward_auth =
        purpose == Purpose::Api && response.request().path().starts_with(path::FORWARD_AUTH);
    if response.status() == StatusCode::UNAUTHORIZED && !is_forward_auth {
        return (response.error_response(flood), true);
    }
    (response, true)
}

/// Whether an answer is logged at the usual level. Anyone can draw a refusal, so those have a budget.
fn is_news(purpose: Purpose, service: &Service, response: &ServiceResponse, route: Option<&str>) -> bool {
    let (request, status) = (response.request(), response.status());
    if response.response().error().is_none() {
        return purpose == Purpose::Api && !is_routine(service, request, route);
    }
    match status {
        StatusCode::SERVICE_UNAVAILABLE if purpose == Purpose::Api && request.path() == "/readyz" => false,
        StatusCode::INTERNAL_SERVER_ERROR | StatusCode::BAD_GATEWAY | StatusCode::GATEWAY_TIMEOUT => true,
        _ => service.limits.may_log_refusal(),
    }
}

/// Reading what is public is routine too.
fn is_routine(service: &Service, request: &HttpRequest, route: Option<&str>) -> bool {
    let is_read = matches!(*request.method(), Method::GET | Method::HEAD);
    route.is_none_or(|route| {
        ROUTINE.contains(&route) || ROUTINE_PREFIXES.iter().any(|it| route.starts_with(it))
    }) || (is_read && bearer(request).is_none_or(|token| service.tokens.identify(token).is_err()))
}

fn log(response: &ServiceResponse, request_id: &str, started: Instant, is_news: bool) {
    let (request, status) = (response.request(), response.status());
    // The query is left out: it may hold what a partner searched for, or a misplaced token.
    let (method, path, code) =
        (shortened(request.method().as_str()), shortened(request.path()), status.as_u16());
    let (ms, failure) =
        (started.elapsed().as_millis() as u64, response.response().error().map(ToString::to_string));
    let error = failure.as_deref().map(shortened);
    if !is_news {
        tracing::debug!(request_id, method, path, status = code, ms, error, "answered");
    } else if status.is_server_error() {
        tracing::error!(request_id, method, path, status = code, ms, error, "failed");
    } else {
        tracing::info!(request_id, method, path, status = code, ms, error, "answered");
    }
}

fn shortened(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_LOGGED_BYTES)]
}
