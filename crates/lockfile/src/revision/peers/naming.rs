//! The keys of variants, which spell out their peers.

use foldhash::{HashMap, HashMapExt, HashSet};

use super::budget::Budget;
use super::{Instance, Layout, VariantId, cycles, find};
use crate::Result;

/// How one format writes a package's peers after its id.
pub(crate) trait Spelling {
    /// How a variant appears in the key of one that has it as the peer `name`.
    /// `key` is its own key, unless it is in a cycle of peers.
    fn peer(&self, name: &str, instance: &Instance<'_>, key: Option<&str>) -> String;

    fn key(&self, instance: &Instance<'_>, peers: Vec<String>) -> String;
}

/// The variants to write, and what to call them.
#[derive(Default)]
pub(crate) struct Keys {
    /// By variant. Variants of one instance may share a key; then one of them stands for all.
    pub of: Vec<String>,
    /// The variants that stand for a key which the workspaces reach.
    pub written: Vec<VariantId>,
    /// Those of them that differ from another copy in ordinary dependencies, which their key then names too.
    pub told_apart: Vec<VariantId>,
}

impl Layout<'_> {
    pub fn keys(&self, instances: &[Instance<'_>], spelling: &impl Spelling) -> Result<Keys> {
        self.keys_besides(vec![String::new(); self.variants.len()], true, instances, spelling)
    }

    /// Fills in the `keys` that are empty. Without `tells_apart`, copies of a package may share a key.
    pub(super) fn keys_besides(
        &self,
        mut keys: Vec<String>,
        tells_apart: bool,
        instances: &[Instance<'_>],
        spelling: &impl Spelling,
    ) -> Result<Keys> {
        let edges: Vec<Vec<_>> =
            self.variants.iter().map(|variant| variant.given.iter().map(|link| link.1).collect()).collect();
        let mut holders: HashMap<String, VariantId> = HashMap::with_capacity(keys.len());
        for (id, key) in keys.iter().enumerate().filter(|(_, key)| !key.is_empty()) {
            holders.entry(key.clone()).or_insert(id);
        }
        let mut budget = Budget::for_keys(keys.len());
        let mut is_told_apart = vec![false; keys.len()];
        let instance_of = |id: VariantId| &instances[self.variants[id].instance];
        for id in cycles::components(&edges).into_iter().flatten() {
            if !keys[id].is_empty() {
                continue;
            }
            let (variant, instance) = (&self.variants[id], instance_of(id));
            let spell = |&(name, peer): &(&str, VariantId)| {
                let key = Some(keys[peer].as_str())
                    .filter(|key| !key.is_empty() && !self.variants[peer].is_in_peer_cycle);
                spelling.peer(name, instance_of(peer), key)
            };
            let declared: HashSet<&str> = instance.peers.iter().map(|peer| peer.name).collect();
            let is_pinned = |link: &&(&str, VariantId)| {
                declared.contains(link.0) && find(&variant.given, link.0).is_none()
            };
            let mut peers: Vec<String> =
                variant.given.iter().chain(variant.links.iter().filter(is_pinned)).map(spell).collect();
            let mut key = spelling.key(instance, peers.clone());
            while let Some(other) = holders.get(&key).map(|&other| &self.variants[other])
                && other.instance != variant.instance
                && tells_apart
                && variant.links.len() + other.links.len() > 0
            {
                let differs = |&&(name, target): &&(&str, VariantId)| {
                    find(&other.links, name).map(|id| self.variants[id].instance)
                        != Some(self.variants[target].instance)
                };
                let telling = variant.links.iter().find(differs).map_or(id, |link| link.1);
                peers.push(spelling.peer(instance_of(telling).name, instance_of(telling), None));
                key = spelling.key(instance, peers.clone());
                is_told_apart[id] = true;
            }
            budget.spend(key.len())?;
            holders.entry(key.clone()).or_insert(id);
            keys[id] = key;
        }
        let written = self.reached(|id| holders[&keys[id]]);
        let told_apart = written.iter().copied().filter(|&id| is_told_apart[id]).collect();
        Ok(Keys { of: keys, written, told_apart })
    }

    fn reached(&self, holder: impl Fn(VariantId) -> VariantId) -> Vec<VariantId> {
        let (mut seen, mut reached) = (vec![false; self.variants.len()], Vec::new());
        let mut pending: Vec<_> = self.workspaces.iter().flatten().collect();
        while let Some(id) = pending.pop().map(|link| holder(link.1)) {
            if !std::mem::replace(&mut seen[id], true) {
                reached.push(id);
                pending.extend(&self.variants[id].links);
            }
        }
        reached
    }
}
