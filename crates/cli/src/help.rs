//! The first page of `--help`, which lists the commands by job. clap itself has one heading for them all.

use std::fmt::Write;

const GROUPS: [(&str, &[&str]); 7] = [
    ("See what is locked", &["list", "tree", "why", "graph", "outdated"]),
    ("Review a change", &["check", "diff", "audit"]),
    ("Change a lockfile", &["lock", "update", "fix", "merge", "dedupe", "fmt", "convert"]),
    ("Build part of a monorepo", &["prune", "affected", "hash"]),
    ("Account for what ships", &["sbom", "licenses", "scan"]),
    ("Search projects and registries", &["find", "cover"]),
    ("Set up a shell", &["completions", "man"]),
];

/// Reads only each command's summary, so their flags are still built on demand.
pub fn grouped(root: clap::Command) -> clap::Command {
    let styles = root.get_styles();
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (job, names) in GROUPS {
        let _ = writeln!(template, "\n{header}{job}:{header:#}");
        for name in names {
            if let Some(summary) = root.find_subcommand(name).and_then(clap::Command::get_about) {
                let _ = writeln!(template, "  {literal}{name:<11}{literal:#}  {summary}");
            }
        }
    }
    let _ = writeln!(template, "\n{header}Options:{header:#}");
    template.push_str("{options}\n\n`lockwright COMMAND --help` lists the flags of a command.");
    root.help_template(template)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::GROUPS;

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let root = crate::Cli::command();
        let mut commands: Vec<&str> = root.get_subcommands().map(clap::Command::get_name).collect();
        let mut listed: Vec<&str> = GROUPS.iter().flat_map(|(_, names)| names.iter().copied()).collect();
        commands.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, commands);
    }
}
