//! An HTTP server on one listener. Each connection is in the listener's table from before its TLS handshake.

use std::io;
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use actix_http::{HttpService, Request};
use actix_service::{
    IntoServiceFactory, Service as _, ServiceFactory, ServiceFactoryExt, apply_fn_factory, fn_factory,
    fn_service, map_config,
};
use actix_web::App;
use actix_web::dev::{AppConfig, Server};
use actix_web::middleware::from_fn;
use actix_web::web::{Data, ServiceConfig};
use socket2::SockRef;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::observe::observe;
use super::{Purpose, pipelining};
use crate::connections::{Connection, Socket, Table};
use crate::threads::cores;
use crate::{Listener, Service};

const SHUTDOWN_GRACE_SECONDS: u64 = 30;
const LONGEST_HANDSHAKE: Duration = Duration::from_secs(3);
const LONGEST_HEAD: Duration = Duration::from_secs(5);
const KEEP_ALIVE: Duration = Duration::from_secs(5);
const LONGEST_DISCONNECT: Duration = Duration::from_secs(1);
/// A client that finds this queue full waits a second before it tries again.
const BACKLOG: i32 = 4096;
/// On each thread: those accepted and not yet in the table, and those shed and not yet closed.
const CONNECTIONS_IN_PASSING: usize = 4;

/// `routes` is called once on each worker thread.
pub(crate) fn server(
    service: Arc<Service>,
    purpose: Purpose,
    listener: Listener,
    routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
) -> io::Result<Server> {
    let table = Arc::clone(match purpose {
        Purpose::Api => &service.connections.api,
        Purpose::Gateway => &service.connections.gateway,
    });
    let tls = listener.tls.map(|mut config| {
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        TlsAcceptor::from(Arc::new(config))
    });
    SockRef::from(&listener.socket).listen(BACKLOG)?;
    let workers = cores();
    let builder = Server::build()
        .workers(workers)
        .max_concurrent_connections(table.limit().div_ceil(workers) + CONNECTIONS_IN_PASSING)
        .shutdown_timeout(SHUTDOWN_GRACE_SECONDS)
        .disable_signals();
    let stopping = builder.graceful_shutdown_signal();

    let on_each_worker = move || {
        let observer =
            from_fn(move |service: Data<Service>, request, next| observe(purpose, service, request, next));
        let app =
            App::new().app_data(Data::from(Arc::clone(&service))).wrap(observer).configure(routes.clone());
        let app = app.into_factory().map_err(|error| error.error_response());
        let app = apply_fn_factory(app, |mut request: Request, app| {
            pipelining::note(&mut request);
            app.call(request)
        });
        let stopping = stopping.clone();
        let http = HttpService::<Socket, _, _>::build()
            .keep_alive(KEEP_ALIVE)
            .client_request_timeout(LONGEST_HEAD)
            .client_disconnect_timeout(LONGEST_DISCONNECT)
            .graceful_shutdown_signal(move || {
                let stopping = stopping.clone();
                async move { stopping.notified().await }
            })
            // Gives each connection the data by which its waiting requests are counted.
            .on_connect_ext(|_, _| ())
            .h1(map_config(app, |()| AppConfig::default()));
        accepting(http, Arc::clone(&table), tls.clone())
    };
    Ok(builder.listen(purpose.name(), listener.socket, on_each_worker)?.run())
}

/// Hands each accepted stream to `http`.
fn accepting<H>(
    http: H,
    table: Arc<Table>,
    tls: Option<TlsAcceptor>,
) -> impl ServiceFactory<TcpStream, Config = (), Response = (), Error = io::Error, InitError = ()>
where
    H: ServiceFactory<(Socket, Option<SocketAddr>), Config = (), InitError = ()> + 'static,
{
    fn_factory(move || {
        let starting = http.new_service(());
        let table = Arc::clone(&table);
        let tls = tls.clone();
        async move {
            let http = Rc::new(starting.await?);
            Ok(fn_service(move |stream| serve(stream, Rc::clone(&http), Arc::clone(&table), tls.clone())))
        }
    })
}

async fn serve(
    stream: TcpStream,
    http: Rc<impl actix_service::Service<(Socket, Option<SocketAddr>)>>,
    table: Arc<Table>,
    tls: Option<TlsAcceptor>,
) -> io::Result<()> {
    let peer = stream.peer_addr()?;
    stream.set_nodelay(true)?;
    let connection = Connection::admit(&table, peer.ip());
    let watched = Arc::clone(&connection);
    // Boxed, or each future that it passes through would have room for a copy.
    let serving = Box::pin(async move {
        let socket = match tls {
            None => Socket::new(stream, watched),
            Some(tls) => match timeout(LONGEST_HANDSHAKE, Box::pin(tls.accept(stream))).await {
                Ok(Ok(stream)) => Socket::new(stream, watched),
                Ok(Err(_)) | Err(_) => return,
            },
        };
        // A connection that breaks is the client's affair.
        let _ = http.call((socket, Some(peer))).await;
    });
    connection.run(pipelining::limited(serving)).await;
    Ok(())
}
