//! One request to many slow members. Each checks the request's signature, waits, and signs its answer.

use std::time::Duration;

use actix_web::web::{Data, Path};
use actix_web::{App, HttpServer, web};
use coalition_protocol::{
    AccessRequest, Envelope, Invitation, Join, KeySet, Party, PublicKey, Reply, SigningKey, path,
};
use coalition_tests::{Coalition, ScriptedMember, block_on, now};
use serde_json::json;
use workload::report;

use crate::baselines::answer_of;
use crate::coalitions::{self, REQUESTS, TOKEN};
use crate::load::{Exchange, Load};
use crate::race::{Entrant, race};

const DELAY: Duration = Duration::from_millis(20);
const SIZES: [usize; 3] = [1, 50, 500];

struct Members {
    keys: Vec<SigningKey>,
    home: Vec<PublicKey>,
}

pub(crate) fn compare() -> anyhow::Result<()> {
    let concepts: serde_json::Map<_, _> = SIZES
        .iter()
        .map(|size| (format!("of_{size}"), json!({"is_a": "query"})))
        .chain([("query".to_owned(), json!({}))])
        .collect();
    let coalition = Coalition::start(&json!({"concepts": concepts}).to_string(), &[]);
    let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
    let mut keys = Vec::new();
    for n in 0..SIZES[2] {
        let (id, url) = (format!("m{n}"), format!("http://{}/{n}", listener.local_addr()?));
        let member = ScriptedMember::new(&id);
        let secret = coalition.invite(&id).parse::<Invitation>()?.secret;
        let join = Join { secret, key: member.key.public().clone(), url: url.parse()? };
        member.send(&coalition, path::JOIN, &member.message(&["coalition"], join)).ok();
        let offered: Vec<_> =
            SIZES.iter().filter(|&&size| n < size).map(|size| format!("of_{size}")).collect();
        let mut publication = member.publication(&offered.iter().map(String::as_str).collect::<Vec<_>>());
        publication.body.url = url.parse()?;
        member.send(&coalition, path::PUBLICATIONS, &publication).ok();
        keys.push(member.key);
    }
    let home = coalitions::home(&coalition);
    let members =
        Data::new(Members { keys, home: serde_json::from_value::<KeySet>(home.get(path::KEYS).ok())?.keys });
    let app = move || {
        App::new()
            .app_data(members.clone())
            .route(&format!("/{{n}}{}", path::REQUESTS), web::post().to(answer))
    };
    let server = HttpServer::new(app).tcp_nodelay(true).disable_signals().listen(listener)?.run();
    let handle = server.handle();
    std::thread::spawn(move || actix_web::rt::System::new().block_on(server));

    let [one, fifty, tenfold] = race(SIZES.map(|size| {
        let body = json!({"user": "u0", "ask": [format!("of_{size}")]});
        let exchanges = vec![Exchange::post(REQUESTS, &home.admin_token(), &body, (TOKEN, size))];
        let load = Load { address: home.address(), exchanges, callers: 1 };
        Entrant { name: format!("to {size}"), load, processes: vec![home.process_id()] }
    }))?;
    block_on(handle.stop(false));
    report::at_most(
        "times as long for 50 as for one",
        fifty.median_milliseconds / one.median_milliseconds,
        2.0,
    );
    report::at_most(
        "growth in time, from 50 to 500",
        tenfold.median_milliseconds / fifty.median_milliseconds,
        10.0,
    );
    Ok(())
}

async fn answer(members: Data<Members>, n: Path<usize>, body: String) -> actix_web::Result<String> {
    let answered = async {
        let id = format!("m{n}").parse()?;
        let own = Party::from(&id);
        let request =
            Envelope::<AccessRequest>::open(&body.into(), &own, now(), |_| Some(members.home.clone()))?;
        actix_web::rt::time::sleep(DELAY).await;
        let answer = answer_of(id, "a stand-in".to_owned().into());
        let reply = Envelope::new(own, vec![request.issuer], Reply { request: request.id, answer }, now());
        anyhow::Ok(reply.sign(&members.keys[*n])?.as_str().to_owned())
    };
    answered.await.map_err(actix_web::error::ErrorInternalServerError)
}
