//! The commands, one file each, in folders by what they are for.

mod edit;
mod fleet;
mod inspect;
mod inventory;
mod relock;
mod remote;
mod review;
mod shell;

/// How a command that ran to its end went. The value is the exit code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Done = 0,
    Findings = 1,
    /// Some input was bad, and has been reported.
    Failed = 2,
}

#[derive(clap::Subcommand)]
pub enum Command {
    #[command(flatten)]
    Inspect(inspect::Command),
    #[command(flatten)]
    Inventory(inventory::Command),
    #[command(flatten)]
    Edit(edit::Command),
    #[command(flatten)]
    Relock(relock::Command),
    #[command(flatten)]
    Review(review::Command),
    #[command(flatten)]
    Remote(remote::Command),
    #[command(flatten)]
    Fleet(fleet::Command),
    #[command(flatten)]
    Shell(shell::Command),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Inspect(command) => command.run(),
            Self::Inventory(command) => command.run(),
            Self::Edit(command) => command.run(),
            Self::Relock(command) => command.run(),
            Self::Review(command) => command.run(),
            Self::Remote(command) => command.run(),
            Self::Fleet(command) => command.run(),
            Self::Shell(command) => command.run(),
        }
    }
}
