//! Which findings the statements excuse.
//!
//! A statement is about a vulnerability in a product: the vulnerable package itself, the whole project, or
//! something between. The last holds only for the paths that lead through that product.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::{Node, NodeId, View, Warning};

use super::{Excuse, Statement, Vex};
use crate::audit::Report;

/// A statement's place in [`Vex::statements`]. A later one outranks an earlier one.
type Rank = usize;

impl Report {
    /// Marks as excepted the findings whose latest statement is that the product is not affected, or is fixed.
    /// The report must be on `view`.
    pub fn apply_vex(&mut self, vex: &Vex, view: &View<'_>) {
        let mut by_id: HashMap<&str, Vec<Rank>> = HashMap::default();
        for (rank, statement) in vex.statements.iter().enumerate() {
            statement.ids.iter().for_each(|id| by_id.entry(id).or_default().push(rank));
        }
        let mut elsewhere: BTreeSet<Rank> = BTreeSet::new();
        for finding in self.findings.iter_mut().filter(|finding| finding.excepted.is_none()) {
            let ranks = finding.ids().filter_map(|id| by_id.get(&*id.to_ascii_uppercase())).flatten();
            let ranks: BTreeSet<Rank> = ranks.copied().collect();
            let instances = finding.instances.iter().map(|&id| view.graph().node(id));
            let excuses: Option<Vec<_>> = instances.map(|node| vex.excuse(node, &ranks, view)).collect();
            match excuses.as_deref() {
                Some([excuse, ..]) => {
                    finding.excepted = Some(excuse.reason.clone());
                    finding.justification = excuse.justification;
                }
                _ => elsewhere.extend(ranks),
            }
        }
        self.warnings.extend(vex.doubts(&elsewhere, view));
    }
}

impl Vex {
    fn excuse(&self, instance: Node<'_>, ranks: &BTreeSet<Rank>, view: &View<'_>) -> Option<&Excuse> {
        let relevant = ranks.iter().copied().filter(|&rank| self.statements[rank].is_about(instance));
        let relevant: Vec<Rank> = relevant.collect();
        let latest_on =
            |node: Node<'_>| relevant.iter().copied().rfind(|&rank| self.statements[rank].product.is(node));
        let on_project = relevant.iter().copied().rfind(|&rank| self.is_own(&self.statements[rank], view));
        let is_direct =
            |&rank: &Rank| self.statements[rank].product.purl.name.eq_ignore_ascii_case(instance.name());
        let above =
            if relevant.iter().all(is_direct) { vec![instance] } else { upward(instance, view, |_| false) };
        let mut latest: HashMap<NodeId, Rank> =
            above.iter().filter_map(|&it| Some((it.id(), latest_on(it)?))).collect();

        // Where it is affected on any path, only a later word can excuse it.
        let is_alarm = |&rank: &Rank| self.statements[rank].excuse.is_none();
        let last_alarm = latest.values().copied().chain(on_project).filter(is_alarm).max();
        latest.retain(|_, rank| Some(*rank) > last_alarm);
        let whole =
            latest.get(&instance.id()).copied().max(on_project.filter(|&rank| Some(rank) > last_alarm));
        let rank = whole.or_else(|| on_every_path(instance, &latest, view))?;
        self.statements[rank].excuse.as_ref()
    }

    fn is_own(&self, statement: &Statement, view: &View<'_>) -> bool {
        let product = &statement.product;
        product.is(view.graph().root()) || self.own_products.iter().any(|own| own.includes(&product.purl))
    }

    /// A warning for each product whose statement would have excused an open finding, had it been in the project.
    fn doubts(&self, ranks: &BTreeSet<Rank>, view: &View<'_>) -> Vec<Warning> {
        let is_about_a_whole =
            |it: &&Statement| !it.subcomponents.is_empty() || it.product.purl.kind != "npm";
        let statements = ranks.iter().map(|&rank| &self.statements[rank]).filter(|it| it.excuse.is_some());
        let mut seen = HashSet::default();
        let others = statements.filter(is_about_a_whole).filter(|it| seen.insert((&it.file, &it.product.id)));
        let others = others
            .filter(|it| !self.is_own(it, view) && !view.graph().nodes().any(|node| it.product.is(node)));
        let warning = |Statement { file, product, .. }: &Statement| {
            let message = format!(
                "{file}: the statements about `{}` do not count: it is not in this project",
                product.id
            );
            Warning::new("other-product", message)
        };
        others.map(warning).collect()
    }
}

impl Statement {
    fn is_about(&self, instance: Node<'_>) -> bool {
        self.subcomponents.is_empty() || self.subcomponents.iter().any(|component| component.is(instance))
    }
}

/// The latest of the `excuses`, if no path from a workspace to `instance` avoids them all.
fn on_every_path(instance: Node<'_>, excuses: &HashMap<NodeId, Rank>, view: &View<'_>) -> Option<Rank> {
    let latest = excuses.values().copied().max()?;
    let is_excused = |node: Node<'_>| excuses.contains_key(&node.id());
    let roots: HashSet<NodeId> = view.roots().map(Node::id).collect();
    let reached = upward(instance, view, is_excused);
    reached.into_iter().all(|node| is_excused(node) || !roots.contains(&node.id())).then_some(latest)
}

/// The node and all that depends on it, but not what lies beyond a node at which the walk `stops`.
fn upward<'g>(start: Node<'_>, view: &View<'g>, stops: impl Fn(Node<'g>) -> bool) -> Vec<Node<'g>> {
    let (mut reached, mut seen) = (vec![view.graph().node(start.id())], HashSet::from_iter([start.id()]));
    let mut next = 0;
    while let Some(&node) = reached.get(next) {
        next += 1;
        if !stops(node) {
            reached.extend(
                view.dependents(node).map(|edge| edge.from()).filter(|parent| seen.insert(parent.id())),
            );
        }
    }
    reached
}
