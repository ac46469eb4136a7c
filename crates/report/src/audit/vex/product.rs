//! What a VEX statement is about, and whether a node is that.

use lockwright_lockfile::Node;
use lockwright_lockfile::internal::Purl;

#[derive(Clone, Debug)]
pub(super) struct Product {
    /// As the document spells it.
    pub id: String,
    /// The kind is empty for a product that has only a name.
    pub purl: Purl,
}

impl Product {
    pub fn of_id(id: &str) -> Self {
        Purl::parse(id).map_or_else(|| Self::named(id, None), |purl| Self { id: id.to_owned(), purl })
    }

    pub fn named(name: &str, version: Option<&str>) -> Self {
        let version = version.map(str::to_owned);
        let purl = Purl { kind: String::new(), name: name.to_owned(), version, qualifiers: Vec::new() };
        Self { id: name.to_owned(), purl }
    }

    /// Whether `other` is this, or says the same and more: a purl without a version stands for every version.
    /// Some tools write names in lower case.
    pub fn includes(&self, other: &Purl) -> bool {
        let own = &self.purl;
        own.kind == other.kind
            && own.name.eq_ignore_ascii_case(&other.name)
            && (own.version.is_none() || own.version == other.version)
            && own.qualifiers.iter().all(|qualifier| other.qualifiers.contains(qualifier))
    }

    /// A part of the project has no purl, and others name it as they please: `pkg:generic/shop@1.0.0`.
    pub fn is(&self, node: Node<'_>) -> bool {
        let Purl { name, version, .. } = &self.purl;
        if !name.eq_ignore_ascii_case(node.name()) {
            false
        } else if node.source().is_local() {
            version.as_deref().zip(node.version()).is_none_or(|(stated, own)| stated == own)
        } else {
            node.purl().and_then(|purl| Purl::parse(&purl)).is_some_and(|purl| self.includes(&purl))
        }
    }
}
