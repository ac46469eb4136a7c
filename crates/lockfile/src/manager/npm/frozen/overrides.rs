//! Which of npm's nested `overrides` holds for an edge. The lockfile records none of them, so drift shows only
//! in versions that they do not allow.
//! <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/override-set.js>

use foldhash::HashMap;

use crate::address::redact;
use crate::manager::common::frozen::fit::version_fit;
use crate::manager::common::frozen::{DriftKind, Fit, Frozen, label};
use crate::settings::{Place, Release, Selector};
use crate::{Edge, Kind, Node, Source, semver, spec};

/// A package that is reached under more rules than this is not judged by them.
const MOST_SCOPES: usize = 8;

/// An index of [`Overrides::rules`]. The rules below that one, and below those above it, are in force.
type Scope = usize;
const TOP: Scope = 0;

/// npm 10 resolves what a member asks for with the overrides, and then checks it without them. Some release
/// of npm 11 mended that, and this is the earliest that we know to have it.
pub(super) fn reach_members(release: Release) -> bool {
    release.since(11, 21)
}

/// One key of `overrides`, at any depth.
#[derive(Default)]
struct Rule<'f> {
    /// What follows the name in the key.
    range: Option<&'f str>,
    name: &'f str,
    /// The range that it forces, with `$NAME` looked up.
    forced: Option<(&'f str, &'f Place)>,
    parent: Scope,
    children: HashMap<&'f str, Vec<Scope>>,
}

pub(super) struct Overrides<'f> {
    frozen: &'f Frozen<'f>,
    rules: Vec<Rule<'f>>,
    /// By node, the scopes in which it is reached. Empty if no rule is nested.
    scopes: Vec<Vec<Scope>>,
}

impl<'f> Overrides<'f> {
    pub fn new(frozen: &'f Frozen<'f>) -> Self {
        let mut overrides = Self { frozen, rules: vec![Rule::default()], scopes: Vec::new() };
        for rule in &frozen.settings.overrides {
            let path = rule.parents.iter().chain([&rule.package]);
            let own = path.fold(TOP, |parent, selector| overrides.child(parent, selector));
            let range = overrides.referenced(&rule.range).unwrap_or(&rule.range);
            overrides.rules[own].forced = (!matches!(range, "" | "*")).then_some((range, &rule.place));
        }
        if frozen.settings.overrides.iter().any(|rule| !rule.parents.is_empty()) {
            overrides.scopes = overrides.spread();
        }
        overrides
    }

    fn child(&mut self, parent: Scope, selector: &'f Selector) -> Scope {
        let (name, range) = (selector.name.as_str(), selector.range.as_deref().filter(|range| *range != "*"));
        let namesakes = self.rules[parent].children.get(name).into_iter().flatten();
        if let Some(&known) = namesakes.into_iter().find(|&&rule| self.rules[rule].range == range) {
            return known;
        }
        let new = self.rules.len();
        self.rules[parent].children.entry(name).or_default().push(new);
        self.rules.push(Rule { name, range, parent, ..Rule::default() });
        new
    }

