//! The components of a bill: a view's nodes, merged by package.

use foldhash::HashMap;
use lockwright_inventory::{Evidence, ImageIdentity, Scan};
use lockwright_lockfile::{Kind, Node, NodeId, Scopes, Source, Unresolved, View};

use super::hash::{self, Hash};
use super::origin::Origin;
use crate::licenses::expression::LicenseId;

pub struct Item<'g> {
    /// The instance that speaks for all.
    pub node: Node<'g>,
    pub instances: Vec<Node<'g>>,
    /// Unique in the bill: the purl, if there is one.
    pub reference: String,
    pub has_purl: bool,
    pub scopes: Scopes,
    pub license: Option<LicenseId>,
    pub origin: Origin,
    pub hashes: Vec<Hash>,
    /// Positions in the bill, sorted, each with the strongest kind of edge that leads there.
    pub dependencies: Vec<(usize, Kind)>,
    /// For the root: the other workspaces of the selection.
    pub members: Vec<usize>,
    /// Whether a dependency that it needs has no component.
    pub incomplete: bool,
    /// For the root: the image that was scanned.
    pub image: Option<ImageIdentity>,
}

pub fn is_required(wanted: Unresolved<'_>) -> bool {
    !wanted.is_optional() && wanted.kind() != Kind::Peer
}

/// The root, then the other local folders by path, then the packages by name and version.
pub fn collect<'g>(view: &View<'g>, scan: Option<&Scan>) -> Vec<Item<'g>> {
    let graph = view.graph();
    let root = view.roots().next().filter(|_| view.roots().len() == 1).unwrap_or(graph.root());
    let mut items = merge(std::iter::once(root).chain(view.nodes().filter(|&node| node != root)), view, scan);
    items[1..].sort_unstable_by(|a, b| {
        let place = |item: &Item<'g>| (!item.node.source().is_local(), item.node.path());
        (place(a).cmp(&place(b)))
            .then_with(|| a.node.cmp_package(b.node))
            .then_with(|| a.reference.cmp(&b.reference))
    });

    let mut positions = vec![0; graph.nodes().len()];
    for (position, item) in items.iter().enumerate() {
        item.instances.iter().for_each(|node| positions[node.id().index()] = position);
    }
    let position = |id: NodeId| positions[id.index()];
    for edge in view.edges().filter(|edge| position(edge.from().id()) != position(edge.to().id())) {
        let kind = if edge.is_optional() { Kind::Optional } else { edge.kind() };
        items[position(edge.from().id())].dependencies.push((position(edge.to().id()), kind));
    }
    for wanted in view.unresolved().filter(|&wanted| is_required(wanted)) {
        items[position(wanted.from().id())].incomplete = true;
    }
    for item in &mut items {
        item.dependencies.sort_unstable_by_key(|&(to, kind)| (to, crate::scan::precedence(kind)));
        item.dependencies.dedup_by_key(|(to, _)| *to);
    }
    items[0].members =
        view.roots().map(|member| position(member.id())).filter(|&member| member != 0).collect();
    items[0].members.sort_unstable();
    items[0].image = scan.and_then(Scan::image).cloned();
    items
}

/// The components that the root must hold besides its members, so that every other is reached from it:
/// entries that nothing needs, and packages that are installed outside any project.
pub fn strays(items: &[Item<'_>]) -> Vec<usize> {
    let mut is_needed = vec![false; items.len()];
    items.iter().flat_map(|item| &item.dependencies).for_each(|&(to, _)| is_needed[to] = true);
    let unneeded = (0..items.len()).filter(|&position| !is_needed[position]);
    let (mut is_reached, mut starts) = (vec![false; items.len()], Vec::new());
    // What is left after those that nothing needs hangs on a cycle.
    for start in std::iter::once(0).chain(unneeded).chain(0..items.len()) {
        starts.extend((start != 0 && !is_reached[start]).then_some(start));
        let mut pending = vec![start];
        while let Some(position) = pending.pop() {
            if !std::mem::replace(&mut is_reached[position], true) {
                pending.extend(items[position].dependencies.iter().map(|&(to, _)| to));
                pending.extend(&items[position].members);
            }
        }
    }
    starts
}

fn merge<'g>(nodes: impl Iterator<Item = Node<'g>>, view: &View<'g>, scan: Option<&Scan>) -> Vec<Item<'g>> {
    let mut items: Vec<Item<'g>> = Vec::with_capacity(view.graph().nodes().len());
    let mut known: HashMap<String, usize> = HashMap::default();
    known.reserve(items.capacity());
    for node in nodes {
        let purl = if scan.is_some() { crate::scan::purl(node) } else { node.purl() };
        let has_purl = purl.is_some();
        let reference =
            purl.or_else(|| Some(format!("local:{}", node.path()?))).unwrap_or_else(|| node.key().into());
        let position = *known.entry(reference).or_insert(items.len());
        if position == items.len() {
            items.push(Item {
                node,
                instances: Vec::new(),
                reference: String::new(),
                has_purl,
                scopes: Scopes::default(),
                license: None,
                origin: Origin::default(),
                hashes: Vec::new(),
                dependencies: Vec::new(),
                members: Vec::new(),
                image: None,
                incomplete: false,
            });
        }
        let rank = |node: Node<'_>| {
            let has_hash = node.integrity().or(node.checksum()).is_some();
            (node.source() == Source::Workspace, has_hash, !node.is_patched(), node.resolved().is_some())
        };
        let item = &mut items[position];
        if rank(node) > rank(item.node) {
            item.node = node;
        }
        item.scopes = item.scopes | view.scopes(node);
        item.instances.push(node);
    }
    known.into_iter().for_each(|(reference, position)| items[position].reference = reference);
    items
}

