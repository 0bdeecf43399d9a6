//! What a handler's arguments and result say of its route.

use actix_web::web::{Data, Json, Path, Query};
use actix_web::{HttpRequest, HttpResponse};
use schemars::JsonSchema;

use super::Operation;
use crate::http::versions::Terms;
use crate::http::{Admin, Body, Edit};
use crate::tokens::Scope;

pub trait Input {
    fn describe(_: &mut Operation) {}
}

impl Input for Body {}
impl Input for HttpRequest {}
impl<T> Input for Data<T> {}
impl<T> Input for Path<T> {}

impl<T: JsonSchema> Input for Query<T> {
    fn describe(operation: &mut Operation) {
        operation.asks::<T>();
    }
}

impl Input for Admin {
    fn describe(operation: &mut Operation) {
        operation.needs_scope(Scope::Admin);
    }
}

impl Input for Edit {
    fn describe(operation: &mut Operation) {
        operation.needs_scope(Scope::Admin).asks::<Terms>().honours_if_match = true;
    }
}

macro_rules! arguments {
    () => { impl Input for () {} };
    ($first:ident $($rest:ident)*) => {
        impl<$first: Input, $($rest: Input),*> Input for ($first, $($rest,)*) {
            fn describe(operation: &mut Operation) {
                $first::describe(operation);
                $($rest::describe(operation);)*
            }
        }
        arguments!($($rest)*);
    };
}

arguments!(A B C D E);

pub trait Output {
    fn describe(_: &mut Operation) {}
}

impl Output for HttpResponse {}

impl<T: JsonSchema> Output for Json<T> {
    fn describe(operation: &mut Operation) {
        operation.gives::<T>();
    }
}

impl<T: Output, E> Output for Result<T, E> {
    fn describe(operation: &mut Operation) {
        T::describe(operation);
    }
}
