//! Many projects at once: `find` and `list --recursive`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use lockwright_fleet::{Event, Filter, Format, Question, Summary, Survey, Wanted};
use lockwright_lockfile::{Error, Result, Warning};

use crate::reply::{Reply, printed, warnings_json};
use crate::request::Request;

pub fn find(request: &Request) -> Result<Reply> {
    let (mut wanted, patterns, lists) = (Wanted::default(), request.texts("packages"), request.texts("from"));
    if patterns.is_empty() && lists.is_empty() {
        return Err(Error::new("usage", "there is no package to find"));
    }
    patterns.iter().try_for_each(|pattern| wanted.add(pattern))?;
    for list in &lists {
        let understood = wanted.add_path(list.as_ref()).map_err(|error| error.in_file(list))?;
        if understood.is_empty() {
            return Err(Error::new("bad-pattern", format!("it names no package: {understood}")).in_file(list));
        }
    }
    let (reply, summary) = survey(request, Question::Find { wanted, history: request.flag("history") })?;
    Ok(reply.with("summary", summary.to_string()))
}

pub fn list(request: &Request) -> Result<Reply> {
    Ok(survey(request, Question::List { direct: request.flag("direct") })?.0)
}

fn survey(request: &Request, question: Question) -> Result<(Reply, Summary)> {
    let (selection, manager) = (request.omissions()?, request.manager()?);
    let filter = Filter { workspaces: request.texts("workspace"), selection, manager };
    let jobs = request.count("jobs").and_then(NonZeroUsize::new);
    let jobs = jobs.or(std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN);
    let survey = Survey { question, filter, recursive: true, format: Format::Json, jobs };
    let roots = Box::new(request.texts("paths").into_iter().map(PathBuf::from).map(Ok));
    let (mut summary, mut warnings) = (Summary::default(), Vec::new());
    let rows = printed(|out| {
        survey.run(roots, out, &mut summary, |event| match event {
            Event::Warning(place, warning) => {
                warnings.push(Warning::new(warning.code(), format!("{place}: {warning}")));
            }
            Event::Write(write) => write(),
            Event::Error(_) | Event::Progress(_) => {}
        })
    })?;
    summary.require_coverage()?;
    let reply = Reply::of(format!(r#"{{"rows":{rows}}}"#))
        .with("errors", summary.errors)
        .with("warnings", warnings_json(&warnings));
    Ok((reply, summary))
}
