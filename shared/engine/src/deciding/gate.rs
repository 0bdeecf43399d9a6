//! Whether a grant opens an HTTP request.

use super::{Case, Decider, Resource, Subject};
use crate::policy::{GRANT_TYPE, ROUTE_TYPE, RouteRefusal};
use crate::question::{Entity, Properties, Question};

impl Decider<'_> {
    /// One of the grant's permissions must have the deciding route, and no deny may stop it. `target`
    /// is the path and query, as they were sent. `context` is asked for only if a deny might read it.
    pub fn opens(
        &self,
        grant: &str,
        method: &str,
        target: &str,
        context: impl FnOnce() -> Properties,
    ) -> Result<(), RouteRefusal> {
        let holder = Entity { kind: GRANT_TYPE, id: grant };
        let Some(subject @ Subject::Outside(outside)) = &Subject::of(self, holder.into()) else {
            return Err(RouteRefusal::NotGranted);
        };
        let opening = self.policy.route_table.open(&outside.permissions, method, target)?;
        if !self.policy.index.has_denies {
            return Ok(());
        }
        let context = self.policy.index.is_conditional.then(context);
        let is_denied = |id, action| {
            let route = Entity { kind: ROUTE_TYPE, id };
            let question = Question { context: context.as_ref(), ..Question::new(holder, action, route) };
            let resource = Resource::of(self.policy, route.into());
            Case::new(self, &question, subject, &resource).using(opening.permissions.clone()).is_denied()
        };
        // A service answers `HEAD` with the code that it has for `GET`.
        let mut actions = [method].into_iter().chain((method == "HEAD").then_some("GET"));
        if actions.any(|action| opening.resources.iter().any(|id| is_denied(id, action))) {
            return Err(RouteRefusal::NotGranted);
        }
        Ok(())
    }
}
