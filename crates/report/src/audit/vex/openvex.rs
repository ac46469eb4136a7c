//! [OpenVEX](https://github.com/openvex/spec/blob/main/OPENVEX-SPEC.md): 0.2.0 is written, and 0.0.1 is read too.

use std::collections::BTreeSet;
use std::io::{self, Write};

use foldhash::HashMap;
use lockwright_lockfile::{Error, NodeId, Result};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Excuse, Product, Statement, time};
use crate::audit::{Finding, Justification, Report};
use crate::json::Escaped;
use crate::sbom::Sbom;
use crate::scan::rows::{field, rows};

#[derive(Deserialize)]
pub(super) struct Document {
    timestamp: Option<String>,
    statements: Option<Vec<Entry>>,
}

#[derive(Deserialize)]
struct Entry {
    vulnerability: Vulnerability,
    timestamp: Option<String>,
    last_updated: Option<String>,
    #[serde(default)]
    products: Vec<Component>,
    /// Where 0.0.1 has them.
    #[serde(default)]
    subcomponents: Vec<Component>,
    status: Status,
    justification: Option<String>,
    impact_statement: Option<String>,
    status_notes: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a vulnerability with a `name`")]
enum Vulnerability {
    Name(String),
    Described {
        name: String,
        #[serde(default)]
        aliases: Vec<String>,
    },
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a product or a subcomponent")]
enum Component {
    Id(String),
    Described {
        #[serde(rename = "@id")]
        id: Option<String>,
        #[serde(default)]
        identifiers: HashMap<String, String>,
        #[serde(default)]
        subcomponents: Vec<Component>,
    },
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    NotAffected,
    Affected,
    Fixed,
    UnderInvestigation,
}

pub(super) fn read(document: Document, file: &str) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    for entry in document.statements.iter().flatten() {
        let ids = match &entry.vulnerability {
            Vulnerability::Name(name) => vec![name],
            Vulnerability::Described { name, aliases } => std::iter::once(name).chain(aliases).collect(),
        };
        if entry.products.is_empty() {
            return Err(Error::new("vex", format!("the statement on `{}` names no product", ids[0])));
        }
        let time =
            time(entry.last_updated.as_ref().or(entry.timestamp.as_ref()).or(document.timestamp.as_ref()))?;
        statements.extend(entry.products.iter().map(|product| Statement {
            file: file.to_owned(),
            ids: ids.iter().map(|id| id.to_ascii_uppercase()).collect(),
            time,
            product: product.product(),
            subcomponents:
                product.subcomponents().iter().chain(&entry.subcomponents).map(Component::product).collect(),
            excuse: entry.excuse(),
        }));
    }
    Ok(statements)
}

impl Entry {
    fn excuse(&self) -> Option<Excuse> {
        let status = match self.status {
            Status::NotAffected => "not_affected",
            Status::Fixed => "fixed",
            Status::Affected | Status::UnderInvestigation => return None,
        };
        let justification = self.justification.as_deref();
        let texts =
            [self.impact_statement.as_deref(), self.status_notes.as_deref(), justification, Some(status)];
        Some(Excuse::new(&texts, justification.and_then(Justification::from_name)))
    }
}

impl Component {
    fn product(&self) -> Product {
        match self {
            Self::Id(id) => Product::of_id(id),
            Self::Described { id, identifiers, .. } => {
                let others = || id.as_ref().or(identifiers.values().min());
                Product::of_id(identifiers.get("purl").or_else(others).map_or("?", String::as_str))
            }
        }
    }

    fn subcomponents(&self) -> &[Self] {
        if let Self::Described { subcomponents, .. } = self { subcomponents } else { &[] }
    }
}

impl Report {
    /// Writes OpenVEX 0.2.0, with a statement for each finding: `not_affected` if an exception covers it. `sbom`
    /// must be of the view that was audited, and gives the purls, the author and the time.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_openvex(&self, out: &mut impl Write, sbom: &Sbom<'_>) -> io::Result<()> {
        let references = sbom.references();
        let statements: Vec<Value> =
            self.findings.iter().map(|finding| statement(finding, &references)).collect();
        let (id, time, author) = sbom.stamp_for(&json!(statements).to_string());
        let out = &mut Escaped(out);
        writeln!(out, "{{")?;
        field(out, "@context", "https://openvex.dev/ns/v0.2.0")?;
        field(out, "@id", id)?;
        field(out, "author", author.as_deref().unwrap_or("Unknown"))?;
        field(out, "timestamp", time)?;
        field(out, "version", 1)?;
        field(out, "tooling", concat!("Lockwright ", env!("CARGO_PKG_VERSION")))?;
        rows(out, "statements", statements.iter())?;
        writeln!(out, "\n}}")
    }
}

/// The product is the package. Scanners tie a statement to a whole project only if that has a purl of theirs.
fn statement(finding: &Finding, references: &HashMap<NodeId, &str>) -> Value {
    let purls: BTreeSet<_> = finding.instances.iter().filter_map(|id| references.get(id)).collect();
    let mut statement = json!({
        "vulnerability": { "name": finding.id, "aliases": finding.aliases, "description": finding.summary },
        "products": purls.into_iter().map(|purl| json!({ "@id": purl })).collect::<Value>(),
    });
    let (status, key, text) = match &finding.excepted {
        Some(reason) => ("not_affected", "impact_statement", reason.clone()),
        None if finding.uncertain => ("under_investigation", "status_notes", finding.title()),
        None => ("affected", "action_statement", finding.action()),
    };
    statement["status"] = json!(status);
    statement[key] = json!(text);
    if let Some(justification) = finding.justification {
        statement["justification"] = json!(justification);
    }
    if let Some(day) = &finding.expires {
        statement["status_notes"] = json!(format!("The exception holds through {day}."));
    }
    statement
}
