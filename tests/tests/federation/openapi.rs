//! `/openapi.json` has every route of the API, and only those.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use coalition_tests::Server;
use regex_lite::Regex;
use serde_json::Value;

use crate::example::*;
use crate::http::{ON_AN_AGENT, ON_BOTH, ON_THE_COALITION};

/// Each with its method and its path.
fn operations(server: &Server) -> Vec<(String, String, Value)> {
    let document = server.get("/openapi.json").anonymous().ok();
    let of_path = |(path, methods): (&String, &Value)| {
        methods
            .as_object()
            .unwrap()
            .iter()
            .map(|(method, it)| (method.to_uppercase(), path.clone(), it.clone()))
            .collect::<Vec<_>>()
    };
    document["paths"].as_object().unwrap().iter().flat_map(of_path).collect()
}

fn fits(pattern: &str, path: &str) -> bool {
    let segments = |it: &str| it.split('?').next().unwrap().split('/').map(str::to_owned).collect::<Vec<_>>();
    let (pattern, path) = (segments(pattern), segments(path));
    pattern.len() == path.len()
        && pattern.iter().zip(&path).all(|(wanted, found)| wanted == found || wanted.starts_with('{'))
}

fn sources(folder: &Path) -> String {
    let read = |entry: fs::DirEntry| {
        if entry.path().is_dir() { sources(&entry.path()) } else { fs::read_to_string(entry.path()).unwrap() }
    };
    fs::read_dir(folder).unwrap().flatten().map(read).collect()
}

#[test]
fn a_server_answers_exactly_the_described_methods_on_each_path_and_wants_the_described_tokens() {
    let (coalition, qd) = with_qd();
    for server in [&*coalition, &*qd] {
        let all = operations(server);
        for path in all.iter().map(|(_, path, _)| path).collect::<BTreeSet<_>>() {
            for method in ["GET", "POST", "PUT", "DELETE", "PATCH"] {
                let response = server
                    .call(method, &path.replace("{step}", "publish").replace(['{', '}'], ""))
                    .anonymous()
                    .send();
                let described = all.iter().find(|it| (it.0.as_str(), &it.1) == (method, path));
                let is_served = response.status != 405 && !response.body.contains("no such route");
                assert!(
                    is_served == described.is_some() || (is_served && path.starts_with("/forward-auth/")),
                    "{method} {path}"
                );
                if let Some((.., operation)) = described.filter(|_| !path.starts_with("/federation/")) {
                    assert_eq!(
                        response.status == 401,
                        operation["security"][0]["token"].is_array(),
                        "{method} {path}"
                    );
                }
            }
        }
    }
}

#[test]
fn every_route_in_the_source_and_in_the_other_tests_is_described() {
    let (coalition, qd) = with_qd();
    let described = [operations(&coalition), operations(&qd)];
    for (all, routes) in described.iter().zip([ON_THE_COALITION, ON_AN_AGENT]) {
        for (method, path) in
            routes.split(',').chain(ON_BOTH.split(',')).map(|it| it.trim().split_once(' ').unwrap())
        {
            assert!(all.iter().any(|it| it.0 == method && fits(&it.1, path)), "{method} {path}");
        }
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let source = ["coalition", "member-agent", "shared/service", "shared/protocol"]
        .map(|it| sources(&root.join(it).join("src")))
        .concat();
    let literal =
        Regex::new(r#""(/(?:api|access|federation)/v1/[a-z/{}-]*[a-z}]|/(?:oauth|forward-auth)/[a-z]+)""#)
            .unwrap();
    let paths: BTreeSet<_> = literal.captures_iter(&source).map(|it| it[1].replace("{rest}", "")).collect();
    assert!(paths.len() > 50, "{paths:?}");
    for path in paths {
        assert!(described.iter().flatten().any(|it| fits(&it.1, &path)), "{path}");
    }
}

#[test]
fn an_answer_has_the_fields_that_its_schema_says() {
    let (_coalition, jn, _qd) = with_jn_and_qd();
    let (answer, document) = (jn.obtain("alice", "bargaining"), jn.get("/openapi.json").ok());
    let schema = &document["components"]["schemas"]["Answer"];
    assert!(answer.as_object().unwrap().keys().all(|key| !schema["properties"][key].is_null()));
    assert!(
        schema["required"].as_array().unwrap().iter().all(|key| !answer[key.as_str().unwrap()].is_null())
    );
    let references = Regex::new(r##""#(/components/[^"]+)""##).unwrap();
    assert!(references.captures_iter(&document.to_string()).all(|it| document.pointer(&it[1]).is_some()));
}
