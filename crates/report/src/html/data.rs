//! The graph as the page's script takes it; `page/model.mjs` has the same types.

use foldhash::HashMap;
use lockwright_lockfile::{Edge, Kind, Node, Source, View};
use serde::Serialize;

use crate::address;
use crate::audit::{Finding, Report};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Page<'g> {
    lockfile: String,
    /// Workspaces and folders, then packages in order.
    packages: Vec<Package<'g>>,
    nodes: Vec<Instance<'g>>,
    roots: Vec<usize>,
    knows_scopes: bool,
    has_all_workspaces: bool,
    /// The kinds of dependency that the selection has left out.
    omitted: Vec<&'static str>,
    /// What the packages were held against, if anything.
    audit: Option<String>,
}

#[derive(Serialize)]
struct Package<'g> {
    name: &'g str,
    version: &'g str,
    source: &'static str,
    /// The path or address that tells it from a namesake; empty for a registry's package.
    location: String,
    facts: Vec<(&'static str, String)>,
    tags: Vec<&'static str>,
    advisories: Vec<Advisory<'g>>,
}

#[derive(Clone, Serialize)]
struct Advisory<'g> {
    id: &'g str,
    aliases: &'g [String],
    severity: &'static str,
    /// Its place among all: the gravest first, and the excepted last.
    rank: usize,
    summary: &'g str,
    url: Option<&'g str>,
    fix: Option<&'g str>,
    uncertain: bool,
    excepted: Option<&'g str>,
}

/// By name and version, in the order of their ranks.
type Advisories<'g> = HashMap<(&'g str, &'g str), Vec<Advisory<'g>>>;

/// The index of its package, the bits of its scopes, and its edges.
#[derive(Serialize)]
struct Instance<'g>(usize, u8, Vec<Link<'g>>);

/// The target, the index of the kind, whether it installs the target, the range, and the alias if it is one.
#[derive(Serialize)]
struct Link<'g>(usize, u8, u8, String, &'g str);

pub(super) fn page<'g>(view: &View<'g>, report: Option<&'g Report>) -> Page<'g> {
    let graph = view.graph();
    let mut positions = vec![0; graph.nodes().len()];
    view.nodes().enumerate().for_each(|(position, node)| positions[node.id().index()] = position);
    let position = |node: Node<'_>| positions[node.id().index()];

    let locals: Vec<Node<'g>> = view.nodes().filter(|node| node.source().is_local()).collect();
    let set = view.packages();
    let package_of = |node: Node<'_>| match set.position(node) {
        Some(position) => locals.len() + position,
        None => locals.partition_point(|local| local.id() < node.id()),
    };
    let link = |edge: Edge<'g>| {
        let kind = if edge.kind() == Kind::Peer && edge.is_optional() { Kind::Optional } else { edge.kind() };
        let alias = if edge.name() == edge.to().name() { "" } else { edge.name() };
        let range = address::redact(edge.range().unwrap_or(""));
        Link(position(edge.to()), kind as u8, u8::from(!edge.is_weak()), range, alias)
    };
    let instance = |node: Node<'g>| {
        let scopes = view.scopes(node).iter().map(|kind| 1 << kind as u8).sum();
        Instance(package_of(node), scopes, view.dependencies(node).map(link).collect())
    };
    let advisories = report.map(advisories).unwrap_or_default();
    let packages = set.iter().map(|package| describe(package.node(), package.is_patched(), &advisories));
    Page {
        lockfile: graph.lockfile().map_or("installed files".to_owned(), |lockfile| {
            format!("{} · {} {}", lockfile.path, lockfile.manager, lockfile.version)
        }),
        packages: locals.iter().map(|&node| describe(node, false, &advisories)).chain(packages).collect(),
        nodes: view.nodes().map(instance).collect(),
        roots: view.roots().map(position).collect(),
        knows_scopes: graph.knows_scopes(),
        has_all_workspaces: view.roots().len() == graph.workspaces().len(),
        omitted: Kind::ALL.iter().filter(|&&kind| view.omits(kind)).map(|kind| kind.as_str()).collect(),
        audit: report.map(describe_audit),
    }
}

fn advisories(report: &Report) -> Advisories<'_> {
    let mut findings: Vec<&Finding> = report.findings.iter().collect();
    findings.sort_by_key(|finding| finding.excepted.is_some());
    let mut advisories = Advisories::default();
    for (rank, finding) in findings.into_iter().enumerate() {
        advisories.entry((&finding.name, &finding.version)).or_default().push(Advisory {
            id: &finding.id,
            aliases: &finding.aliases,
            severity: if finding.malware { "malware" } else { finding.severity.as_str() },
            rank,
            summary: &finding.summary,
            url: finding.url.as_deref(),
            fix: finding.fix.as_ref().map(|fix| &*fix.version),
            uncertain: finding.uncertain,
            excepted: finding.excepted.as_deref(),
        });
    }
    advisories
}

fn describe_audit(report: &Report) -> String {
    let unchecked =
        report.not_checked.iter().filter(|it| !Source::from_name(it.reason).is_some_and(Source::is_local));
    let modified = report.database.as_ref().and_then(|database| database.modified.as_deref()?.get(..10));
    let age = modified.map(|day| format!(" The newest record is of {day}.")).unwrap_or_default();
    format!("Checked: {}; not checked: {}.{age}", report.checked, unchecked.count())
}

fn describe<'g>(node: Node<'g>, is_patched: bool, advisories: &Advisories<'g>) -> Package<'g> {
    let is_published = node.source() == Source::Registry;
    let address = node.resolved().filter(|_| !is_published).map(address::redact);
    let advisories =
        node.version().filter(|_| is_published).and_then(|it| advisories.get(&(node.name(), it)));
    let platforms: Vec<&str> = node.os().chain(node.cpu()).chain(node.libc()).collect();
    let engines: Vec<String> = node.engines().map(|(engine, range)| format!("{engine} {range}")).collect();
    let facts = [
        ("Path", node.path().unwrap_or("").to_owned()),
        ("Deprecated", node.deprecated().unwrap_or("").to_owned()),
        ("Licence", node.licenses().collect::<Vec<_>>().join(", ")),
        ("Engines", engines.join(", ")),
        ("Platforms", platforms.join(", ")),
        ("Address", node.resolved().map(address::redact).unwrap_or_default()),
        ("Hash", node.integrity().or(node.checksum()).unwrap_or("").to_owned()),
    ];
    let tags = [
        ("install script", node.has_install_script()),
        ("deprecated", node.deprecated().is_some()),
        ("patched", is_patched),
        ("bundled", node.is_bundled()),
    ];
    Package {
        name: if node.name().is_empty() { node.path().unwrap_or("") } else { node.name() },
        version: node.version().unwrap_or(""),
        source: node.source().as_str(),
        location: node.path().map(str::to_owned).or(address).unwrap_or_default(),
        advisories: advisories.cloned().unwrap_or_default(),
        facts: facts.into_iter().filter(|(_, value)| !value.is_empty()).collect(),
        tags: tags.into_iter().filter_map(|(tag, applies)| applies.then_some(tag)).collect(),
    }
}