    fn referenced(&self, range: &str) -> Option<&'f str> {
        self.declared(range.strip_prefix('$')?)
    }

    /// The range by which the root asks for `name`.
    fn declared(&self, name: &str) -> Option<&'f str> {
        let kinds = [Kind::Development, Kind::Optional, Kind::Production, Kind::Peer];
        kinds.iter().find_map(|kind| self.frozen.root?.text(&[kind.manifest_field(), name]))
    }

    fn spread(&self) -> Vec<Vec<Scope>> {
        let graph = self.frozen.graph;
        let mut scopes = vec![Vec::new(); graph.nodes().len()];
        let members = graph.workspaces().skip(1).map(|member| (member, self.below(TOP, member.name(), "*")));
        let mut open: Vec<(Node<'_>, Scope)> = members.chain([(graph.root(), TOP)]).collect();
        while let Some((node, scope)) = open.pop() {
            let known = &mut scopes[node.id().index()];
            if known.len() <= MOST_SCOPES && !known.contains(&scope) {
                known.push(scope);
                let edges = node.dependencies();
                open.extend(
                    edges.map(|edge| (edge.to(), self.below(scope, edge.name(), edge.range().unwrap_or("")))),
                );
            }
        }
        scopes
    }

    /// The scope of a dependency's own dependencies.
    fn below(&self, scope: Scope, name: &str, range: &str) -> Scope {
        match self.rule(scope, name, range) {
            Some(rule) if self.rules[rule].children.is_empty() => self.rules[rule].parent,
            rule => rule.unwrap_or(scope),
        }
    }

    /// The innermost rule for a dependency.
    fn rule(&self, scope: Scope, name: &str, range: &str) -> Option<Scope> {
        let outward =
            std::iter::successors(Some(scope), |&inner| (inner != TOP).then(|| self.rules[inner].parent));
        let mut namesakes = outward.flat_map(|scope| {
            let children = self.rules[scope].children.get(name).into_iter().flatten().copied();
            children.chain((self.rules[scope].name == name).then_some(scope))
        });
        namesakes.find(|&rule| self.rules[rule].range.is_none_or(|key| overlaps(key, range)))
    }

    fn scopes_of(&self, node: Node<'_>) -> &[Scope] {
        self.scopes.get(node.id().index()).map_or(&[TOP], Vec::as_slice)
    }

    /// Whether the target will do in some scope that the dependent is reached in.
    pub fn is_met(&self, edge: Edge<'_>) -> bool {
        let scopes = self.scopes_of(edge.from());
        !(1..=MOST_SCOPES).contains(&scopes.len()) || scopes.iter().any(|&scope| self.is_met_in(scope, edge))
    }

    /// <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/edge.js>
    fn is_met_in(&self, scope: Scope, edge: Edge<'_>) -> bool {
        let range = edge.range().unwrap_or("");
        let Some(rule) = self.rule(scope, edge.name(), range).map(|rule| &self.rules[rule]) else {
            return self.fits(edge, range);
        };
        match (rule.forced, rule.range) {
            (None, key) => self.fits(edge, range) || key.is_some_and(|key| self.fits(edge, key)),
            (Some((forced, _)), None) => self.fits(edge, forced),
            // Before npm 11, a rule with a range comes and goes as the tree is loaded.
            (Some((forced, _)), Some(key)) => {
                let is_spared = !self.frozen.release.since(11, 0) || !self.fits(edge, key);
                self.fits(edge, forced) || (is_spared && self.fits(edge, range))
            }
        }
    }

    fn fits(&self, edge: Edge<'_>, range: &str) -> bool {
        let fit = match edge.kind() {
            // Whatever has the peer's name will do, an alias too.
            Kind::Peer => {
                version_fit(spec::split_alias(range).map_or(range, |(_, range)| range), edge.to().version())
            }
            _ => self.frozen.expected.fit(edge.name(), range, edge.to(), None),
        };
        fit == Fit::Yes
    }

    /// Reports an edge that only the nesting or the range of a rule shows to be wrong. The rules that all managers
    /// share find the others.
    pub fn check_edge(&self, edge: Edge<'_>) {
        let (Frozen { expected, release, .. }, from, to) = (self.frozen, edge.from(), edge.to());
        let (name, range) = (edge.name(), edge.range().unwrap_or(""));
        let Some(first) = expected.overrides_of(name).first().filter(|_| to.source() != Source::Workspace)
        else {
            return;
        };
        let is_explained = expected.forces(name, to);
        let is_plain = expected.overrides_of(name).iter().any(|forced| forced.surely_applies(from));
        if !is_explained && (is_plain || !self.fits(edge, range)) {
            return;
        }
        let gets = format!("`{}` gets `{}`", label(from), label(to));
        if from.path().is_some_and(|folder| folder != ".") && !reach_members(*release) {
            if !release.since(11, 0) && self.frozen.is_only_release() && !self.fits(edge, range) {
                let message =
                    format!("npm@{release} checks a member's dependencies without the overrides, and {gets}");
                self.frozen.add(DriftKind::Settings, &first.rule.place, Some(name), message);
            }
        } else if !self.is_met(edge) {
            let rule = self.rule(self.scopes_of(from)[0], name, range);
            let (message, place) = match rule.and_then(|rule| self.rules[rule].forced) {
                Some((forced, place)) => {
                    (format!("`{name}` is overridden with `{}`, and {gets}", redact(forced)), place)
                }
                None => (
                    format!("{gets} for `{}`, and no override reaches it there", redact(range)),
                    &first.rule.place,
                ),
            };
            self.frozen.add(DriftKind::Settings, place, Some(name), message);
        }
    }

    /// Reports the rules that npm does not take at all.
    pub fn check_declarations(&self) {
        for rule in &self.frozen.settings.overrides {
            let name = rule.package.name.as_str();
            let cause = if !rule.parents.iter().chain([&rule.package]).all(|selector| is_name(&selector.name))
            {
                "does not name a package as npm spells it".to_owned()
            } else if rule.range.starts_with('$')
                && self.referenced(&rule.range).is_none()
                && self.is_dangling(name, &rule.range[1..])
            {
                format!("refers to `{}`, which the root does not depend on", &rule.range[1..])
            } else if let Some(declared) = self.contradicted(name, &rule.place) {
                format!("differs from the root's own range, `{}`", redact(declared))
            } else {
                continue;
            };
            let message = format!("the override of `{}` {cause}", rule.key);
            self.frozen.add(DriftKind::Settings, &rule.place, Some(name), message);
        }
    }

    /// A reference is looked up only when a dependency meets it, and then in the dependent too.
    fn is_dangling(&self, name: &str, referred: &str) -> bool {
        let mut dependents = self.frozen.graph.edges().filter(|edge| edge.name() == name).map(Edge::from);
        name != referred && dependents.any(|from| from.dependencies().all(|edge| edge.name() != referred))
    }

    /// The root's range for `name`, if the rule at `place` would replace it with another.
    fn contradicted(&self, name: &str, place: &Place) -> Option<&'f str> {
        let declared = self.declared(name)?;
        let rule = &self.rules[self.rule(TOP, name, declared)?];
        let (forced, own) = rule.forced?;
        let is_stable = rule.range.is_none() || self.frozen.release.since(11, 0);
        (own == place && is_stable && forced != declared && !forced.starts_with('$')).then_some(declared)
    }
}

/// Whether a rule with the range `key` is for a dependency that asks for `range`.
fn overlaps(key: &str, range: &str) -> bool {
    let range = spec::split_alias(range).map_or(range, |(_, range)| range);
    match semver::parse_range(key).zip(semver::parse_range(range)) {
        Some((key, range)) => key.allows_any(&range),
        None => spec::source_of(range) != Source::Git,
    }
}

/// npm takes a key with a path or a wildcard, as Yarn and pnpm write them, for no name.
fn is_name(name: &str) -> bool {
    let bare =
        name.strip_prefix('@').and_then(|scoped| scoped.split_once('/')).map_or(name, |(_, bare)| bare);
    !bare.is_empty() && !bare.contains(['/', '>', ' '])
}
