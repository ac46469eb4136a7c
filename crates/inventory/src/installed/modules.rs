//! `node_modules` in all its layouts: nested, hoisted, linked, and the managers' isolated stores.

use foldhash::HashMap;

use super::{Installed, Role, Slot};
use crate::tree::{Broken, EntryKind, ancestors, child, file_name};

/// The stores of pnpm, Bun, Deno, and of Yarn's and npm's isolated linkers.
const STORES: [&str; 5] = [".pnpm", ".bun", ".deno", ".store", ".vlt"];

/// Whether this is where Debian and its kin install packages.
pub fn is_system_modules(folder: &str) -> bool {
    folder.ends_with("usr/share/nodejs") || folder.ends_with("usr/lib/nodejs")
}

fn is_install_position(folder: &str) -> bool {
    ancestors(folder).any(|above| file_name(above) == "node_modules" || is_system_modules(above))
}

impl Installed<'_> {
    /// Has [`read_modules`](Self::read_modules) look at the `node_modules` in `folder`.
    pub fn expect_modules(&mut self, folder: &str) {
        self.pending.push_back(folder.to_owned());
    }

    /// Reads every `node_modules` that the instances found so far can see, and so on from those in it.
    pub fn read_modules(&mut self) {
        while let Some(folder) = self.pending.pop_front() {
            for holder in self.walker.upward(&folder).filter(|above| file_name(above) != "node_modules") {
                if self.modules.contains_key(holder) {
                    break;
                }
                let mut names = HashMap::default();
                if is_system_modules(holder) {
                    self.read_entries(holder, "", &mut names);
                } else {
                    match self.walker.folder(holder, "node_modules") {
                        Ok(modules) => self.read_entries(&modules, "", &mut names),
                        Err(Broken::Absent) => {}
                        Err(broken) => self.skipped("broken-link", &child(holder, "node_modules"), broken),
                    }
                }
                self.modules.insert(holder.to_owned(), names);
            }
        }
    }

    fn list(&mut self, folder: &str) -> Vec<(String, EntryKind)> {
        self.walker.tree.list(folder).unwrap_or_else(|error| {
            self.skipped("unreadable-folder", folder, error);
            Vec::new()
        })
    }

    /// Reads a `node_modules`, or with a `scope` such as `@acme/`, that folder in it.
    fn read_entries(&mut self, modules: &str, scope: &str, names: &mut HashMap<String, Slot>) {
        for (name, kind) in self.list(modules) {
            let is_store = scope.is_empty() && STORES.contains(&&*name);
            if name.starts_with('.') && !is_store {
                continue;
            }
            let Some(folder) = self.real_folder(modules, &name, kind) else { continue };
            if is_store {
                let entries = self.list(&folder).into_iter().filter(|(_, kind)| *kind == EntryKind::Folder);
                self.pending.extend(entries.map(|(name, _)| child(&folder, &name)));
            } else if scope.is_empty() && name.starts_with('@') {
                self.read_entries(&folder, &format!("{name}/"), names);
            } else {
                let is_local = kind == EntryKind::Link && !is_install_position(&folder);
                let slot = self.add(&folder, if is_local { Role::Linked } else { Role::Package });
                if slot != Slot::Empty {
                    names.insert([scope, &name].concat(), slot);
                }
            }
        }
    }

    fn real_folder(&mut self, modules: &str, name: &str, kind: EntryKind) -> Option<String> {
        let resolved = match kind {
            EntryKind::File => return None,
            EntryKind::Folder => return Some(child(modules, name)),
            EntryKind::Link => self.walker.resolve(modules, name),
        };
        match resolved {
            Ok((folder, kind)) => return (kind == EntryKind::Folder).then_some(folder),
            // Stores link the optional packages of other platforms without installing them.
            Err(Broken::Absent) if modules.split('/').any(|part| STORES.contains(&part)) => {}
            Err(broken) => self.skipped("broken-link", &child(modules, name), broken),
        }
        None
    }
}
