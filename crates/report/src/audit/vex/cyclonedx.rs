//! The `vulnerabilities` of [CycloneDX](https://cyclonedx.org/capabilities/vex/).

use std::collections::BTreeSet;
use std::io::{self, Write};

use foldhash::HashMap;
use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{NodeId, Result};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Excuse, Product, Statement, time};
use crate::audit::{Finding, Justification, Report, Severity};
use crate::sbom::{Sbom, location};

/// The nearest word of CycloneDX for each of VEX's. In the other direction the first that matches counts.
const JUSTIFICATIONS: [(Justification, &str); 5] = [
    (Justification::VulnerableCodeNotPresent, "code_not_present"),
    (Justification::ComponentNotPresent, "code_not_present"),
    (Justification::VulnerableCodeNotInExecutePath, "code_not_reachable"),
    (Justification::VulnerableCodeCannotBeControlledByAdversary, "requires_environment"),
    (Justification::InlineMitigationsAlreadyExist, "protected_by_mitigating_control"),
];

#[derive(Deserialize)]
pub(super) struct Document {
    #[serde(default)]
    metadata: Metadata,
    components: Option<Vec<Component>>,
    vulnerabilities: Option<Vec<Vulnerability>>,
}

#[derive(Default, Deserialize)]
struct Metadata {
    timestamp: Option<String>,
    component: Option<Component>,
}

#[derive(Deserialize)]
struct Component {
    #[serde(rename = "bom-ref")]
    reference: Option<String>,
    group: Option<String>,
    name: Option<String>,
    version: Option<String>,
    purl: Option<String>,
    components: Option<Vec<Component>>,
}

#[derive(Deserialize)]
struct Vulnerability {
    id: Option<String>,
    #[serde(default)]
    references: Vec<Alias>,
    analysis: Option<Analysis>,
    #[serde(default)]
    affects: Vec<Target>,
}

