//! A stand-in for the members' own services. It knows nothing of the coalition, and shows any page to anyone.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use actix_web::{App, HttpRequest, HttpResponse, HttpServer, web};
use anyhow::Context;
use coalition_protocol::BaseUrl;

use crate::servers::{ANY_LOOPBACK_PORT, Servers};

/// Those of qd, which the tour visits.
const PAGES: [(&str, &str); 7] = [
    ("/entrust.jsp", "Hand us a project to sell."),
    ("/servlet/monitorServlet", "Project 17 was listed, valued and opened to bids."),
    ("/detailquery.jsp", "Project 17 is a cold store by the harbour."),
    ("/bulletin.html", "Project 12, a print works, has been sold."),
    ("/servlet/contractServlet", "The contract for project 17 is ready to sign."),
    ("/witnesstrades.htm", "The sale of project 12 awaits a witness."),
    ("/trade-off.jsp", "The best offer for project 17 is 4.2 million yuan."),
];

pub(crate) struct StandIn {
    pub(crate) url: BaseUrl,
    requests: Arc<AtomicUsize>,
}

impl StandIn {
    pub(crate) fn start(servers: &mut Servers) -> anyhow::Result<Self> {
        let listener = std::net::TcpListener::bind(ANY_LOOPBACK_PORT)?;
        let url = format!("http://{}", listener.local_addr()?).parse()?;
        let requests = Arc::new(AtomicUsize::new(0));
        let counter = web::Data::from(Arc::clone(&requests));
        let app = move || App::new().app_data(counter.clone()).default_service(web::to(answer));
        let server = HttpServer::new(app).workers(1).disable_signals().listen(listener)?.run();
        servers.spawn("the members' service", async move |stop| {
            let handle = server.handle();
            tokio::spawn(async move {
                stop.await.unwrap_or_default();
                handle.stop(false).await;
            });
            server.await.context("its listener failed")
        });
        Ok(Self { url, requests })
    }

    /// How many requests have reached it.
    pub(crate) fn requests(&self) -> usize {
        self.requests.load(Ordering::SeqCst)
    }
}

pub(crate) fn page(path: &str) -> Option<&'static str> {
    PAGES.iter().find(|(own, _)| *own == path).map(|(_, text)| *text)
}

async fn answer(requests: web::Data<AtomicUsize>, request: HttpRequest) -> HttpResponse {
    requests.fetch_add(1, Ordering::SeqCst);
    let text = page(request.path())
        .map_or_else(|| format!("The member's service answers {} here.", request.path()), str::to_owned);
    HttpResponse::Ok().content_type("text/plain; charset=utf-8").body(format!("{text}\n"))
}
