//! Whether an entry declares what its published manifest does: dependencies, peers, commands, scripts and licence.

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::conventions::{Conventions, Scripts};
use lockwright_lockfile::internal::frozen::{Expected, Fit};
use lockwright_lockfile::internal::path;
use lockwright_lockfile::internal::settings::Settings;
use lockwright_lockfile::{Graph, Kind, Node};
use serde_json::Value;

use crate::address::redact;
use crate::check::Rule;
use crate::check::findings::{Findings, label};
use crate::check::policy::licenses_in;
use crate::scripts::{self, RecordedScripts};

pub(super) struct Judge<'g> {
    conventions: Conventions,
    scripts: RecordedScripts<'g>,
    settings: &'g Settings,
    expected: Expected<'g>,
}

/// What a published manifest asks for.
struct Declared<'m> {
    /// With their ranges. An optional one outranks a required one of its name.
    dependencies: HashMap<&'m str, &'m str>,
    optional: HashSet<&'m str>,
    /// With whether each is optional. A mark in `peerDependenciesMeta` declares one too.
    peers: HashMap<&'m str, bool>,
    bundled: HashSet<&'m str>,
}

fn pairs(table: &Value) -> impl Iterator<Item = (&str, &Value)> {
    table.as_object().into_iter().flatten().map(|(name, value)| (&**name, value))
}

impl<'m> Declared<'m> {
    fn in_manifest(manifest: &'m Value) -> Self {
        let ranges = pairs(&manifest["dependencies"]).chain(pairs(&manifest["optionalDependencies"]));
        let dependencies: HashMap<_, _> =
            ranges.map(|(name, range)| (name, range.as_str().unwrap_or("*"))).collect();
        let mut peers: HashMap<_, _> =
            pairs(&manifest["peerDependencies"]).map(|(name, _)| (name, false)).collect();
        for (name, mark) in pairs(&manifest["peerDependenciesMeta"]) {
            *peers.entry(name).or_insert(true) |= mark["optional"] == true;
        }
        let bundled = match manifest.get("bundleDependencies").unwrap_or(&manifest["bundledDependencies"]) {
            Value::Bool(true) => dependencies.keys().copied().collect(),
            names => names.as_array().into_iter().flatten().filter_map(Value::as_str).collect(),
        };
        let optional = pairs(&manifest["optionalDependencies"]).map(|(name, _)| name).collect();
        Self { dependencies, optional, peers, bundled }
    }
}

impl<'g> Judge<'g> {
    pub fn new(graph: &'g Graph, settings: &'g Settings, expected: Expected<'g>) -> Self {
        Self { conventions: Conventions::of(graph), scripts: RecordedScripts::of(graph), settings, expected }
    }

    pub fn check(&self, node: Node<'g>, manifest: &Value, findings: &mut Findings<'_>) {
        let declared = Declared::in_manifest(manifest);
        let of_edges =
            [self.undeclared(node, &declared), self.misled(node, &declared), self.dropped(node, &declared)];
        for (name, predicate) in of_edges.into_iter().flatten() {
            let add = if self.may_be_hooked(node, name) { Findings::add_mild } else { Findings::add };
            let (place, subject) = ((findings.lockfile, node.line()), Some((node.name(), node.version())));
            add(findings, Rule::RegistryMismatch, place, subject, format!("`{}` {predicate}", label(node)));
        }
        let others = [commands(node, manifest), bundles(node, &declared), license(node, manifest)];
        others
            .into_iter()
            .flatten()
            .for_each(|predicate| findings.entry(Rule::RegistryMismatch, node, predicate));
        self.script(node, manifest, findings);
    }

    /// A hook is never run, so what it names may be its doing.
    fn may_be_hooked(&self, node: Node<'_>, name: &str) -> bool {
        self.settings.hooks.iter().any(|hook| hook.value.is_empty())
            || [name, node.name()].iter().any(|name| self.expected.hook_mentions(name))
    }

    fn is_extended(&self, node: Node<'_>, name: &str) -> bool {
        self.expected.extends_with(name) || (self.conventions.adds_dependency)(node, name)
    }

    /// What the entry asks for, and the manifest does not.
    fn undeclared(&self, node: Node<'g>, declared: &Declared<'_>) -> Vec<(&'g str, String)> {
        let resolved =
            node.dependencies().map(|it| (it.name(), it.kind(), it.is_optional(), it.is_extension()));
        let unresolved =
            node.unresolved().map(|it| (it.name(), it.kind(), it.is_optional(), it.is_extension()));
        let mut found = Vec::new();
        for (name, kind, is_optional, is_extension) in resolved.chain(unresolved) {
            if is_extension || declared.dependencies.contains_key(name) || self.is_extended(node, name) {
                continue;
            }
            let what = match (kind, declared.peers.get(name)) {
                (Kind::Peer, None) => "has the peer",
                (Kind::Peer, Some(true)) if !is_optional => "requires the peer",
                (Kind::Peer, Some(_)) => continue,
                (_, Some(_)) if !self.conventions.records_peers => continue,
                _ if declared.bundled.contains(name) => continue,
                _ => "depends on",
            };
            found.push((name, format!("{what} `{name}`, unlike the published version")));
        }
        found
    }