impl<'g> Item<'g> {
    /// Collects the hashes of all instances. If they contradict each other, keeps none and returns false.
    pub fn settle_hashes(&mut self) -> bool {
        let mut recorded: Vec<&str> = self.instances.iter().filter_map(|node| node.integrity()).collect();
        recorded.sort_unstable();
        recorded.dedup();
        self.hashes = recorded.into_iter().flat_map(hash::from_integrity).collect();
        self.hashes.extend(self.image_digest().and_then(hash::from_digest));
        self.hashes.sort_unstable();
        self.hashes.dedup();
        let agree = self.hashes.windows(2).all(|pair| pair[0].algorithm != pair[1].algorithm);
        self.hashes.retain(|_| agree);
        agree
    }

    /// The image's digest, or else its ID, if this is the image itself and no project in it.
    pub fn image_digest(&self) -> Option<&str> {
        let image =
            self.image.as_ref().filter(|_| self.node.id() == NodeId::ROOT && self.node.name().is_empty())?;
        image.digest.as_deref().or(image.id.as_deref())
    }

    pub fn patched(&self) -> Option<Node<'g>> {
        self.instances.iter().copied().find(|node| node.is_patched())
    }

    /// The files that prove any of its instances, sorted.
    pub fn evidence<'s>(&self, scan: Option<&'s Scan>) -> Vec<&'s Evidence> {
        let found = scan.into_iter().flat_map(|scan| self.instances.iter().map(|&node| scan.component(node)));
        let mut evidence: Vec<_> = found.flat_map(|component| &component.evidence).collect();
        evidence.sort_unstable();
        evidence.dedup();
        evidence
    }

    pub fn unlicensed(&self) -> Option<(&'g str, &'g str)> {
        let is_wanted = self.license.is_none() && self.node.source() == Source::Registry;
        self.node.version().filter(|_| is_wanted).map(|version| (self.node.name(), version))
    }

    /// What neither standard has a field for, as pairs of name and value.
    pub fn notes(&self, scan: Option<&Scan>) -> Vec<(&'static str, String)> {
        let mut notes = Vec::new();
        let mut note = |name, value: Option<&str>| notes.extend(value.map(|value| (name, value.to_owned())));
        let node = self.node;
        note("source", Some(node.source()).filter(|it| *it != Source::Registry).map(Source::as_str));
        note("path", node.path());
        self.scopes.iter().for_each(|kind| note("scope", Some(Kind::as_str(kind))));
        note("patched", self.patched().map(|patched| patched.patch().unwrap_or("true")));
        note("supplierFrom", self.origin.supplier.as_ref().map(|&(_, source)| source));
        note("checksum", node.checksum());
        note("imageDigest", self.image.as_ref().and_then(|image| image.digest.as_deref()));
        note("imageIndexDigest", self.image.as_ref().and_then(|image| image.index_digest.as_deref()));
        note("imageId", self.image.as_ref().and_then(|image| image.id.as_deref()));
        note("tooling", self.instances.iter().all(|node| node.is_tooling()).then_some("true"));
        let found = || scan.into_iter().flat_map(|scan| self.instances.iter().map(|&it| scan.component(it)));
        note("status", found().map(|component| component.status).min().map(|status| status.as_str()));
        note(
            "specifier",
            found().find_map(|it| it.specifier.as_deref()).filter(|_| node.version().is_none()),
        );
        let scanned = notes.len();
        for component in found() {
            let lock = component.lock.as_ref();
            let facts = [
                ("layer", component.layer.as_deref()),
                ("lockMatch", lock.and_then(|lock| Some(lock.matched_by?.as_str()))),
                ("lockIntegrityMissing", lock.and_then(|lock| Some(lock.integrity_missing?.as_str()))),
                ("vendored", component.vendored.then_some("true")),
                ("extraneous", component.extraneous.then_some("true")),
            ];
            notes.extend(facts.into_iter().filter_map(|(name, value)| Some((name, value?.to_owned()))));
        }
        notes[scanned..].sort_unstable();
        notes.dedup();
        if let Some(imports) = scan.and_then(|scan| scan.imports(node)).filter(|it| !it.skipped.is_empty()) {
            notes.push(("importScanSkipped", "true".to_owned()));
            notes.push(("importScan.filesScanned", imports.files_scanned.to_string()));
            notes.push(("importScan.bytesScanned", imports.bytes_scanned.to_string()));
        }
        notes
    }
}
