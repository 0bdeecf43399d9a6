//! The ids of a policy's tables, beside the tables and sets that they index.

pub(crate) use coalition_base::table::{Id, IdSet, Table};
pub(crate) use coalition_ontology::ConceptId;

coalition_base::ids!(
    pub(crate) ActionId,
    pub(crate) CollectionId,
    pub(crate) ConflictId,
    pub(crate) GroupId,
    pub(crate) OrganisationId,
    pub(crate) PermissionId,
    pub(crate) RoleId,
    pub(crate) RuleId,
    pub(crate) TopicId,
    pub(crate) UserId,
);
