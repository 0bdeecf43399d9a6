//! The example's ontology and policies, built into the program.

pub(crate) const ONTOLOGY: &str = include_str!("../ontology.yaml");

pub(crate) struct Member {
    pub(crate) id: &'static str,
    pub(crate) policy: &'static str,
    /// A user of this member who may ask for [`OFFERED_BY_ALL`].
    pub(crate) trader: &'static str,
}

pub(crate) const OFFERED_BY_ALL: &str = "bargaining";

pub(crate) const MEMBERS: [Member; 7] = [
    Member { id: "qd", policy: include_str!("../policies/qd.yaml"), trader: "qing" },
    Member { id: "jn", policy: include_str!("../policies/jn.yaml"), trader: "alice" },
    Member { id: "wf", policy: include_str!("../policies/wf.yaml"), trader: "wei" },
    Member { id: "sd", policy: include_str!("../policies/sd.yaml"), trader: "shan" },
    Member { id: "zj", policy: include_str!("../policies/zj.yaml"), trader: "zhen" },
    Member { id: "tj", policy: include_str!("../policies/tj.yaml"), trader: "tao" },
    Member { id: "bj", policy: include_str!("../policies/bj.yaml"), trader: "bao" },
];

/// An outside buyer, which runs no agent.
pub(crate) const PARTNER: &str = "acme";

/// A wall keeps anyone from getting [`WALLED`] at both.
pub(crate) const RIVALS: [&str; 2] = ["qd", "jn"];
pub(crate) const WALLED: &str = "detailed_query";
