//! `lockwright man`

use std::path::PathBuf;

use clap::CommandFactory;
use lockwright_lockfile::Error;
use lockwright_lockfile::internal::atomic;

use crate::commands::Outcome;

#[derive(clap::Args)]
pub struct Man {
    /// The folder to write to: `lockwright.1`, and a page for each command
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Man {
    pub fn run(self) -> anyhow::Result<Outcome> {
        std::fs::create_dir_all(&self.out).map_err(|error| Error::io(self.out.display(), &error))?;
        let mut root = crate::Cli::command().disable_help_subcommand(true);
        root.build();
        let mut commands = vec![&root];
        while let Some(command) = commands.pop() {
            commands.extend(command.get_subcommands().filter(|command| !command.is_hide_set()));
            let page = clap_mangen::Man::new(command.clone())
                .source(concat!("lockwright ", env!("CARGO_PKG_VERSION")));
            let mut roff = Vec::new();
            page.render(&mut roff)?;
            atomic::write(&self.out.join(page.get_filename()), &roff)?;
        }
        Ok(Outcome::Done)
    }
}
