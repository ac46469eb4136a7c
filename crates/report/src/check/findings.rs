//! Collects what the rules find, and applies levels and exceptions.

use std::cmp::Reverse;

use foldhash::HashSet;
use lockwright_lockfile::internal::Files;
pub(super) use lockwright_lockfile::internal::frozen::{is_whole, label};
use lockwright_lockfile::{Node, View};

use super::config::Date;
use super::{Config, Finding, Level, Report, Rule};

/// A file of the project, and a line in it.
pub(super) type Place<'p> = (&'p str, Option<u32>);

/// The name and the version that an exception has to match.
type Subject<'p> = Option<(&'p str, Option<&'p str>)>;

pub(super) struct Findings<'c> {
    pub config: &'c Config,
    /// The lockfile's name in the project's root.
    pub lockfile: &'c str,
    files: &'c dyn Files,
    /// In a part of the graph, an exception that excuses nothing may be for another part.
    sees_everything: bool,
    /// Only what is new is reported, and an exception is never that.
    is_since: bool,
    /// Their files are from the project's root, until the report is made.
    found: Vec<Finding>,
}

impl<'c> Findings<'c> {
    pub fn new(view: &View<'c>, files: &'c dyn Files, config: &'c Config) -> Self {
        let graph = view.graph();
        let lockfile = graph.lockfile().map_or("-", |lockfile| &lockfile.path);
        Self { config, lockfile, files, sees_everything: is_whole(view), is_since: false, found: Vec::new() }
    }

    pub fn wants(&self, rule: Rule) -> bool {
        self.config.level(rule) != Level::Off
    }

    /// A finding about a lockfile entry. The message continues a sentence that starts with its name.
    pub fn entry(&mut self, rule: Rule, node: Node<'_>, predicate: impl AsRef<str>) {
        let message = format!("`{}` {}", label(node), predicate.as_ref());
        self.add(
            rule,
            (node.lockfile().unwrap_or(self.lockfile), node.line()),
            Some((node.name(), node.version())),
            message,
        );
    }

    pub fn add(&mut self, rule: Rule, (file, line): Place<'_>, package: Subject<'_>, message: String) {
        if self.wants(rule) {
            self.found.push(Finding {
                rule,
                level: self.config.level(rule),
                message,
                file: file.to_owned(),
                line,
                package: package.map(|(name, _)| name.to_owned()),
                version: package.and_then(|(_, version)| version).map(str::to_owned),
                reason: None,
            });
        }
    }

    /// Like [`add`](Self::add), and at most a warning unless the configuration sets the rule's level.
    pub fn add_mild(&mut self, rule: Rule, place: Place<'_>, package: Subject<'_>, message: String) {
        self.add_as(Level::Warning, rule, place, package, message);
    }

    /// Like [`add_mild`](Self::add_mild), as a note.
    pub fn add_note(&mut self, rule: Rule, place: Place<'_>, package: Subject<'_>, message: String) {
        self.add_as(Level::Note, rule, place, package, message);
    }

    fn add_as(&mut self, level: Level, rule: Rule, place: Place<'_>, package: Subject<'_>, message: String) {
        let (start, level) = (self.found.len(), self.config.set_level(rule).unwrap_or(level));
        self.add(rule, place, package, message);
        self.found[start..].iter_mut().for_each(|finding| finding.level = level);
    }

    /// Drops what an earlier state of the project had too, on whichever line.
    pub fn forget(&mut self, earlier: &[Finding]) {
        let known: HashSet<_> = earlier.iter().map(|it| (it.rule, it.level, &it.file, &it.message)).collect();
        self.found.retain(|it| !known.contains(&(it.rule, it.level, &it.file, &it.message)));
        self.is_since = true;
    }

    /// What was found, before any exception.
    pub fn into_found(self) -> Vec<Finding> {
        self.found
    }

    /// `changed_policy` is the policy's file and the revision, if the change under review edits it.
    pub fn into_report(mut self, changed_policy: Option<(&str, &str)>) -> Report {
        // Instances of one package would each say the same.
        let mut said = HashSet::default();
        self.found
            .retain(|finding| said.insert((finding.rule, finding.file.clone(), finding.message.clone())));
        let stale = self.apply_exceptions();
        let (files, config) = (self.files, self.config);
        self.found.iter_mut().for_each(|finding| finding.file = files.describe(&finding.file));
        for (line, message) in if self.is_since { Vec::new() } else { stale } {
            self.add(Rule::StaleException, (&config.file, Some(line)), None, message);
        }
        if let Some((file, revision)) = changed_policy {
            let message = format!("the policy is not the one at `{revision}`, which this check applied");
            self.add(Rule::PolicyChanged, (file, None), None, message);
        }
        self.found.sort_by(|a, b| order(a).cmp(&order(b)));
        let (excused, findings): (Vec<_>, Vec<_>) =
            self.found.into_iter().partition(|found| found.reason.is_some());
        let count = |level| findings.iter().filter(|finding| finding.level == level).count();
        Report { errors: count(Level::Error), warnings: count(Level::Warning), findings, excused }
    }

    /// Returns the line of each exception that is stale, and why.
    fn apply_exceptions(&mut self) -> Vec<(u32, String)> {
        let (config, today) = (self.config, Date::today());
        let mut stale = Vec::new();
        for exception in &config.exceptions {
            let (id, mut is_used) = (&exception.id, false);
            let what =
                exception.package.as_ref().map_or(format!("`{id}`"), |it| format!("`{id}` in `{}`", it.text));
            if let Some(last_day) = exception.expires.filter(|_| exception.has_expired(today)) {
                stale.push((exception.line, format!("the exception for {what} expired on {last_day}")));
                continue;
            }
            let is_for = exception.files();
            for finding in
                self.found.iter_mut().filter(|finding| finding.rule.code() == id && is_for(&finding.file))
            {
                if exception.covers(finding.package.as_deref().unwrap_or(""), finding.version.as_deref()) {
                    finding.reason.get_or_insert_with(|| exception.reason.clone());
                    is_used = true;
                }
            }
            if !is_used && self.sees_everything {
                stale.push((exception.line, format!("the exception for {what} excuses nothing")));
            }
        }
        stale
    }
}

fn order(finding: &Finding) -> impl Ord {
    (Reverse(finding.level), finding.rule, &finding.file, finding.line, &finding.message)
}
