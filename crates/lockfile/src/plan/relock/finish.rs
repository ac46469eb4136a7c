//! From the resolver's revision to files that the manager accepts.

use std::collections::BTreeSet;

use super::Outcome;
use super::findings::{Findings, is_opaque};
use super::resolver::Resolver;
use crate::manager::Apply;
use crate::project::Changes;
use crate::revision::{Entry, Id, Kept, Revision};
use crate::{Result, Warning, parallel};

impl Resolver<'_> {
    /// As [`finish`](Self::finish), but a project that needs no change is left unwritten.
    pub fn finish_if_changed(self) -> Result<Outcome> {
        let opened = self.opened;
        if self.has_changed || !self.findings.all.is_empty() {
            return self.finish(opened.parse()?, false);
        }
        let (after, files, warnings) = (None, Default::default(), opened.warnings.clone());
        Ok(Outcome { after, files, obstacles: self.obstacles, warnings, notes: self.notes })
    }

    /// Drops what is no longer needed, and has the manager write the rest. The result must leave no drift.
    pub fn finish(mut self, apply: Apply<'_>, is_first: bool) -> Result<Outcome> {
        let opened = self.opened;
        self.require_no_hooks()?;
        let has_left = !self.left.is_empty();
        let stopgaps = self.waived.iter().filter(|&&link| self.to(link).is_some());
        let mut excused: BTreeSet<String> = stopgaps.map(|&link| self.name(link).to_owned()).collect();
        let mut revision = self.swept();
        if is_first {
            revision.orphans.clear();
        }
        let mut job = opened.job(&revision, self.metadata.registry)?;
        job.revised.source = self.lender.unwrap_or(job.source);
        job.revised.base = job.base.filter(|_| !is_first);
        let mut project = Changes::new(&opened.files);
        opened.apply(&apply, &job, &mut project)?;
        let read_back = || opened.read_back(&job, &project, |after| Findings::of(after, &project));
        // Freeing the parsed lockfiles takes as long as reading one.
        let (after, mut warnings, remain) =
            parallel::join_for(opened.graph.source_text(), read_back, || drop(apply)).0?;
        // A fault that a package had may now be worded with another version.
        let faulty = self.findings.all.iter().filter(|drift| self.tolerated.contains(&drift.message));
        excused.extend(faulty.filter_map(|drift| drift.package.clone()).filter(|_| has_left));
        let as_before =
            remain.all.iter().filter(|drift| drift.package.as_ref().is_some_and(|it| excused.contains(it)));
        self.tolerated.extend(as_before.map(|drift| drift.message.clone()));
        warnings.extend(self.require_in_line(&remain, is_first)?);
        warnings.retain(|warning| !has_left || warning.code() != "other-peer");
        let known = opened.warnings.iter().filter(|warning| warning.code() != "unresolved").cloned();
        Ok(Outcome {
            after: Some(after),
            files: project.finish()?,
            obstacles: self.obstacles,
            warnings: known.chain(self.warnings).chain(warnings).collect(),
            notes: self.notes,
        })
    }

    /// Refuses a result for the findings that `remain`, or returns a warning of those that may.
    fn require_in_line(&self, remain: &Findings, is_first: bool) -> Result<Option<Warning>> {
        // Recording such a setting anew would only hide that the entries were chosen under the old one.
        let mut opaque = self.findings.all.iter().filter(|drift| is_opaque(drift) && !is_first);
        if let Some(hidden) = opaque.find(|old| remain.all.iter().all(|new| new.message != old.message)) {
            return Err(self.refusal(format_args!("{}, which may change any entry", hidden.message)));
        }
        let (refused, stale): (Vec<_>, Vec<_>) = remain.all.iter().partition(|drift| drift.kind.is_refused());
        if let Some(drift) = refused.iter().find(|drift| !self.tolerated.contains(&drift.message)) {
            return Err(self.refusal(format_args!("{} would still differ: {}", drift.file, drift.message)));
        }
        if let Some(drift) = refused.first() {
            let install = crate::manager::profile(self.opened.manager).frozen_install;
            let message =
                format!("the project had drifted, and `{install}` will refuse it: {}", drift.message);
            return Ok(Some(Warning::new("drift", message)));
        }
        Ok(stale.first().map(|drift| {
            let message =
                format!("an install may still rewrite the lockfile: {}: {}", drift.file, drift.message);
            Warning::new("stale-lockfile", message)
        }))
    }

    /// A hook may change any manifest, and is never run.
    fn require_no_hooks(&self) -> Result<()> {
        let rewrites = |text: &str| {
            text.is_empty() || text.contains("readPackage") || text.contains("transformManifest")
        };
        let Some(hook) = self.settings.hooks.iter().find(|hook| rewrites(&hook.value)) else { return Ok(()) };
        let mut packages = self.reached().into_iter().map(|id| &self.revision[id]);
        match packages.find(|package| package.entry == Entry::New && package.path().is_none()) {
            Some(new) => {
                Err(self.refusal(format_args!("`{}` may rewrite the manifest of `{new}`", hook.name)))
            }
            None => Ok(()),
        }
    }

    /// The revision with what is reached, and what the manager keeps besides.
    fn swept(&mut self) -> Revision {
        let (graph, reached) = (&self.opened.graph, self.reached());
        let locked = |id: Id| {
            self.revision[id].node.filter(|_| self.revision[id].is_locked()).map(|it| graph.node(it))
        };
        let mut kept = Kept::nothing(graph);
        kept.reach(reached.iter().filter_map(|&id| locked(id)), |_| None);
        self.opened.complete(&mut kept, |edge| self.abilities.installs(edge).then(|| edge.to()));
        let reached = BTreeSet::from_iter(reached);
        let all = 0..self.revision.packages.len();
        let held = all.filter(|&id| !reached.contains(&id) && locked(id).is_some_and(|node| kept.has(node)));
        let held: Vec<Id> = held.filter(|id| !self.gone.contains(id)).collect();
        let mut stays = vec![false; self.revision.packages.len()];
        reached.iter().chain(&self.reached_from(held.clone())).for_each(|&id| stays[id] = true);
        let mut revision = std::mem::take(&mut self.revision);
        revision.orphans = [held, self.held.clone()].concat();
        revision.retain(&stays);
        revision
    }
}
