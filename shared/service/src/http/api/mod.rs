//! The table of a server's routes. One declaration both serves a route and describes it in `/openapi.json`.

mod document;
mod operation;
mod signature;

use std::cell::LazyCell;
use std::rc::Rc;

use actix_web::http::Method;
use actix_web::web::{self, Data, ServiceConfig};
use actix_web::{FromRequest, Handler, HttpRequest, HttpResponse, Responder, Route};
use indexmap::IndexMap;
pub use operation::Operation;
use signature::{Input, Output};

use crate::{Kind, Service};

const DOCUMENT: &str = "/openapi.json";

type Sharing = Box<dyn FnOnce(&mut ServiceConfig)>;

/// Paths are tried in the order in which they were first declared.
#[derive(Default)]
pub struct Api {
    routes: IndexMap<String, Vec<Route>>,
    operations: Vec<Operation>,
    shared: Vec<Sharing>,
}

macro_rules! methods {
    ($($name:ident => $method:expr),*) => {$(
        pub fn $name<H, In>(&mut self, path: &str, summary: &'static str, handler: H) -> &mut Operation
        where
            H: Handler<In, Output: Responder + Output + 'static>,
            In: FromRequest + Input + 'static,
        {
            let method: Option<Method> = $method;
            let mut operation = Operation::new(method.clone().unwrap_or(Method::GET), path, summary);
            In::describe(&mut operation);
            H::Output::describe(&mut operation);
            self.add(path, method.map_or_else(web::route, web::method).to(handler));
            let index = self.operations.len();
            self.operations.push(operation);
            &mut self.operations[index]
        }
    )*};
}

impl Api {
    methods! {
        get => Some(Method::GET),
        post => Some(Method::POST),
        put => Some(Method::PUT),
        delete => Some(Method::DELETE),
        any_method => None
    }

    /// Lets handlers take it as an argument.
    pub fn share<T: ?Sized + 'static>(&mut self, data: Data<T>) {
        self.shared.push(Box::new(move |config| {
            config.app_data(data);
        }));
    }

    pub(crate) fn add(&mut self, path: &str, route: Route) {
        self.routes.entry(path.to_owned()).or_default().push(route);
    }

    pub(crate) fn serve(mut self, service: &Service, config: &mut ServiceConfig) {
        let (mut operations, title, url) =
            (std::mem::take(&mut self.operations), service.program.name, service.url.clone());
        let mut own = Operation::new(Method::GET, DOCUMENT, "Describe the API");
        own.gives::<serde_json::Value>();
        operations.push(own);
        let text = Rc::new(LazyCell::new(move || {
            web::Bytes::from(document::of(title, &url, &operations).to_string())
        }));
        let describe = move || {
            std::future::ready(
                HttpResponse::Ok().content_type("application/json").body(web::Bytes::clone(&text)),
            )
        };
        self.add(DOCUMENT, web::get().to(describe));

        self.shared.into_iter().for_each(|share| share(config));
        for (path, routes) in self.routes {
            let resource = web::resource(path).default_service(web::to(wrong_method));
            config.service(routes.into_iter().fold(resource, |resource, route| resource.route(route)));
        }
    }
}

async fn wrong_method(request: HttpRequest) -> crate::Result<HttpResponse> {
    Err(Kind::WrongMethod.because(format!("this route does not take {}", request.method())))
}