#[derive(Deserialize)]
struct Alias {
    id: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Analysis {
    state: Option<State>,
    justification: Option<String>,
    detail: Option<String>,
    first_issued: Option<String>,
    last_updated: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum State {
    Resolved,
    ResolvedWithPedigree,
    Exploitable,
    InTriage,
    FalsePositive,
    NotAffected,
}

#[derive(Deserialize)]
struct Target {
    r#ref: String,
    #[serde(default)]
    versions: Vec<Versions>,
}

#[derive(Deserialize)]
struct Versions {
    version: Option<String>,
    range: Option<String>,
}

pub(super) fn read(document: Document, file: &str) -> Result<Vec<Statement>> {
    let mut by_reference = HashMap::default();
    let mut pending =
        Vec::from_iter(document.metadata.component.iter().chain(document.components.iter().flatten()));
    while let Some(component) = pending.pop() {
        by_reference.extend(component.reference.as_deref().map(|reference| (reference, component)));
        pending.extend(component.components.iter().flatten());
    }
    let mut statements = Vec::new();
    for entry in document.vulnerabilities.iter().flatten() {
        let Some(analysis) = entry.analysis.as_ref().filter(|analysis| analysis.state.is_some()) else {
            continue;
        };
        let times = [&analysis.last_updated, &analysis.first_issued, &document.metadata.timestamp];
        let time = time(times.into_iter().flatten().next())?;
        let ids = entry.id.iter().chain(entry.references.iter().flat_map(|alias| &alias.id));
        let ids: Vec<String> = ids.map(|id| id.to_ascii_uppercase()).collect();
        statements.extend(entry.affects.iter().flat_map(|target| target.products(&by_reference)).map(
            |product| {
                let (file, ids, excuse) = (file.to_owned(), ids.clone(), analysis.excuse());
                Statement { file, ids, time, product, subcomponents: Vec::new(), excuse }
            },
        ));
    }
    Ok(statements)
}

impl Analysis {
    fn excuse(&self) -> Option<Excuse> {
        let state = match self.state? {
            State::Resolved | State::ResolvedWithPedigree => "resolved",
            State::FalsePositive => "false_positive",
            State::NotAffected => "not_affected",
            State::Exploitable | State::InTriage => return None,
        };
        let stated = self.justification.as_deref();
        let justification =
            JUSTIFICATIONS.iter().find(|(_, name)| Some(*name) == stated).map(|&(own, _)| own);
        Some(Excuse::new(&[self.detail.as_deref(), stated, Some(state)], justification))
    }
}

impl Target {
    /// A reference is to a component of the document; or it is a purl, alone or in a link to another document.
    fn products(&self, components: &HashMap<&str, &Component>) -> Vec<Product> {
        let link = self.r#ref.strip_prefix("urn:cdx:").and_then(|link| link.split_once('#'));
        let reference = link.map_or(&*self.r#ref, |(_, reference)| reference);
        let reference =
            if reference.starts_with("pkg%3") { spec::percent_decode(reference) } else { reference.into() };
        let product =
            components.get(&*reference).map_or_else(|| Product::of_id(&reference), |it| it.product());
        if self.versions.is_empty() || product.purl.version.is_some() {
            return vec![product];
        }
        // A range equals no version, so it excuses nothing.
        let versions = self.versions.iter().filter_map(|it| it.version.as_ref().or(it.range.as_ref()));
        let at = |version: &String| {
            let mut product = product.clone();
            product.purl.version = Some(version.clone());
            product
        };
        versions.map(at).collect()
    }
}

impl Component {
    fn product(&self) -> Product {
        let name = Vec::from_iter(self.group.iter().chain(&self.name).map(String::as_str)).join("/");
        self.purl.as_deref().map_or_else(|| Product::named(&name, self.version.as_deref()), Product::of_id)
    }
}

impl Report {
    /// Writes `sbom` as CycloneDX 1.6 with an entry in `vulnerabilities` for each finding: `not_affected` if an
    /// exception covers it. `sbom` must be of the view that was audited.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_cyclonedx(&self, out: &mut impl Write, sbom: &Sbom<'_>) -> io::Result<()> {
        let references = sbom.references();
        let entries: Vec<Value> =
            self.findings.iter().map(|finding| vulnerability(finding, &references)).collect();
        sbom.write_with_vulnerabilities(&entries, out)
    }
}

fn vulnerability(finding: &Finding, references: &HashMap<NodeId, &str>) -> Value {
    let affected: BTreeSet<_> = finding.instances.iter().filter_map(|id| references.get(id)).collect();
    let severity = if finding.severity == Severity::Moderate { "medium" } else { finding.severity.as_str() };
    let mut entry = json!({
        "id": finding.id,
        "source": source(&finding.id),
        "references": finding.aliases.iter().map(|id| json!({ "id": id, "source": source(id) })).collect::<Value>(),
        "ratings": [{ "severity": severity }],
        "description": finding.title(),
        "recommendation": finding.action(),
        "affects": affected.into_iter().map(|reference| json!({ "ref": reference })).collect::<Value>(),
    });
    if let Some(score) = finding.score {
        entry["ratings"][0]["score"] = json!(score);
    }
    if let Some(url) = finding.url.as_deref().and_then(location::web_page) {
        entry["advisories"] = json!([{ "url": url }]);
    }
    // An open finding has no analysis: nobody has said that it is exploitable.
    if let Some(reason) = &finding.excepted {
        entry["analysis"] = json!({ "state": "not_affected", "detail": reason });
    } else if finding.uncertain {
        entry["analysis"] = json!({ "state": "in_triage" });
    }
    if let Some((_, name)) = JUSTIFICATIONS.iter().find(|(own, _)| Some(*own) == finding.justification) {
        entry["analysis"]["justification"] = json!(name);
    }
    if let Some(day) = &finding.expires {
        entry["properties"] = json!([{ "name": "lockwright:expires", "value": day }]);
    }
    entry
}

/// An id starts with the name of its database. A registry's own ids are numbers.
fn source(id: &str) -> Value {
    json!({ "name": id.split_once('-').map_or("registry", |(database, _)| database) })
}
