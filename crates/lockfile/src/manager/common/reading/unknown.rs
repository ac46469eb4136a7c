//! What a lockfile says and its reader does not know. A newer release may mean something by it.

use std::collections::BTreeSet;

use crate::graph::arena::Fact;
use crate::graph::builder::Builder;
use crate::settings::{Place, Setting};
use crate::{Graph, NodeId, Source, Warning};

/// Gives one warning that names the keys, and keeps them for [`settings_of`].
pub(crate) fn settings(builder: &mut Builder<'_>, keys: &[&str]) {
    if keys.is_empty() {
        return;
    }
    let mut root = *builder.node(NodeId::ROOT);
    keys.iter().for_each(|key| builder.add_fact(&mut root, Fact::Unknown, None, key));
    *builder.node(NodeId::ROOT) = root;
    let message = format!("the lockfile has a setting that is not known: `{}`", keys.join("`, `"));
    builder.warn(Warning::new("unknown-setting", message));
}

/// The unknown settings that the graph's reader met.
pub(crate) fn settings_of(graph: &Graph) -> Vec<Setting> {
    let file = graph.lockfile().map(|lockfile| lockfile.path.clone()).unwrap_or_default();
    let place = Place { file, ..Place::default() };
    graph.root().facts(Fact::Unknown).map(|(_, key)| Setting::new(key, "", place.clone())).collect()
}

/// Gives one warning for each protocol of an archive's address that is not the web's or a file's.
pub(crate) fn protocols(builder: &mut Builder<'_>) {
    let archives = builder.nodes.iter().filter(|node| node.source == Source::Tarball);
    let protocols = archives.filter_map(|node| Some(builder.text(node.location).split_once(':')?.0));
    // One letter is a Windows drive.
    let unknown =
        protocols.filter(|protocol| protocol.len() > 1 && !matches!(*protocol, "http" | "https" | "file"));
    for protocol in unknown.map(str::to_owned).collect::<BTreeSet<_>>() {
        let message = format!("the protocol `{protocol}:` is not known, so its packages count as archives");
        builder.warn(Warning::new("unknown-protocol", message));
    }
}
