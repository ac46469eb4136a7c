//! The one way from a revision to a project's files: the manager applies it, and the result is read back, compared
//! with the revision and held to the manager's frozen rules. Nothing here touches a disk.

use std::path::Path;

use super::Opened;
use crate::manager::Apply;
use crate::manager::common::frozen::Drift;
use crate::project::{Changes, Files};
use crate::revision::verify::{self, misprint};
use crate::revision::{Abilities, Job, Kept, Registry, Revised, Revision, Target};
use crate::settings::{Loss, Settings};
use crate::syntax::Style;
use crate::text::some_of;
use crate::{Edge, Error, Graph, Node, Result, Warning, manager, parallel};

impl Opened<dyn Files + '_> {
    /// The project's settings.
    ///
    /// # Errors
    /// If one is not known, since what the manager makes of it is not known either.
    pub fn known_settings(&self) -> Result<&Settings> {
        let settings = manager::settings(&self.graph, &self.files)?;
        let Some(unknown) = settings.unknown.first() else { return Ok(settings) };
        let message = format!("nothing was written, since the setting `{}` is not known", unknown.name);
        let error = Error::new("unknown-setting", message).in_file(self.files.describe(&unknown.place.file));
        Err(error
            .at_line(unknown.place.line.max(1))
            .with_hint("use the manager's own command, or a newer Lockwright"))
    }

    /// The release that the project is taken to use.
    pub fn target(&self) -> Result<Target> {
        Ok(Target { manager: self.manager, release: manager::settings(&self.graph, &self.files)?.release })
    }

    pub fn abilities(&self) -> Result<Abilities> {
        Ok(manager::writer(self.manager).abilities(self.target()?))
    }

    /// The name of the lockfile that is written in this one's place: a binary one becomes text.
    pub fn written_name(&self) -> Result<&str> {
        Ok(if self.style.is_some() { &self.name } else { self.abilities()?.lockfile })
    }

    /// Adds to `kept` what the manager would miss, with all that it reaches by `follow`.
    pub fn complete<'g>(&self, kept: &mut Kept<'g>, follow: impl Fn(Edge<'g>) -> Option<Node<'g>>) {
        while kept.hold(manager::writer(self.manager).also_keeps(kept), &follow) {}
    }

    /// The job of revising this project's lockfile. Set `source` to borrow entries.
    pub fn job<'a>(&'a self, revision: &'a Revision, registry: &'a dyn Registry) -> Result<Job<'a>> {
        let (target, settings, source) = (self.target()?, self.known_settings()?, &self.graph);
        let root =
            self.files.origin().map_or(Path::new(""), |folder| match folder.0.as_os_str().is_empty() {
                true => Path::new("."),
                false => &folder.0,
            });
        Ok(Job::new(
            Revised { target, revision, settings, base: Some(source), source },
            &self.files,
            registry,
            root,
        ))
    }

    /// Has the manager parse the lockfile, and that of the `lender`, while `plan` runs.
    pub fn parse_during<'t, T>(
        &'t self,
        lender: Option<&'t Graph>,
        plan: impl FnOnce() -> Result<T>,
    ) -> Result<(T, Apply<'t>)> {
        let (writer, text) = (manager::writer(self.manager), self.graph.source_text());
        let (plan, apply) =
            parallel::join_for(text, plan, || writer.open([Some(text), lender.map(Graph::source_text)]));
        Ok((plan?, apply.map_err(|error| error.in_file(self.files.describe(&self.name)))?))
    }

    /// Has the manager parse the lockfile.
    pub fn parse(&self) -> Result<Apply<'_>> {
        let apply = manager::writer(self.manager).open([Some(self.graph.source_text()), None]);
        apply.map_err(|error| error.in_file(self.files.describe(&self.name)))
    }

    /// Puts the revised lockfile into `project`, in the encoding and line ends that it had.
    pub fn apply(&self, apply: &Apply<'_>, job: &Job<'_>, project: &mut Changes<'_>) -> Result<()> {
        let mut losses = Vec::new();
        let text = apply(job, project, &mut losses);
        let text = text.map_err(|error| error.in_file(self.files.describe(&self.name)))?;
        if let Some(loss) = losses.first() {
            return Err(
                Error::new("limit", format!("nothing was written, since {loss}")).with_hint(loss.remedy())
            );
        }
        // A file with both kinds of line end would not come back from its style.
        let is_same = text == self.graph.source_text();
        let old = if is_same { self.files.read(&self.name)? } else { None };
        project.write(
            self.written_name()?,
            old.unwrap_or_else(|| self.style.unwrap_or(Style::PLAIN).apply(text)),
        );
        Ok(())
    }

    /// The graph that the revised `project` reads as, and what the user should know of it.
    ///
    /// # Errors
    /// If a dependency leads elsewhere than the revision says, or a frozen install would refuse what it did not before.
    pub fn check(&self, job: &Job<'_>, project: &dyn Files) -> Result<(Graph, Vec<Warning>)> {
        let (written, mut warnings, drift) =
            self.read_back(job, project, |written| self.hold_to_frozen(job, written, project, &[]))?;
        warnings.extend(drift);
        Ok((written, warnings))
    }

    /// As [`check`](Self::check), with the planner's own way to hold the result to the `frozen` rules.
    pub fn read_back<T>(
        &self,
        job: &Job<'_>,
        project: &dyn Files,
        frozen: impl FnOnce(&Graph) -> Result<T>,
    ) -> Result<(Graph, Vec<Warning>, T)> {
        let name = self.written_name()?;
        let written = manager::read_for_check(
            project.read(name)?.unwrap_or_default(),
            name,
            project,
            self.graph.choice,
        );
        let written = written.map_err(|error| misprint(&error.in_file(project.describe(name))))?;
        let revised = job.revised;
        let compare = || verify::compare(&revised, &written, &Default::default());
        let (verdict, differences) = parallel::join_for(written.source_text(), || frozen(&written), compare);
        let differences = differences?;
        if let Some(difference) = differences.changed.first() {
            return Err(misprint(difference));
        }
        if let Some(peer) = differences.unmet_peers.first() {
            let message = format!("nothing was written, since by {}'s rules for peers {peer}", self.manager);
            return Err(Error::new("limit", message)
                .with_hint("use one version of that peer in the workspaces that stay"));
        }
        let mut warnings = job.notes.take();
        if !differences.other_peers.is_empty()
            && !job.revision.packages.iter().any(|own| own.dependencies.iter().any(|own| job.is_moved(own)))
        {
            let list = some_of(differences.other_peers.into_iter(), ", ");
            warnings.push(Warning::new(
                "other-peer",
                format!("hoisting connects some peers differently: {list}"),
            ));
        }
        Ok((written, warnings, verdict?))
    }

    /// Refuses a `written` project for a finding that this one did not have, and that none of the `losses` announces.
    /// The findings that it did have are a warning.
    pub fn hold_to_frozen(
        &self,
        job: &Job<'_>,
        written: &Graph,
        project: &dyn Files,
        losses: &[Loss],
    ) -> Result<Option<Warning>> {
        let found = refusals(written, project)?;
        let Some(first) = found.first() else { return Ok(None) };
        let before = refusals(&self.graph, &self.files)?;
        // Another manager, or another root, has other words for the same fault.
        let is_reworded = job.is_conversion() || !job.revision.moves.is_empty();
        let was_there = |new: &Drift| {
            let is_alike = |old: &Drift| {
                old.package == new.package && (is_reworded || new.package.is_some() && old.file == new.file)
            };
            before.iter().any(|old| old.message == new.message || is_alike(old))
        };
        let is_announced = |new: &Drift| {
            let names = |loss: &Loss, name: &String| {
                loss.excused.contains(name) || loss.message().contains(&format!("`{name}"))
            };
            losses.iter().any(|loss| new.package.as_ref().is_none_or(|name| names(loss, name)))
        };
        let install = manager::profile(job.target.manager()).frozen_install;
        if let Some(new) = found.iter().find(|new| !was_there(new) && !is_announced(new)) {
            let message = format!(
                "nothing was written, since `{install}` would refuse the result: {}: {}",
                new.file, new.message
            );
            return Err(Error::new("would-drift", message)
                .with_hint("make this change with the manager's own command"));
        }
        let more = if found.len() > 1 { format!(", and {} more", found.len() - 1) } else { String::new() };
        let message =
            format!("the project had drifted, and `{install}` will refuse it: {}{more}", first.message);
        Ok(Some(Warning::new("drift", message)).filter(|_| found.iter().any(was_there)))
    }
}

fn refusals(graph: &Graph, files: &dyn Files) -> Result<Vec<Drift>> {
    let mut found = manager::drift(&graph.all(), files)?.unwrap_or_default();
    found.retain(|drift| drift.kind.is_refused());
    Ok(found)
}
