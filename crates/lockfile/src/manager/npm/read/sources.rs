//! Which entries are a registry's. npm records only an address, and registries lay those out as they like.

use super::super::settings;
use crate::graph::builder::Builder;
use crate::manager::Reading;
use crate::manager::common::reading::Map;
use crate::{NodeId, Result, Source, spec};

/// A folder that npm copies in (`install-links`) is packed first, so it counts as an archive. So does an entry
/// that has neither an address nor a version to ask a registry for.
#[inline]
pub(super) fn by_address(resolved: Option<&str>, version: Option<&str>) -> Source {
    match (resolved, version) {
        (None, Some(_)) => Source::Registry,
        (Some(url), Some(version)) if spec::is_registry_tarball(url, version) => Source::Registry,
        (Some(url), _) if spec::source_of(url) == Source::Git => Source::Git,
        _ => Source::Tarball,
    }
}

/// An archive on the web is a registry's package if a range asks for it, and no dependent and no override asks
/// for its address.
pub(super) fn by_ranges(builder: &mut Builder<'_>, reading: &Reading<'_>) -> Result<()> {
    let archives = builder.nodes.iter().zip(0..).filter(|(node, _)| {
        node.source == Source::Tarball
            && !node.version.is_none()
            && builder.text(node.location).starts_with("http")
    });
    // Whether ranges alone ask for each, once anything does.
    let mut asked: Map<NodeId, Option<bool>> = archives.map(|(_, index)| (NodeId(index), None)).collect();
    if asked.is_empty() {
        return Ok(());
    }
    let forced = settings::overridden_by_address(reading.documents)?;
    for edge in &builder.edges {
        if let Some(only_ranges) = asked.get_mut(&edge.to) {
            let is_range = spec::source_of(builder.text(edge.range)) == Source::Registry;
            *only_ranges = Some(only_ranges.unwrap_or(true) && is_range);
        }
    }
    for (id, _) in asked.into_iter().filter(|(_, only_ranges)| *only_ranges == Some(true)) {
        if !forced.contains(builder.text(builder.nodes[id.index()].location)) {
            builder.node(id).source = Source::Registry;
        }
    }
    Ok(())
}
