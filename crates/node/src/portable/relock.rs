//! `merge`, and what it shares with the other calls that change which versions are locked.

use lockwright_lockfile::edit::{self, Relocked, ResolveOptions, Sides};
use lockwright_lockfile::internal::date::parse_duration;
use lockwright_lockfile::{Error, Graph, Result, convert};
use lockwright_report::relock::{self, git};

use crate::reply::Reply;
use crate::request::Request;
use crate::source::Source;
use crate::{HAS_SYSTEM, system};

pub fn merge(request: &Request) -> Result<Reply> {
    let source = whole_source(request)?;
    let Some(sides) = sides(request, &source)? else {
        let nothing = Reply::printed(relock::write_nothing_json)?;
        return Ok(nothing
            .with_remarks(&[source.load()?.warnings()], &[])
            .with_files("changed", [].into_iter()));
    };
    // Our side tells the client which manager's configuration counts.
    let ours = HAS_SYSTEM.then(|| Graph::from_bytes(&*sides.ours).ok()).flatten();
    let client = system::client(request, &source, ours.as_ref());
    let merged = edit::merge(source.files(), &sides, &options(request, &source)?, &client);
    let merged = merged.map_err(|error| match error.code() {
        "offline" if !HAS_SYSTEM => crate::needs_system("this merge asks the registry, which"),
        _ => error,
    });
    conclude(request, &source, &merged?)
}

/// The project, after what an interrupted run has left is completed, unless this is a dry run.
pub fn whole_source(request: &Request) -> Result<Source> {
    let source = Source::of(request)?;
    let project = source.project().filter(|_| HAS_SYSTEM && !request.flag("dryRun"));
    if project.map(convert::resume).transpose()? == Some(true) { Source::of(request) } else { Ok(source) }
}

/// `None` if the lockfile has no conflict.
fn sides(request: &Request, source: &Source) -> Result<Option<Sides>> {
    let [base, ours, theirs] = ["base", "ours", "theirs"].map(|side| request.content(request.get(side)));
    match (base, ours, theirs, source.project()) {
        (base, Some(ours), Some(theirs), _) => Ok(Some(Sides::new(base, ours, theirs))),
        (None, None, None, Some(project)) => git::conflict(project),
        (None, None, None, None) => {
            let name = source.lockfile_name()?;
            Sides::from_markers(source.files().read(&name)?.unwrap_or_default())
                .map_err(|it| it.in_file(name))
        }
        _ => Err(Error::new("usage", "the sides of a merge need both `ours` and `theirs`")),
    }
}

pub fn options(request: &Request, source: &Source) -> Result<ResolveOptions> {
    let mut options = ResolveOptions::default();
    options.manager = source.manager;
    options.lockfile = source.project().map(|project| project.lockfile_name().to_owned());
    if let Some(age) = request.text("minReleaseAge") {
        let error = Error::new("usage", format!("`{age}` is no number with `s`, `m`, `h`, `d` or `w`"));
        options.min_release_age = Some(parse_duration(age).ok_or(error)?);
    }
    Ok(options)
}

/// Writes the change if it is to a project on disk and no dry run, and describes it.
pub fn conclude(request: &Request, source: &Source, relocked: &Relocked) -> Result<Reply> {
    let root = source.root().filter(|_| !request.flag("dryRun"));
    root.iter().try_for_each(|root| relocked.commit(root))?;
    Ok(Reply::printed(|out| relock::write_json(relocked, root.is_some(), out))?
        .with_remarks(&[&relocked.warnings], &relocked.notes)
        .with_files("changed", relocked.files().map(|(path, bytes)| (path, Some(bytes)))))
}
