//! Walks down from the workspaces, and makes a variant for each new combination of peers.

use foldhash::{HashMap, HashMapExt};

use super::budget::{self, Budget};
use super::provide::Needs;
use super::siblings::Siblings;
use super::{Instance, InstanceId, Layout, Link, Variant, VariantId, cycles, find};
use crate::Result;

/// What tells a variant from the others of its instance: for each peer from outside, one of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Binding {
    Absent,
    Variant(VariantId),
    /// Any variant of the instance. Within a dependency cycle variants could otherwise nest for ever.
    Instance(InstanceId),
    /// The member at this position of the same cycle of peers.
    Fellow(usize),
}

struct Expansion<'e, 'a> {
    instances: &'e [Instance<'a>],
    needs: &'e Needs<'a>,
    variants: Vec<Variant<'a>>,
    /// The members of a cycle of peers are made together, and have consecutive ids. This is the first.
    known: HashMap<Vec<(InstanceId, Vec<Binding>)>, VariantId>,
    budget: Budget,
}

pub(super) fn variants<'a>(
    instances: &[Instance<'a>],
    needs: &Needs<'a>,
    workspaces: &[Vec<Link<'a>>],
    scopes: &[Vec<Link<'a>>],
    budget: Budget,
) -> Result<Layout<'a>> {
    let mut expansion = Expansion { instances, needs, variants: Vec::new(), known: HashMap::new(), budget };
    let mut placed_workspaces = Vec::new();
    for (declared, scope) in workspaces.iter().zip(scopes) {
        let mut links = expansion.place(scope, None)?;
        links.retain(|link| find(declared, link.0).is_some());
        placed_workspaces.push(links);
    }
    let mut next = 0;
    while next < expansion.variants.len() {
        expansion.link(next)?;
        next += 1;
    }
    Ok(Layout { variants: expansion.variants, workspaces: placed_workspaces })
}

impl<'a> Expansion<'_, 'a> {
    fn link(&mut self, id: VariantId) -> Result<()> {
        let instance = self.variants[id].instance;
        let (own, peers) = (&self.needs.own[instance], &self.instances[instance].peers);
        let mut links = self.place(own, Some(id))?;
        let siblings = Siblings::new(self.instances, own);
        let variant = &mut self.variants[id];
        let resolved = peers.iter().filter(|peer| find(own, peer.name).is_none()).filter_map(|peer| {
            let alias = || siblings.provider(peer.name).map(|at| links[at].1);
            Some((peer.name, find(&variant.given, peer.name).or_else(alias)?))
        });
        let resolved: Vec<_> = resolved.collect();
        links.extend(resolved);
        links.sort_unstable();
        variant.links = links;
        Ok(())
    }

    /// Chooses the variants of packages that are installed side by side, for `dependent` or a workspace.
    fn place(&mut self, siblings: &[Link<'a>], dependent: Option<VariantId>) -> Result<Vec<Link<'a>>> {
        let (beside, outside) = (Siblings::new(self.instances, siblings), &self.needs.outside);
        let providers: Vec<Vec<Option<usize>>> = (siblings.iter())
            .map(|link| outside[link.1].iter().map(|name| beside.provider(name)).collect())
            .collect();
        let edges: Vec<Vec<usize>> =
            providers.iter().map(|row| row.iter().flatten().copied().collect()).collect();
        let mut placed = siblings.to_vec();
        for mut group in cycles::components(&edges) {
            group.sort_unstable();
            let bindings_of = |&member: &usize| {
                let bind = |(name, provider): (&&str, &Option<usize>)| match *provider {
                    Some(at) => {
                        group.binary_search(&at).map_or(Binding::Variant(placed[at].1), Binding::Fellow)
                    }
                    None => self.inherited(dependent, name).map_or(Binding::Absent, Binding::Variant),
                };
                let instance = siblings[member].1;
                (instance, outside[instance].iter().zip(&providers[member]).map(bind).collect())
            };
            let members: Vec<_> = group.iter().map(bindings_of).collect();
            let known = self.variants.len();
            let first = self.intern(&members, dependent);
            for Variant { instance, .. } in &self.variants[known..] {
                self.budget
                    .spend(budget::VARIANT + self.needs.own[*instance].len() + outside[*instance].len())?;
            }
            group.iter().enumerate().for_each(|(offset, &member)| placed[member].1 = first + offset);
        }
        Ok(placed)
    }

    fn inherited(&self, dependent: Option<VariantId>, name: &str) -> Option<VariantId> {
        let variant = &self.variants[dependent?];
        if self.instances[variant.instance].name == name { dependent } else { find(&variant.given, name) }
    }

    fn intern(&mut self, members: &[(InstanceId, Vec<Binding>)], dependent: Option<VariantId>) -> VariantId {
        let mut key = members.to_vec();
        let is_within_cycle = dependent.is_some_and(|id| self.needs.is_cyclic[self.variants[id].instance])
            && members.iter().any(|member| self.needs.is_cyclic[member.0]);
        if let Some(&first) = self.known.get(&key) {
            return first;
        }
        let first = self.variants.len();
        if members.iter().any(|member| self.needs.is_cyclic[member.0]) {
            for binding in key.iter_mut().flat_map(|member| &mut member.1) {
                if let Binding::Variant(id) = *binding {
                    *binding = Binding::Instance(self.variants[id].instance);
                }
            }
            let similar = *self.known.entry(key).or_insert(first);
            if is_within_cycle && similar != first {
                return similar;
            }
        }
        self.known.insert(members.to_vec(), first);
        for (instance, bindings) in members {
            let names = &self.needs.outside[*instance];
            let given = names.iter().zip(bindings).filter_map(|(&name, binding)| match *binding {
                Binding::Variant(id) => Some((name, id)),
                Binding::Fellow(offset) => Some((name, first + offset)),
                Binding::Absent | Binding::Instance(_) => None,
            });

            self.variants.push(Variant {
                instance: *instance,
                links: Vec::new(),
                given: given.collect(),
                transitive_peers: self.needs.transitive_peers(self.instances, *instance),
                is_in_peer_cycle: bindings.iter().any(|binding| matches!(binding, Binding::Fellow(_))),
            });
        }
        first
    }
}
