//! One edit of a chain.

use ap_syntax::StmtId;

use crate::propose::Kind;
use crate::stuck::Aim;
use crate::text::Edit;

#[derive(Clone)]
pub(crate) struct Link {
    pub title: String,
    pub kind: Kind,
    pub cost: u32,
    /// On the text that the links before it leave.
    pub edits: Vec<Edit>,
    pub aim: Aim,
    /// The user's statements for which the kind of edit has an argument of its own, in place of the
    /// rules for waiting and work: a lock that is now taken once, say.
    pub waived: Vec<StmtId>,
    pub doubt: Option<String>,
}
