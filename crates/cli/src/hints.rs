//! The flags that help with an error or a warning. The libraries know no flag, so they are added here, by code.

use clap::CommandFactory;
use clap::parser::ValueSource;

#[derive(Clone, Copy)]
enum Flag {
    /// The command has this flag, and it was not given.
    Unused(&'static str),
    Given(&'static str),
    /// The command has this flag.
    Known(&'static str),
}

use Flag::{Given, Known, Unused};

pub const USE_A_DATABASE: &str = "`--db` takes OSV records, and needs no registry";

const HINTS: &[(&str, Flag, &str)] = &[
    ("depth-limit", Known("max-depth"), "raise `--max-depth`"),
    ("host-not-allowed", Known("allow-host"), "`--allow-host HOST` allows one"),
    ("loss", Unused("allow-loss"), "`--allow-loss` accepts them"),
    ("no-advisories", Unused("db"), USE_A_DATABASE),
    ("no-lockfile", Unused("recursive"), "name the lockfile, or search below with `--recursive`"),
    ("no-registry", Known("registry"), "`--registry URL` names one for this run"),
    ("no-registry", Unused("db"), USE_A_DATABASE),
    ("offline", Unused("db"), USE_A_DATABASE),
    ("offline", Given("offline"), "`--offline` keeps this run from the network"),
    ("several-images", Known("image"), "choose with `--image`"),
    (
        "standalone",
        Given("standalone"),
        "`--standalone` makes a root of the one workspace that `--workspace` names",
    ),
];

/// What to add to a message with this code, if the command that runs has a flag for it.
pub fn flags_for(code: &str) -> impl Iterator<Item = &'static str> {
    HINTS.iter().filter(move |(own, flag, _)| *own == code && flag.helps()).map(|(.., hint)| *hint)
}

impl Flag {
    fn helps(self) -> bool {
        match self {
            Unused(name) => is_given(name) == Some(false),
            Given(name) => is_given(name) == Some(true),
            Known(name) => is_given(name).is_some(),
        }
    }
}

/// `None` if the command has no such flag. The arguments are parsed again, so that no other run pays for this.
fn is_given(flag: &str) -> Option<bool> {
    let mut cli = crate::Cli::command();
    let matches = cli.try_get_matches_from_mut(std::env::args_os()).ok()?;
    let (name, matches) = matches.subcommand()?;
    let argument = cli.find_subcommand(name)?.get_arguments().find(|it| it.get_long() == Some(flag))?;
    Some(matches.value_source(argument.get_id().as_str()) == Some(ValueSource::CommandLine))
}
