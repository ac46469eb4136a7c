//! `lockwright convert`.

use std::io::Write;
use std::path::PathBuf;

use lockwright_lockfile::convert::{
    self, Conversion, ConvertOptions, FileChange, HoistedImport, Leftover, Resumed,
};
use lockwright_report::{escape, undeclared_imports};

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
    /// Declare the packages that sources import and only hoisting supplied, at their locked versions
    #[arg(long)]
    declare_imports: bool,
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
        options.declare_imports = self.declare_imports;
        let mut project = crate::input::locate(&self.path)?;
        if !self.dry_run {
            match convert::resume_for(&project, options.target)? {
                Resumed::Completed => {
                    let done = "Completed a conversion that had been interrupted";
                    return Destination::default()
                        .write(|out| Ok(writeln!(out, "{done}").map(|()| Outcome::Done)?));
                }
                Resumed::CompletedOther(target) => {
                    output::note(format_args!("first completed what an interrupted run had begun: {target}"));
                }
                _ => {}
            }
            // Another run may have been waited for, and have replaced the lockfile.
            project = crate::input::locate(if self.path.exists() { &self.path } else { project.root() })?;
        }
        let registry = client(&self.registry, &project)?;
        let conversion = convert::plan_with_imports(&project, &options, &registry, &undeclared_imports)?;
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
        print_packages("added  ", conversion.added(), conversion, out)?;
        print_packages("dropped", conversion.dropped(), conversion, out)?;
        self.print_imports(conversion.imports(), options, out)?;
        print_leftovers(conversion, out)?;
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

    fn print_imports(
        &self,
        imports: &[HoistedImport],
        options: &ConvertOptions,
        out: &mut Out<'_>,
    ) -> std::io::Result<()> {
        let (declared, undeclared): (Vec<_>, Vec<_>) = imports.iter().partition(|import| import.is_declared);
        let advice = match (self.declare_imports, self.dry_run) {
            (true, _) => "declare them by hand",
            (false, true) => "`--declare-imports` declares them",
            (false, false) => "declare them, or start again with `--declare-imports`",
        };
        let verb = if self.dry_run { "Would declare" } else { "Declared" };
        let lists = [
            (format!("{verb} {} that only hoisting supplied", count(declared.len(), "import")), declared),
            (
                format!(
                    "Only hoisting supplied {}, which {} may not find; {advice}",
                    count(undeclared.len(), "import"),
                    options.target.manager()
                ),
                undeclared,
            ),
        ];
        for (heading, imports) in lists.iter().filter(|(_, imports)| !imports.is_empty()) {
            writeln!(out, "{heading}:")?;
            for HoistedImport { workspace, name, version, kind, file, line, .. } in imports {
                let package = if version.is_empty() { name.clone() } else { format!("{name}@{version}") };
                let field = kind.manifest_field();
                let text = format!("{package} in the {field} of `{workspace}`, for {file}:{line}");
                writeln!(out, "  {}", escape::terminal(&text))?;
            }
        }
        Ok(())
    }
}

/// The manager's own binaries, one for each platform, share a line.
fn print_packages(
    label: &str,
    packages: &[String],
    conversion: &Conversion,
    out: &mut Out<'_>,
) -> std::io::Result<()> {
    let (binaries, others): (Vec<_>, Vec<_>) =
        packages.iter().partition(|own| conversion.is_manager_binary(own));
    others.iter().try_for_each(|package| writeln!(out, "  {label} {}", escape::terminal(package)))?;
    match binaries.iter().min_by_key(|package| (package.starts_with('@'), package.len())) {
        Some(manager) => writeln!(
            out,
            "  {label} {} itself, in {}",
            escape::terminal(manager),
            count(binaries.len(), "package")
        ),
        None => Ok(()),
    }
}

fn print_leftovers(conversion: &Conversion, out: &mut Out<'_>) -> std::io::Result<()> {
    if !conversion.leftovers().is_empty() {
        writeln!(out, "Left for you to change, since they belong to {}:", conversion.source())?;
    }
    for leftover in conversion.leftovers() {
        let line = match leftover {
            Leftover::Scripts { manifest, names, .. } => {
                format!("scripts   {manifest}: {}", names.join(", "))
            }
            Leftover::Workflow { file, lines, .. } => {
                format!("workflow  {file}:{}", lines.iter().map(u32::to_string).collect::<Vec<_>>().join(","))
            }
            Leftover::File(file) => format!("file      {file}"),
            _ => continue,
        };
        writeln!(out, "  {}", escape::terminal(&line))?;
    }
    Ok(())
}
