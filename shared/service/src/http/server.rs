//! An HTTP server on one listener.

use std::sync::Arc;

use actix_web::dev::Server;
use actix_web::middleware::from_fn;
use actix_web::web::{Data, ServiceConfig};
use actix_web::{App, HttpServer};

use super::Purpose;
use super::observe::observe;
use crate::{Listener, Service};

const SHUTDOWN_GRACE_SECONDS: u64 = 30;

/// `routes` is called once on each worker thread.
pub(crate) fn server(
    service: Arc<Service>,
    purpose: Purpose,
    listener: Listener,
    routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
) -> std::io::Result<Server> {
    let app = move || {
        let observer =
            from_fn(move |service: Data<Service>, request, next| observe(purpose, service, request, next));
        App::new().app_data(Data::from(Arc::clone(&service))).wrap(observer).configure(routes.clone())
    };
    let server =
        HttpServer::new(app).tcp_nodelay(true).shutdown_timeout(SHUTDOWN_GRACE_SECONDS).disable_signals();
    let listening = match listener.tls {
        Some(tls) => server.listen_rustls_0_23(listener.socket, tls)?,
        None => server.listen(listener.socket)?,
    };
    Ok(listening.run())
}
