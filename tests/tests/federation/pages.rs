//! What guards the web pages: who may see them, their cookies, their forms and their links.

use coalition_tests::{Call, Response, Server, text};
use serde_json::json;

use crate::example::*;

const OF_THE_COALITION: &str = "/admin/ontology /admin/ontology/graph /admin/ontology/concept?name=query
    /admin/ontology/new /admin/ontology/import /admin/ontology/history /admin/ontology/version?number=1
    /admin/register /admin/members /admin/partners /admin/walls /admin/audit /admin/recovery";
const OF_AN_AGENT: &str = "/reach /roles /policy /policy/history /policy/version?number=1 /grants
    /grants/generated-roles /holdings /try /audit";
const COALITIONS_FORMS: &str =
    "/admin/ontology/change /admin/members /admin/partners /admin/walls /admin/recovery";
const AGENTS_FORMS: &str = "/ /policy /grants /holdings";

/// Keeps a server's session cookie, as a browser would.
pub(crate) struct Visitor<'a> {
    server: &'a Server,
    cookie: String,
}

impl<'a> Visitor<'a> {
    fn new(server: &'a Server) -> Self {
        let mut visitor = Self { server, cookie: String::new() };
        visitor.keep(&visitor.get("/sign-in"));
        visitor
    }

    #[track_caller]
    pub(crate) fn with_token(server: &'a Server, token: &str) -> Self {
        let mut visitor = Self::new(server);
        let response = visitor.submit("/sign-in", &[("token", token)]);
        assert_eq!(response.status, 303, "{}", response.body);
        visitor.keep(&response);
        visitor
    }

    fn keep(&mut self, response: &Response) {
        response.header("set-cookie").split(';').next().unwrap().clone_into(&mut self.cookie);
    }

    fn call(&self, method: &str, path: &str) -> Call {
        self.server.call(method, path).anonymous().header("cookie", &self.cookie)
    }

    pub(crate) fn get(&self, path: &str) -> Response {
        self.call("GET", path).send()
    }

