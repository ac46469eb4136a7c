//! `lockwright completions`

use std::io::Write;

use clap::CommandFactory;

use crate::commands::Outcome;
use crate::output::Destination;

#[derive(clap::Args)]
pub struct Completions {
    /// The shell to complete in
    shell: clap_complete::Shell,
    #[command(flatten)]
    to: Destination,
}

impl Completions {
    pub fn run(self) -> anyhow::Result<Outcome> {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "lockwright", &mut script);
        self.to.write(|out| Ok(out.write_all(&script)?))?;
        Ok(Outcome::Done)
    }
}
