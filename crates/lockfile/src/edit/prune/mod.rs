//! Cutting a project down to some of its workspaces.

mod plan;

pub(crate) use plan::Plan;
