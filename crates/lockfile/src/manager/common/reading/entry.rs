//! The fields that entries have in most formats, because they come from `package.json`.

use crate::graph::arena::{EdgeRecord, Fact, NodeRecord, edge_flags, node_flags};
use crate::graph::builder::Builder;
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::{Kind, NodeId};

/// Reads the value if `key` names a fact about the package, and otherwise skips it.
#[inline]
pub(crate) fn read_fact<'a>(
    builder: &mut Builder<'_>,
    node: &mut NodeRecord,
    key: &str,
    cursor: &mut impl Cursor<'a>,
) -> Step {
    let fact = match key {
        "engines" => {
            return cursor.pairs(|engine, range| builder.add_fact(node, Fact::Engine, Some(engine), range));
        }
        "bin" => return read_bin(builder, node, cursor),
        "license" | "licenses" => return read_license(builder, node, cursor),
        "os" => Fact::Os,
        "cpu" => Fact::Cpu,
        "libc" => Fact::Libc,
        "deprecated" => Fact::Deprecated,
        _ => return cursor.skip(),
    };
    cursor.texts(|value| match (fact, value) {
        (Fact::Deprecated, "false") => {}
        (Fact::Deprecated, "true") => builder.add_fact(node, fact, None, ""),
        _ => builder.add_fact(node, fact, None, value),
    })
}

fn read_bin<'a>(builder: &mut Builder<'_>, node: &mut NodeRecord, cursor: &mut impl Cursor<'a>) -> Step {
    node.flags |= node_flags::HAS_BIN;
    if cursor.peek() == Next::Map {
        return cursor.pairs(|command, file| builder.add_fact(node, Fact::Bin, Some(command), file));
    }
    match cursor.scalar()? {
        Some((file, true)) => builder.add_fact(node, Fact::Bin, None, file),
        Some(("false", false)) => node.flags &= !node_flags::HAS_BIN,
        _ => {}
    }
    Ok(())
}

#[inline]
fn read_license<'a, C: Cursor<'a>>(builder: &mut Builder<'_>, node: &mut NodeRecord, cursor: &mut C) -> Step {
    let mut one = |cursor: &mut C| {
        let license = if cursor.peek() == Next::Map { cursor.field("type")? } else { cursor.text()? };
        license.into_iter().for_each(|license| builder.add_fact(node, Fact::License, None, license));
        Ok(())
    };
    if cursor.peek() == Next::List { cursor.list(one) } else { one(cursor) }
}

/// The edges of the entry that is being read, which are the builder's last. One value serves all entries.
#[derive(Default)]
pub(crate) struct EntryEdges<'a> {
    pub first: usize,
    sections: u32,
    /// The peers that are marked optional.
    pub optional_peers: Vec<&'a str>,
    order: Vec<usize>,
}

impl<'a> EntryEdges<'a> {
    #[inline]
    pub fn start(&mut self, builder: &Builder<'_>) {
        (self.first, self.sections) = (builder.edges.len(), 0);
        self.optional_peers.clear();
    }

    /// Reads a map from names to ranges.
    #[inline]
    pub fn read(
        &mut self,
        builder: &mut Builder<'_>,
        from: NodeId,
        kind: Kind,
        cursor: &mut impl Cursor<'a>,
    ) -> Step {
        self.sections += 1;
        cursor.pairs(
            #[inline(always)]
            |name, range| _ = builder.add_edge(from, name, Some(range), kind),
        )
    }

    /// Reads `peerDependenciesMeta`.
    pub fn read_peer_marks(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, name| {
            self.optional_peers.extend(cursor.says_optional()?.then_some(name));
            Ok(())
        })
    }

    /// Marks the optional peers, and returns the names that are marked without being peers.
    #[inline]
    pub fn mark_optional_peers(&mut self, builder: &mut Builder<'_>) -> &[&'a str] {
        if self.optional_peers.is_empty() {
            return &[];
        }
        self.optional_peers.sort_unstable();
        self.order.clear();
        self.order.resize(self.optional_peers.len(), 0);
        for index in self.first..builder.edges.len() {
            let edge = builder.edges[index];
            if edge.kind == Kind::Peer
                && let Ok(found) = self.optional_peers.binary_search(&builder.text(edge.name))
            {
                builder.edges[index].flags |= edge_flags::OPTIONAL_PEER;
                self.order[found] += 1;
            }
        }
        let mut uses = self.order.iter();
        self.optional_peers.retain(|_| uses.next() == Some(&0));
        &self.optional_peers
    }

    /// Of the edges with one name, keeps the one whose kind comes first in `precedence`. A peer that loses
    /// stays as a weak edge, since it is still declared.
    #[inline]
    pub fn settle(&mut self, builder: &mut Builder<'_>, precedence: [Kind; 4]) {
        let edges = &builder.edges[self.first..];
        let may_repeat = |(index, edge): (usize, &EdgeRecord)| {
            let is_namesake = |other: &EdgeRecord| {
                other.name.len() == edge.name.len() && builder.text(other.name) == builder.text(edge.name)
            };
            edges[..index].iter().take_while(|other| other.kind != edge.kind).any(is_namesake)
        };
        if self.sections > 1 && (edges.len() > 32 || edges.iter().enumerate().any(may_repeat)) {
            self.settle_sections(builder, precedence);
        }
    }

    /// [`settle`](Self::settle), for edges that were added without [`read`](Self::read).
    pub fn settle_sections(&mut self, builder: &mut Builder<'_>, precedence: [Kind; 4]) {
        let name = |index: usize| builder.text(builder.edges[index].name);
        let rank = |index: usize| precedence.iter().position(|&kind| kind == builder.edges[index].kind);
        self.order.clear();
        self.order.extend(self.first..builder.edges.len());
        // Lengths settle most comparisons without a look at the text.
        self.order.sort_unstable_by(|&a, &b| {
            (builder.edges[a].name.len().cmp(&builder.edges[b].name.len()))
                .then_with(|| name(a).cmp(name(b)))
                .then_with(|| (rank(a), b).cmp(&(rank(b), a)))
        });
        let losers: Vec<usize> =
            self.order.windows(2).filter(|pair| name(pair[0]) == name(pair[1])).map(|pair| pair[1]).collect();
        if losers.is_empty() {
            return;
        }
        for loser in losers {
            match &mut builder.edges[loser] {
                peer if peer.kind == Kind::Peer => peer.flags |= edge_flags::WEAK,
                other => other.from = NodeId::NONE,
            }
        }
        builder.edges.extract_if(self.first.., |edge| edge.from == NodeId::NONE).for_each(drop);
    }
}