    /// The dependencies that lead elsewhere than the manifest asks. Most formats let a range be rewritten too.
    fn misled(&self, node: Node<'g>, declared: &Declared<'_>) -> Vec<(&'g str, String)> {
        let mut found = Vec::new();
        for edge in node.dependencies().filter(|edge| edge.kind() != Kind::Peer && !edge.to().is_bundled()) {
            let (name, to) = (edge.name(), edge.to());
            // The offline rules have held the target against a range that is recorded.
            let Some(&range) = declared.dependencies.get(name).filter(|&&range| edge.range() != Some(range))
            else {
                continue;
            };
            let is_served_as_peer = declared.peers.contains_key(name) && to.name() == name;
            if self.expected.fit(name, range, to, None) != Fit::Yes
                && !(self.expected.forces(name, to) || self.is_extended(node, name) || is_served_as_peer)
            {
                found.push((
                    name,
                    format!("gets `{}`, and was published asking for `{name}@{}`", label(to), redact(range)),
                ));
            }
        }
        found
    }

    /// What the manifest needs, and the entry does not mention.
    fn dropped<'m>(&self, node: Node<'g>, declared: &Declared<'m>) -> Vec<(&'m str, String)> {
        let resolved = node.dependencies().map(|edge| edge.name());
        let recorded: HashSet<&str> = resolved.chain(node.unresolved().map(|wanted| wanted.name())).collect();
        let required = declared.dependencies.keys().filter(|&name| {
            self.conventions.records_dependencies
                && !declared.optional.contains(name)
                && !declared.peers.contains_key(name)
        });
        let peers =
            declared.peers.iter().filter(|(_, is_optional)| self.conventions.records_peers && !**is_optional);
        let needed = required.map(|&name| (name, "dependency")).chain(peers.map(|(&name, _)| (name, "peer")));
        let is_excused = |name: &str| {
            name == node.name()
                || declared.bundled.contains(name)
                || self.expected.removes(name, Kind::Production)
        };
        let lacking = needed.filter(|(name, _)| !recorded.contains(name) && !is_excused(name));
        lacking
            .map(|(name, what)| (name, format!("lacks the {what} `{name}` that it was published with")))
            .collect()
    }

    fn script(&self, node: Node<'_>, manifest: &Value, findings: &mut Findings<'_>) {
        match self.scripts.runs(node) {
            // `gypfile` alone does not make a script.
            Some(false) if scripts::is_listed(manifest) && self.conventions.scripts != Scripts::Copied => {
                findings.entry(
                    Rule::RegistryMismatch,
                    node,
                    "hides the install script that it was published with",
                );
            }
            // A mark runs nothing that the archive lacks, and may come from a `binding.gyp` in that.
            Some(true) if !self.explains_mark(node, manifest) => {
                let message =
                    format!("`{}` has an install script, unlike the published version", label(node));
                let (place, subject) =
                    ((findings.lockfile, node.line()), Some((node.name(), node.version())));
                findings.add_mild(Rule::RegistryMismatch, place, subject, message);
            }
            _ => {}
        }
    }

    /// A format that marks every optional package keeps the mark once the package is required.
    fn explains_mark(&self, node: Node<'_>, manifest: &Value) -> bool {
        let mut commands = pairs(&manifest["scripts"]).filter_map(|(_, command)| command.as_str());
        scripts::in_manifest(manifest)
            || node.is_patched()
            || self.conventions.scripts == Scripts::RecordedOrOptional
            || commands.any(|command| command.contains("node-gyp"))
    }
}

/// A folder of commands can be listed only from the archive.
fn commands(node: Node<'_>, manifest: &Value) -> Option<String> {
    let last_part = |name: &'_ str| name.rsplit(['/', '\\', ':']).next().unwrap_or(name).to_owned();
    let plain = |command: &str, file: &str| {
        (
            last_part(if command.is_empty() { node.name() } else { command }),
            path::join(".", file.replace('\\', "/").trim_start_matches('/')),
        )
    };
    let published: Vec<_> = match &manifest["bin"] {
        Value::String(file) => vec![plain("", file)],
        Value::Array(files) => files.iter().filter_map(Value::as_str).map(|file| plain(file, file)).collect(),
        table => pairs(table).filter_map(|(command, file)| Some(plain(command, file.as_str()?))).collect(),
    };
    let folder = manifest["directories"]["bin"].as_str().map(|folder| path::join(".", folder));
    let is_in_folder =
        |file: &str| folder.as_ref().is_some_and(|folder| path::is_inside(&path::relative(folder, file)));
    let mut recorded = node.bins().map(|(command, file)| plain(command, file));
    match recorded.find(|bin| !published.contains(bin) && !is_in_folder(&bin.1)) {
        Some((command, file)) => {
            Some(format!("has the command `{command}` as `{file}`, unlike the published version"))
        }
        None if node.has_bin() && manifest["bin"].is_null() && folder.is_none() => {
            Some("has commands, unlike the published version".into())
        }
        None => None,
    }
}

fn bundles(node: Node<'_>, declared: &Declared<'_>) -> Option<String> {
    let name = node
        .bundles()
        .find(|&name| !declared.bundled.contains(name) && (name != "true" || declared.bundled.is_empty()))?;
    Some(format!("bundles `{name}`, unlike the published version"))
}

fn license(node: Node<'_>, manifest: &Value) -> Option<String> {
    let published = licenses_in(manifest);
    let recorded = node.licenses().find(|license| !published.contains(&license.trim()))?;
    let published =
        if published.is_empty() { "none".to_owned() } else { format!("`{}`", published.join("` or `")) };
    Some(format!("has the licence `{recorded}`, and was published with {published}"))
}