    fn csrf(&self) -> String {
        self.get("/sign-in")
            .body
            .split_once(r#"name="csrf" value=""#)
            .unwrap()
            .1
            .split('"')
            .next()
            .unwrap()
            .to_owned()
    }

    pub(crate) fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Response {
        self.call("POST", path).form(&[fields, &[("csrf", &self.csrf())]].concat()).send()
    }
}

fn named_token(server: &Server, scope: &str) -> String {
    text(&server.post("/api/v1/tokens").json(json!({"name": scope, "scopes": [scope]})).ok()["token"])
        .to_owned()
}

#[test]
fn an_admins_pages_and_forms_are_for_admins_alone() {
    let (coalition, qd) = with_qd();
    let lesser = [coalition.add_partner("Acme").token, named_token(&qd, "ask")];
    let servers = [(&*coalition, OF_THE_COALITION, COALITIONS_FORMS), (&*qd, OF_AN_AGENT, AGENTS_FORMS)];
    for ((server, pages, forms), lesser) in servers.into_iter().zip(lesser) {
        let (stranger, lesser) = (Visitor::new(server), Visitor::with_token(server, &lesser));
        let admin = Visitor::with_token(server, &server.admin_token());
        for path in pages.split_whitespace() {
            assert_eq!([&admin, &lesser, &stranger].map(|it| it.get(path).status), [200, 403, 303], "{path}");
        }
        for path in forms.split_whitespace() {
            assert_eq!([&lesser, &stranger].map(|it| it.submit(path, &[]).status), [403, 403], "{path}");
        }
        assert_eq!(admin.get("/api/v1/audit").status, 401);
    }
}

#[test]
fn a_form_needs_its_own_sessions_mark_and_this_site() {
    let coalition = coalition();
    let [admin, other] = [(); 2].map(|()| Visitor::with_token(&coalition, &coalition.admin_token()));
    let add = |csrf: &str, site| {
        let call = admin.call("POST", "/admin/partners").header("sec-fetch-site", site);
        call.form(&[("step", "add"), ("name", "Acme"), ("csrf", csrf)]).send().status
    };
    assert_eq!(
        [add("", "same-origin"), add(&other.csrf(), "same-origin"), add(&admin.csrf(), "same-site")],
        [403; 3]
    );
    assert!(coalition.list("/api/v1/partners").is_empty());
    assert_eq!(add(&admin.csrf(), "same-origin"), 200);
}

#[test]
fn cookies_are_guarded_and_each_servers_own_and_pages_allow_no_script() {
    let (coalition, qd) = with_qd();
    let pages = [&*coalition, &*qd].map(|server| server.get("/sign-in").anonymous().send());
    for page in &pages {
        assert!(page.header("set-cookie").ends_with("; Path=/; HttpOnly; SameSite=Lax"));
        assert!(
            page.header("content-security-policy")
                .starts_with("default-src 'none'; style-src 'self'; img-src 'self';")
        );
    }
    let [first, second] = pages.each_ref().map(|page| page.header("set-cookie").split('=').next());
    assert_ne!(first, second);

    let secure = coalition_tests::Coalition::start(ONTOLOGY, &["--url", "https://coalition.example"]);
    let cookie = secure.get("/").anonymous().send().header("set-cookie").to_owned();
    assert!(cookie.starts_with("__Host-") && cookie.ends_with("; Secure"), "{cookie}");
}

#[test]
fn a_session_ends_with_its_token_or_a_sign_out_and_is_never_the_cookie_from_before() {
    let mut coalition = coalition();
    let (planted, token) = (Visitor::new(&coalition), named_token(&coalition, "admin"));
    assert_eq!(planted.submit("/sign-in", &[("token", &token)]).status, 303);
    assert_eq!(planted.get("/admin/walls").status, 303);

    let (leaving, cookie) =
        (Visitor::with_token(&coalition, &token), Visitor::with_token(&coalition, &token).cookie);
    leaving.submit("/sign-out", &[]);
    assert_eq!(leaving.get("/admin/walls").status, 303);
    coalition.restart();
    let staying = Visitor { server: &coalition, cookie };
    assert_eq!(staying.get("/admin/walls").status, 200);
    assert!(!coalition.stored().contains(staying.cookie.split_once('=').unwrap().1));
    coalition.delete("/api/v1/tokens/admin").ok();
    assert_eq!(staying.get("/admin/walls").status, 303);
}

#[test]
fn signing_in_leads_only_to_this_server() {
    let coalition = coalition();
    let token = coalition.admin_token();
    let lead = |next| {
        Visitor::new(&coalition)
            .submit("/sign-in", &[("token", &token), ("next", next)])
            .header("location")
            .to_owned()
    };
    assert_eq!(lead("/admin/walls?name=a"), "/admin/walls?name=a");
    for next in ["//a.example", "/\\a.example", "https://a.example", "/\t/a.example", "/a\r\nx: y", ""] {
        assert_eq!(lead(next), "/", "{next}");
    }
}

#[test]
fn a_link_signs_in_once_and_not_unasked_from_another_site() {
    let (_coalition, qd) = with_qd();
    let (link, mut visitor) = (qd.run(&["sign-in"]).ok(), Visitor::new(&qd));
    let path = link.trim().strip_prefix(&qd.url()).unwrap();
    let code = Visitor {
        server: &qd,
        cookie: format!("{}={}", visitor.cookie.split('=').next().unwrap(), path.split_once('=').unwrap().1),
    };
    assert_eq!(code.get("/roles").status, 303);
    assert!(
        visitor
            .call("GET", path)
            .header("sec-fetch-site", "cross-site")
            .send()
            .body
            .contains("Another site led you here")
    );

    visitor.keep(&visitor.get(path));
    assert_eq!((visitor.get("/roles").status, visitor.get(path).status), (200, 403));
    qd.post("/api/v1/sign-in-links").token(&named_token(&qd, "decide")).json(json!({})).problem(403);
}

#[test]
fn a_partner_sees_its_own_grants_alone_and_no_token() {
    let (coalition, _qd) = with_qd();
    let [acme, globex] = ["Acme", "Globex"].map(|name| coalition.add_partner(name));
    let granted = [acme.ask(&["query"]), acme.ask(&["query"])].map(|it| it["answers"][0]["grant"].clone());
    let listed =
        |token: &str, query: &str| coalition.get(&format!("/api/v1/grants{query}")).token(token).ok();
    let first = listed(&acme.token, "?limit=1");
    let second = listed(&acme.token, &format!("?cursor={}", text(&first["next"])));
    assert_eq!([&second["items"][0]["grant"], &first["items"][0]["grant"]], granted.each_ref());
    assert!(first["items"][0]["access_token"].is_null());
    assert_eq!(listed(&globex.token, "")["items"], json!([]));
}

#[test]
fn no_page_grows_with_the_coalition() {
    let concepts: String =
        (1..5_000).map(|it| format!("  c{it}: {{is_a: c{}, description: Number {it}}}\n", it / 8)).collect();
    let mut coalition =
        coalition_tests::Coalition::start(&format!("concepts:\n  c0: {{}}\n  query: {{}}\n{concepts}"), &[]);
    let member = |number: usize| {
        let offers: Vec<_> = (0..20)
            .map(|it| json!({"concept": format!("c{}", number * it), "open_to": {"partners": true}}))
            .collect();
        format!("('m{number}', 'http://127.0.0.1:1', '[]', '{}', 0, 0, 0)", json!(offers))
    };
    let members: Vec<_> = (0..200).map(member).collect();
    coalition.tamper(&format!(
        "INSERT INTO members (id, url, keys, offers, suspended, suspensions, joined_at) VALUES {}",
        members.join(", ")
    ));
    coalition.restart();

    let admin = Visitor::with_token(&coalition, &coalition.admin_token());
    for path in OF_THE_COALITION.split_whitespace().chain([
        "/",
        "/?q=number",
        "/concepts",
        "/admin/ontology/concept?name=c0",
    ]) {
        let page = admin.get(path);
        assert!(page.status == 200 && page.body.len() < 400_000, "{path}: {} bytes", page.body.len());
    }
}
