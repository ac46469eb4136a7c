//! Dropping the entries that no requirement reaches. Dependencies must be spelled out.

use foldhash::{HashMap, HashSet};

use super::document::{Document, LINK_FIELDS, without_scheme};
use super::requirement;
use crate::syntax::Value;
use crate::syntax::json_out::entries_at;

/// Entries by section and key.
type Reached = HashSet<(&'static str, String)>;

impl Document<'_> {
    /// The requirements that source files make on their own, so that no manifest or package accounts for them.
    pub fn undeclared_requirements(&self) -> Vec<String> {
        let reached = self.reach(self.declared_requirements(), &[]);
        let specifiers = self.section("specifiers").iter();
        specifiers
            .filter(|entry| !reached.contains(&("specifiers", entry.key.to_string())))
            .map(|entry| self.resolved(entry).0)
            .collect()
    }

    pub fn declared_requirements(&self) -> Vec<String> {
        let Some(workspace) = self.root.get("workspace") else { return Vec::new() };
        let others = ["members", "links"]
            .into_iter()
            .flat_map(|field| entries_at(workspace, field))
            .map(|entry| &entry.value);
        let records =
            others.chain([workspace]).flat_map(|record| [Some(record), record.get("packageJson")]).flatten();
        let lists = records.filter_map(|record| record.get("dependencies"));
        lists.flat_map(Value::items).filter_map(Value::as_str).map(str::to_owned).collect()
    }

    /// Keeps what `requirements` and the packages `orphans` reach.
    pub fn sweep(&mut self, requirements: Vec<String>, orphans: &[&str]) {
        let reached = self.reach(requirements, orphans);
        for section in ["specifiers", "jsr", "npm"] {
            self.edit(section, |entries| {
                entries.retain(|entry| reached.contains(&(section, entry.key.to_string())))
            });
        }
    }

    fn reach(&self, mut requirements: Vec<String>, orphans: &[&str]) -> Reached {
        // Before version 4 a requirement was spelled as each importer wrote it.
        let normal = |requirement: String| requirement::of_import(&requirement).unwrap_or(requirement);
        let mut specifiers: HashMap<String, Vec<_>> = HashMap::default();
        for entry in self.section("specifiers") {
            let (requirement, id) = self.resolved(entry);
            specifiers.entry(normal(requirement)).or_default().push((entry.key.to_string(), id));
        }
        let by_key = |section| {
            self.section(section).iter().map(|entry| (&*entry.key, &entry.value)).collect::<HashMap<_, _>>()
        };
        let (jsr, npm, mut reached) = (by_key("jsr"), by_key("npm"), Reached::default());
        let mut ids: Vec<String> = orphans.iter().map(|&id| id.into()).collect();
        let requirements_of = |id: &str| {
            let listed = jsr.get(id).and_then(|package| package.get("dependencies"));
            listed.into_iter().flat_map(Value::items).filter_map(Value::as_str).map(str::to_owned)
        };
        for id in orphans.iter().map(|id| without_scheme(id)).filter(|id| jsr.contains_key(id)) {
            requirements.extend(requirements_of(id));
            reached.insert(("jsr", id.to_owned()));
        }
        while let Some(requirement) = requirements.pop().map(normal) {
            for (key, id) in specifiers.remove(&requirement).unwrap_or_default() {
                reached.insert(("specifiers", key));
                if !requirement.starts_with("jsr:") {
                    ids.push(id);
                    continue;
                }
                requirements.extend(requirements_of(&id));
                reached.insert(("jsr", id));
            }
        }
        while let Some(id) = ids.pop() {
            if let Some(package) = npm.get(&*id).filter(|_| reached.insert(("npm", id.clone()))) {
                let links = LINK_FIELDS.into_iter().flat_map(|field| entries_at(package, field));
                ids.extend(links.filter_map(|link| link.value.as_str()).map(str::to_owned));
            }
        }
        reached
    }
}
