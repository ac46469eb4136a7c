//! Results to standard output or a file, and diagnostics to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use lockwright_lockfile::internal::atomic::AtomicFile;
use lockwright_lockfile::{Error, Warning};
use lockwright_report::escape;

use crate::hints;

// `--format`, `--json` and `-o`. `F` lists a command's formats, and has one named `json`.
#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs<F: clap::ValueEnum + Default + Send + Sync + 'static> {
    // clap would keep a `default_value_t` in one static for all `F`.
    #[arg(long, value_enum, help = format_help::<F>())]
    format: Option<F>,
    /// The same as `--format json`
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    pub to: Destination,
}

impl<F: clap::ValueEnum + Default + Send + Sync> OutputArgs<F> {
    pub fn format(&self) -> F {
        F::from_str("json", false).ok().filter(|_| self.json).or(self.format.clone()).unwrap_or_default()
    }
}

fn format_help<F: clap::ValueEnum + Default>() -> String {
    let default = F::default().to_possible_value().unwrap_or_default();
    format!("How to print the result [default: {}]", default.get_name())
}

#[derive(clap::Args, Default)]
pub struct Destination {
    /// Write the result to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl Destination {
    /// Runs `print` on a buffered writer. A file is replaced only if `print` succeeds.
    ///
    /// Once the reader closes the pipe, the rest is dropped, so the command ends with its own exit code.
    pub fn write<T>(&self, print: impl FnOnce(&mut Out<'_>) -> anyhow::Result<T>) -> anyhow::Result<T> {
        self.open(|sink| buffered(&mut UntilClosed { sink, is_closed: false }, print))
    }

    /// The same, for printing that fails only if writing does.
    pub fn write_verdict(&self, print: impl FnOnce(&mut Out<'_>) -> io::Result<()>) -> anyhow::Result<()> {
        self.write(|out| Ok(print(out)?))
    }

    /// For long work that should end with its reader: a closed pipe is an error, which [`is_closed_pipe`] tells.
    pub fn stream<T>(&self, print: impl FnOnce(&mut Out<'_>) -> anyhow::Result<T>) -> anyhow::Result<T> {
        self.open(|sink| buffered(sink, print))
    }

    fn open<T>(&self, fill: impl FnOnce(&mut (dyn Write + Send)) -> anyhow::Result<T>) -> anyhow::Result<T> {
        let Some(path) = &self.output else { return fill(&mut io::stdout()) };
        let mut file = AtomicFile::create(path)?;
        let result = fill(&mut file).map_err(|error| match error.downcast_ref::<io::Error>() {
            Some(cause) if !is_closed_pipe(&error) => Error::io(path.display(), cause).into(),
            _ => error,
        })?;
        file.commit()?;
        Ok(result)
    }

    /// Whether the result may hold colour codes.
    pub fn is_colored(&self) -> bool {
        self.output.is_none() && takes_color(&io::stdout())
    }
}

pub type Out<'w> = BufWriter<&'w mut (dyn Write + Send)>;

fn buffered<T>(
    sink: &mut (dyn Write + Send),
    print: impl FnOnce(&mut Out<'_>) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    let mut out = BufWriter::with_capacity(1 << 15, sink);
    let result = print(&mut out)?;
    out.flush()?;
    Ok(result)
}

/// Drops what is written after the reader has closed the pipe.
struct UntilClosed<'w> {
    sink: &'w mut (dyn Write + Send),
    is_closed: bool,
}

impl UntilClosed<'_> {
    fn attempt(&mut self, work: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        if self.is_closed {
            return Ok(());
        }
        let result = work(self.sink);
        self.is_closed = result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if self.is_closed { Ok(()) } else { result }
    }
}

impl Write for UntilClosed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|sink| sink.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|sink| sink.flush())
    }
}

fn takes_color(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub fn warn(message: impl Display) {
    diagnostic("warning", "33", message);
}

/// Prints a warning, with the flag that helps.
pub fn warn_with_flag(warning: &Warning) {
    match hints::flags_for(warning.code()).next() {
        Some(hint) => warn(format_args!("{warning}; {hint}")),
        None => warn(warning),
    }
}

pub fn note(message: impl Display) {
    diagnostic("note", "36", message);
}

/// Prints an error with its hint.
pub fn report(error: &anyhow::Error) {
    diagnostic("error", "31", format_args!("{error:#}"));
    let Some(error) = error.downcast_ref::<Error>() else { return };
    error.hint().into_iter().for_each(|hint| diagnostic("hint", "36", hint));
    hints::flags_for(error.code()).for_each(|hint| diagnostic("hint", "36", hint));
}

fn diagnostic(label: &str, color: &str, message: impl Display) {
    let mut stderr = io::stderr().lock();
    let label =
        if takes_color(&stderr) { format!("\x1b[1;{color}m{label}\x1b[0m") } else { label.to_owned() };
    let message = message.to_string();
    let lines: Vec<_> = message.split('\n').map(escape::terminal).collect();
    // With standard error gone there is nowhere left to complain.
    let _ = stderr.write_all(format!("{label}: {}\n", lines.join("\n  ")).as_bytes());
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
