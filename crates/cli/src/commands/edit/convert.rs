//! `lockwright convert`.

use std::io::Write;
use std::path::PathBuf;

use lockwright_lockfile::convert::{self, Conversion, ConvertOptions, FileChange, Resumed};
use lockwright_report::escape;

use super::{Outcome, client, count};
use crate::commands::remote::RegistryArgs;
use crate::output::{self, Destination, Out};

#[derive(clap::Args)]
pub struct Args {
    /// A project's folder, or its lockfile
    #[arg(default_value = ".")]
    path: PathBuf,
    /// npm, pnpm, yarn-classic, yarn-berry, bun or deno; with a release, as in `pnpm@10`, for an older one
    #[arg(long, value_name = "MANAGER")]
    to: String,
    /// Go ahead even if the new manager cannot express something
    #[arg(long)]
    allow_loss: bool,
    /// Keep the old lockfile
    #[arg(long)]
    keep: bool,
    /// Print the plan, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    registry: RegistryArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let mut options = ConvertOptions::new(self.to.parse()?);
        (options.keep, options.allow_loss) = (self.keep, self.allow_loss);
        let mut project = crate::input::locate(&self.path)?;
        if !self.dry_run {
            match convert::resume_for(&project, options.target)? {
                Resumed::Completed => {
                    let done = "Completed a conversion that had been interrupted";
                    return Destination::default()
                        .write(|out| Ok(writeln!(out, "{done}").map(|()| Outcome::Done)?));
                }
                Resumed::CompletedOther(target) => {
                    output::note(format_args!("first completed an interrupted conversion to {target}"));
                }
                _ => {}
            }
            // Another run may have been waited for, and have replaced the lockfile.
            project = crate::input::locate(if self.path.exists() { &self.path } else { project.root() })?;
        }
        let conversion = convert::plan(&project, &options, &client(&self.registry, &project)?)?;
        conversion.warnings().iter().for_each(output::warn);
        for loss in conversion.losses() {
            output::warn(format_args!("lost: {loss}\nremedy: {}", loss.remedy()));
        }
        if !self.dry_run {
            conversion.commit()?;
        }
        Destination::default().write(|out| Ok(self.print(&conversion, &options, out)?))?;
        Ok(Outcome::Done)
    }

    fn print(
        &self,
        conversion: &Conversion,
        options: &ConvertOptions,
        out: &mut Out<'_>,
    ) -> std::io::Result<()> {
        let verb = if self.dry_run { "Would convert" } else { "Converted" };
        let packages = count(conversion.packages(), "package");
        writeln!(out, "{verb} {packages} from {} to {}", conversion.source(), options.target)?;
        for (file, change) in conversion.files() {
            let action = match change {
                FileChange::Create => "create",
                FileChange::Update => "update",
                FileChange::Remove => "remove",
            };
            writeln!(out, "  {action}  {}", escape::terminal(file))?;
        }
        conversion
            .added()
            .iter()
            .try_for_each(|package| writeln!(out, "  added   {}", escape::terminal(package)))?;
        match (self.dry_run, conversion.losses().len()) {
            (false, _) => {
                writeln!(out, "Next: remove node_modules, and run `{}`", conversion.install_command())
            }
            (true, losses @ 1..) if !self.allow_loss => {
                writeln!(out, "It would stop at {} without `--allow-loss`", count(losses, "lost thing"))
            }
            (true, _) => Ok(()),
        }
    }
}
