//! The built-in reverse proxy.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use actix_web::dev::Payload;
use actix_web::http::{Version, header};
use actix_web::web::{self, Data, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use coalition_protocol::{AccessToken, BaseUrl};
use coalition_service::http::peer;
use coalition_service::{Failure, Kind, Result, request_id, root_cause};
use futures_util::StreamExt;
use hyper::HeaderMap;
use hyper::body::Incoming;
use hyper::header::{CONTENT_LENGTH, COOKIE, HeaderName, HeaderValue, TRANSFER_ENCODING};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use tokio::time::timeout;

use super::admission::Admission;
use super::shares::Shares;
use super::streaming::{self, Upload};
use super::upstream::Upstream;
use super::{headers, reply};

/// Shorter than services keep an idle connection, so that none is reused as it closes.
const IDLE_CONNECTION: Duration = Duration::from_millis(1_500);

pub(crate) struct Gateway {
    pub(crate) admission: Arc<Admission>,
    pub(crate) url: BaseUrl,
    pub(crate) upstreams: Vec<Upstream>,
    pub(crate) shares: Shares,
}

/// Each worker thread has its own, so that a request never waits on another thread.
struct Connections(Client<HttpsConnector<HttpConnector>, Upload>);

impl Gateway {
    pub(crate) fn routes(self: &Arc<Self>, routes: &mut ServiceConfig) {
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        let tls =
            HttpsConnectorBuilder::new().with_tls_config(self.admission.agent.service.trust.tls.clone());
        let client = Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            .pool_idle_timeout(IDLE_CONNECTION)
            .build(tls.https_or_http().enable_http1().wrap_connector(tcp));
        routes.app_data(Data::from(Arc::clone(self))).app_data(Data::new(Connections(client)));
        routes.default_service(web::to(forward));
    }

    fn headers_for(
        &self,
        upstream: &Upstream,
        request: &HttpRequest,
        token: &AccessToken,
    ) -> Result<HeaderMap> {
        let sent = request.headers();
        let ends_here = headers::hop_by_hop(sent.get_all(header::CONNECTION).map(|value| value.as_bytes()));
        let is_replaced =
            |name| upstream.headers.keys().any(|own| headers::as_a_service_reads(own.as_str()) == name);
        let mut all = HeaderMap::with_capacity(sent.len() + 8);
        let mut add = |name: &str, value: &[u8]| {
            let refuse = || Kind::BadRequest.because(format!("the header `{name}` cannot be passed on"));
            let (name, value) =
                HeaderName::try_from(name).ok().zip(HeaderValue::try_from(value).ok()).ok_or_else(refuse)?;
            all.append(name, value);
            Ok::<_, Failure>(())
        };
        for (name, value) in sent.iter().map(|(name, value)| (name.as_str(), value.as_bytes())) {
            if !ends_here(name)
                && !headers::is_withheld_from_upstream(name)
                && !is_replaced(headers::as_a_service_reads(name))
            {
                add(name, value)?;
            }
        }
        let public = self.url.as_url();
        let forwarded = [
            ("x-forwarded-for", peer(request).map(|peer| peer.to_string()).unwrap_or_default()),
            ("x-forwarded-host", public.authority().to_owned()),
            ("x-forwarded-proto", public.scheme().to_owned()),
            ("x-request-id", request_id().unwrap_or_default()),
        ];
        headers::identity(token)
            .chain(forwarded)
            .try_for_each(|(name, value)| add(name, value.as_bytes()))?;
        join_cookies(&mut all);
        all.extend(upstream.headers.clone());
        Ok(all)
    }
}

/// HTTP/2 may split the cookies over several headers, where HTTP/1.1 allows one.
fn join_cookies(headers: &mut HeaderMap) {
    let cookies: Vec<_> = headers.get_all(COOKIE).iter().map(HeaderValue::as_bytes).collect();
    if let (2.., Ok(joined)) = (cookies.len(), HeaderValue::try_from(cookies.join(&b"; "[..]))) {
        headers.insert(COOKIE, joined);
    }
}

async fn forward(
    gateway: Data<Gateway>,
    connections: Data<Connections>,
    request: HttpRequest,
    payload: web::Payload,
) -> Result<HttpResponse> {
    let (method, uri) = (request.method().as_str(), request.uri());
    let holder = gateway.admission.holder(&request).await?;
    let place = gateway.shares.enter(&holder.bearer.token.organisation)?;
    let token = holder.admit(method, uri.path_and_query().map_or("", |it| it.as_str()))?;

    let chosen = Upstream::choose(&gateway.upstreams, uri.path(), uri.query());
    let (upstream, url) =
        chosen.ok_or_else(|| Kind::UpstreamFailed.because("no service is set up for this path"))?;
    let outgoing = hyper::Request::builder().method(method).uri(url).body(Upload::default());
    let mut outgoing = outgoing.map_err(|_| Kind::BadRequest.because("this path cannot be passed on"))?;
    *outgoing.headers_mut() = gateway.headers_for(upstream, &request, &token)?;

    let response =
        connections.send(outgoing, &request, payload.into_inner(), upstream.timeout.into()).await?;
    reply::relay(&request, response, upstream.timeout.into(), place)
}

impl Connections {
    /// The upstream's time to answer runs from the end of the upload, however long that takes.
    async fn send(
        &self,
        mut outgoing: hyper::Request<Upload>,
        request: &HttpRequest,
        payload: Payload,
        patience: Duration,
    ) -> Result<hyper::Response<Incoming>> {
        let mut payload = payload.peekable();
        let is_chunked = request.headers().contains_key(header::TRANSFER_ENCODING);
        let length = request.headers().get(header::CONTENT_LENGTH).filter(|_| !is_chunked);
        let length: Option<u64> = length.and_then(|length| length.to_str().ok()?.parse().ok());
        let has_body = match length {
            Some(length) => length > 0,
            None if request.version() < Version::HTTP_2 => is_chunked,
            None => {
                let first = timeout(patience, std::pin::Pin::new(&mut payload).peek()).await;
                first.map_err(|_| Kind::TooSlow.because("the upload stalled"))?.is_some()
            }
        };
        match length {
            Some(length) => outgoing.headers_mut().extend([(CONTENT_LENGTH, length.into())]),
            None if has_body => {
                outgoing.headers_mut().extend([(TRANSFER_ENCODING, HeaderValue::from_static("chunked"))])
            }
            None => {}
        }

        let feeding = has_body.then(|| {
            let (body, feed) = streaming::upload(payload, patience);
            *outgoing.body_mut() = body;
            // A task of its own, since the upstream may start to answer while it still reads.
            actix_web::rt::spawn(feed)
        });
        let mut response = pin!(self.0.request(outgoing));
        let out_of_time = async {
            if let Some(feeding) = feeding {
                feeding.await??;
            }
            tokio::time::sleep(patience).await;
            Err(Kind::UpstreamTooSlow.because("the service did not answer in time"))
        };
        tokio::select! {
            biased;
            failure = out_of_time => failure,
            response = &mut response => response.map_err(|error| Kind::UpstreamFailed.because(root_cause(&error))),
        }
    }
}
