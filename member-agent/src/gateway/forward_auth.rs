//! Answering a proxy that asks whether to let a request through.
//!
//! Each route reads one proxy's convention and no other, since a proxy passes on whatever headers
//! of the other conventions its client sent.

use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use coalition_service::http::{Api, Operation};
use coalition_service::{Kind, Result, request_id};

use super::admission::Admission;
use super::headers;

const ENVOY_PREFIX: &str = "/forward-auth/envoy";

pub(crate) fn routes(api: &mut Api) {
    let answered = |operation: &mut Operation| {
        operation.needs("the applicant's access token").gives_nothing();
    };
    answered(api.any_method("/forward-auth/nginx", "Tell nginx whether to let a request through", nginx));
    answered(api.any_method("/forward-auth/traefik", "Tell Traefik or Caddy the same", traefik));
    answered(api.any_method(ENVOY_PREFIX, "Tell Envoy the same, of an empty path", envoy));
    answered(api.any_method(
        &format!("{ENVOY_PREFIX}/{{path:.*}}"),
        "Tell Envoy the same, by any method",
        envoy,
    ));
}

async fn nginx(admission: Data<Admission>, request: HttpRequest) -> Result<HttpResponse> {
    answer(&admission, &request, in_headers(&request, "X-Original-Method", "X-Original-URI")).await
}

async fn traefik(admission: Data<Admission>, request: HttpRequest) -> Result<HttpResponse> {
    answer(&admission, &request, in_headers(&request, "X-Forwarded-Method", "X-Forwarded-Uri")).await
}

/// Envoy keeps the client's method, and appends the client's path to the prefix.
async fn envoy(admission: Data<Admission>, request: HttpRequest) -> Result<HttpResponse> {
    let target = request.uri().path_and_query().and_then(|target| target.as_str().strip_prefix(ENVOY_PREFIX));
    answer(&admission, &request, Ok((request.method().as_str(), target.unwrap_or_default()))).await
}

fn in_headers<'a>(request: &'a HttpRequest, method: &str, target: &str) -> Result<(&'a str, &'a str)> {
    let only = |name: &str| match request.headers().get_all(name).collect::<Vec<_>>()[..] {
        [value] => str::from_utf8(value.as_bytes())
            .map_err(|_| Kind::Forbidden.because(format!("`{name}` is not UTF-8"))),
        _ => Err(Kind::Forbidden.because(format!("the proxy must send exactly one `{name}`"))),
    };
    Ok((only(method)?, only(target)?))
}

/// Only 200, 401 or 403: nginx turns any other status into a 500.
async fn answer(
    admission: &Admission,
    request: &HttpRequest,
    original: Result<(&str, &str)>,
) -> Result<HttpResponse> {
    decide(admission, request, original).await.map_err(|failure| match failure.kind {
        Kind::Unauthenticated | Kind::InvalidToken | Kind::Forbidden => failure,
        _ => {
            tracing::error!(%failure, request_id = request_id(), "could not check a grant");
            Kind::Forbidden.because("the grant could not be checked")
        }
    })
}

async fn decide(
    admission: &Admission,
    request: &HttpRequest,
    original: Result<(&str, &str)>,
) -> Result<HttpResponse> {
    let holder = admission.holder(request).await?;
    let (method, target) = original?;
    let token = holder.admit(method, target)?;
    if let Some(name) = request.headers().keys().find(|name| headers::is_misleading(name.as_str())) {
        return Err(Kind::Forbidden.because(format!("the header `{name}` is not allowed")));
    }
    let mut response = HttpResponse::Ok();
    for header in headers::identity(&token) {
        response.insert_header(header);
    }
    Ok(response.finish())
}
