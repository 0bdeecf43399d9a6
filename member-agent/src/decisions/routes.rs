//! AuthZEN's binding to HTTP.

use std::fmt;

use actix_web::body::BoxBody;
use actix_web::http::StatusCode;
use actix_web::http::header::{CONTENT_TYPE, HeaderName, HeaderValue};
use actix_web::web::{Data, Json, Query};
use actix_web::{HttpRequest, HttpResponse, ResponseError};
use coalition_engine::Sought;
use coalition_service::http::{Api, Body, bearer};
use coalition_service::tokens::Scope;
use coalition_service::{Failure, Kind, Result};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::parts::Parts;
use super::request::{Endpoint, Response};
use super::serving::serve;
use crate::agent::Agent;

const JSON: &str = "application/json";
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Each with its path, and its key in the metadata.
const ENDPOINTS: [(Endpoint, &str, &str); 5] = [
    (Endpoint::Evaluation, "/access/v1/evaluation", "access_evaluation_endpoint"),
    (Endpoint::Evaluations, "/access/v1/evaluations", "access_evaluations_endpoint"),
    (Endpoint::Search(Sought::Subject), "/access/v1/search/subject", "search_subject_endpoint"),
    (Endpoint::Search(Sought::Resource), "/access/v1/search/resource", "search_resource_endpoint"),
    (Endpoint::Search(Sought::Action), "/access/v1/search/action", "search_action_endpoint"),
];

pub(crate) fn routes(api: &mut Api) {
    for (endpoint, path, _) in ENDPOINTS {
        let summary = match endpoint {
            Endpoint::Evaluation => "Decide whether a subject may do an action on a resource (AuthZEN)",
            Endpoint::Evaluations => "Decide several questions (AuthZEN)",
            Endpoint::Search(_) => "Find what would be permitted (AuthZEN)",
        };
        let operation =
            api.post(path, summary, move |agent, request, body| handle(endpoint, agent, request, body));
        operation
            .needs_scope(Scope::Decide)
            .asks::<Terms>()
            .takes::<Parts<'static>>()
            .gives::<Response<'static>>()
            .fails_as::<String>("text/plain");
    }
    api.get("/.well-known/authzen-configuration", "Describe the decision API", metadata);
}

async fn metadata(agent: Data<Agent>) -> Json<Value> {
    let url = &agent.service.url;
    let endpoints = ENDPOINTS.map(|(_, path, key)| (key, url.join(path)));
    Json(endpoints.into_iter().chain([("policy_decision_point", url.to_string())]).collect())
}

async fn handle(endpoint: Endpoint, agent: Data<Agent>, request: HttpRequest, body: Body) -> HttpResponse {
    let answer = async {
        agent.service.authorise(bearer(&request), Scope::Decide)?;
        check_content_type(&request)?;
        serve(&agent, endpoint, body.json_bytes().await?, asks_for_explanation(&request)?).await
    };
    let mut response = match answer.await {
        Ok(json) => {
            HttpResponse::Ok().insert_header((CONTENT_TYPE, HeaderValue::from_static(JSON))).body(json)
        }
        Err(failure) => HttpResponse::from_error(Message(failure)),
    };
    // Other routes replace an id that is unfit for the log. AuthZEN wants any id back.
    if let Some(id) = request.headers().get(REQUEST_ID) {
        response.headers_mut().insert(REQUEST_ID, id.clone());
    }
    response
}

fn check_content_type(request: &HttpRequest) -> Result<()> {
    let media_type = request.headers().get(CONTENT_TYPE).and_then(|it| it.to_str().ok()?.split(';').next());
    if media_type.is_some_and(|it| it.trim().eq_ignore_ascii_case(JSON)) {
        return Ok(());
    }
    Err(Kind::BadRequest.because(format_args!("send the request with `Content-Type: {JSON}`")))
}

#[derive(Deserialize, JsonSchema)]
struct Terms {
    #[serde(default)]
    explain: bool,
}

fn asks_for_explanation(request: &HttpRequest) -> Result<bool> {
    if request.query_string().is_empty() {
        return Ok(false);
    }
    let terms = Query::<Terms>::from_query(request.query_string());
    Ok(terms.map_err(|_| Kind::BadRequest.because("`explain` must be `true` or `false`"))?.explain)
}

/// A failure whose body is the bare message, which AuthZEN prescribes in place of a problem document.
#[derive(Debug)]
struct Message(Failure);

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl ResponseError for Message {
    fn status_code(&self) -> StatusCode {
        self.0.status_code()
    }

    fn error_response(&self) -> HttpResponse {
        let mut response = self.0.error_response().set_body(BoxBody::new(self.0.public_detail().to_owned()));
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
        response
    }
}
