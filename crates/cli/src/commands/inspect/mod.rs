//! Commands that show a project's graph.

mod graph;
mod list;
mod tree;
mod why;

use super::Outcome;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// List the locked packages, one row each
    List(list::Args),
    /// Print the whole graph, for programs or as a picture
    Graph(graph::Args),
    /// Show the dependencies as a tree
    Tree(tree::Args),
    /// Show which workspaces need a package, and through what
    Why(why::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::List(args) => args.run(),
            Self::Graph(args) => args.run(),
            Self::Tree(args) => args.run(),
            Self::Why(args) => args.run(),
        }
    }
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum TextOrJson {
    #[default]
    Text,
    Json,
}
