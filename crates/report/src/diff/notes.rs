//! Collects alerts and details, each once.

use std::collections::{BTreeMap, BTreeSet};

use super::side::Group;
use super::{Alert, AlertKind, Detail};

#[derive(Default)]
pub(super) struct Notes {
    pub alerts: BTreeSet<Alert>,
    pub details: BTreeSet<Detail>,
    /// Whether the project's settings changed. The lockfile's own record of them then adds nothing to look at.
    pub has_other_settings: bool,
    /// On each side, the digests of the patches that the settings name, by package.
    pub patches: Option<[BTreeMap<String, BTreeSet<String>>; 2]>,
}

impl Notes {
    pub fn len(&self) -> usize {
        self.alerts.len() + self.details.len()
    }

    pub fn alert(&mut self, kind: AlertKind, group: &Group<'_>, old: Option<&str>, new: Option<&str>) {
        let [version, old, new] = owned([group.node().version(), old, new]);
        self.alerts.insert(Alert { kind, name: group.name().to_owned(), version, old, new, lockfile: None });
    }

    /// An alert about something that is no package.
    pub fn setting(&mut self, kind: AlertKind, name: &str, old: Option<&str>, new: Option<&str>) {
        let [old, new] = owned([old, new]);
        self.alerts.insert(Alert { kind, name: name.to_owned(), version: None, old, new, lockfile: None });
    }

    pub fn detail(&mut self, group: &Group<'_>, field: &str, old: Option<&str>, new: Option<&str>) {
        let [version, old, new] = owned([group.node().version().filter(|_| !group.is_workspace()), old, new]);
        let (name, field) = (group.name().to_owned(), field.to_owned());
        self.details.insert(Detail { name, version, field, old, new, lockfile: None });
    }

    pub fn setting_detail(&mut self, name: &str, field: &str, old: Option<&str>, new: Option<&str>) {
        let ([old, new], name, field) = (owned([old, new]), name.to_owned(), field.to_owned());
        self.details.insert(Detail { name, version: None, field, old, new, lockfile: None });
    }
}

fn owned<const N: usize>(texts: [Option<&str>; N]) -> [Option<String>; N] {
    texts.map(|text| text.map(str::to_owned))
}
