//! CycloneDX 1.6 and 1.7, which for these fields differ only in their version.

use std::io::{self, Write};

use lockwright_lockfile::internal::parallel;
use lockwright_lockfile::{Kind, Source};
use serde::Serialize;
use serde_json::{Value, json};

use super::item::Item;
use super::party::Party;
use super::{Sbom, location, stamp};
use crate::licenses::expression::License;
use crate::scan::rows::{field, rows};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Component<'a> {
    r#type: &'static str,
    #[serde(rename = "bom-ref")]
    reference: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    supplier: Option<Entity<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    authors: Option<[Contact<'a>; 1]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<&'a str>,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    purl: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scope: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hashes: Vec<Hash<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    licenses: Option<[LicenseChoice<'a>; 1]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    copyright: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    external_references: Vec<Reference>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pedigree: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence: Option<Evidence<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    properties: Vec<Property>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    components: Vec<Component<'a>>,
}

#[derive(Serialize)]
struct Entity<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<[&'a str; 1]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    contact: Option<[Contact<'a>; 1]>,
}

#[derive(Serialize)]
struct Contact<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<&'a str>,
}

#[derive(Serialize)]
struct Hash<'a> {
    alg: &'static str,
    content: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum LicenseChoice<'a> {
    License { id: &'a str },
    Expression(&'a str),
}

#[derive(Serialize)]
struct Reference {
    r#type: &'static str,
    url: String,
}

#[derive(Serialize)]
struct Evidence<'a> {
    occurrences: Vec<Occurrence<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Occurrence<'a> {
    location: &'a str,
    additional_context: String,
}

#[derive(Serialize)]
struct Property {
    name: String,
    value: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Dependency<'a> {
    r#ref: &'a str,
    depends_on: Vec<&'a str>,
}

pub fn write(
    sbom: &Sbom<'_>,
    version: &str,
    vulnerabilities: Option<&[Value]>,
    out: &mut impl Write,
) -> io::Result<()> {
    let (own, packages) =
        sbom.items.split_at(sbom.items.partition_point(|item| item.node.source().is_local()));
    let components = own[1..].iter().map(|item| component(sbom, item)).collect();
    let root = Component { components, scope: None, ..component(sbom, &own[0]) };
    let tool = json!({"type": "application", "name": "lockwright", "version": env!("CARGO_PKG_VERSION")});
    let phase = if sbom.scan.is_some() { "post-build" } else { "pre-build" };

    let content = vulnerabilities.map_or(version.to_owned(), |found| format!("{version}{}", json!(found)));

    writeln!(out, "{{\n  \"bomFormat\": \"CycloneDX\",")?;
    field(out, "specVersion", version)?;
    field(out, "serialNumber", format!("urn:uuid:{}", stamp::uuid(sbom, &content)))?;
    field(out, "version", 1)?;
    write!(out, "  \"metadata\": {{\n  ")?;
    field(out, "timestamp", &sbom.created)?;
    writeln!(
        out,
        "    \"lifecycles\": [{{\"phase\":\"{phase}\"}}],\n    \"tools\": {{\"components\":[{tool}]}},"
    )?;
    if let Some(author) = &sbom.author {
        write!(out, "  ")?;
        field(out, "authors", [contact(author)])?;
    }
    if let Some(supplier) = &sbom.supplier {
        write!(out, "  ")?;
        field(out, "supplier", entity(supplier))?;
    }
    write!(out, "    \"component\": ")?;
    serde_json::to_writer(&mut *out, &root)?;
    writeln!(out, "\n  }},")?;
    let mut dependencies = Vec::new();
    let (written, listed) = parallel::join(
        || rows(out, "components", packages.iter().map(|item| component(sbom, item))),
        || rows(&mut dependencies, "dependencies", sbom.items.iter().map(|item| dependency(sbom, item))),
    );
    written.and(listed)?;
    writeln!(out, ",")?;
    let incomplete: Vec<&str> =
        sbom.items.iter().filter(|it| it.incomplete).map(|it| &*it.reference).collect();
    if !incomplete.is_empty() {
        field(out, "compositions", json!([{"aggregate": "incomplete", "dependencies": incomplete}]))?;
    }
    out.write_all(&dependencies)?;
    if let Some(found) = vulnerabilities {
        writeln!(out, ",")?;
        rows(out, "vulnerabilities", found.iter())?;
    }
    writeln!(out, "\n}}")
}

fn entity(party: &Party) -> Entity<'_> {
    let url = party.url.as_deref().map(|url| [url]);
    Entity { name: &party.name, url, contact: party.email.is_some().then(|| [contact(party)]) }
}

fn contact(party: &Party) -> Contact<'_> {
    Contact { name: &party.name, email: party.email.as_deref() }
}

/// The root depends on its members too, since tools find what a bill holds by walking down from it.
fn dependency<'a>(sbom: &'a Sbom<'_>, item: &'a Item<'_>) -> Dependency<'a> {
    let mut targets: Vec<usize> =
        item.dependencies.iter().map(|&(to, _)| to).chain(item.members.clone()).collect();
    targets.sort_unstable();
    targets.dedup();
    Dependency {
        r#ref: &item.reference,
        depends_on: targets.into_iter().map(|to| &*sbom.items[to].reference).collect(),
    }
}

fn component<'a>(sbom: &'a Sbom<'_>, item: &'a Item<'_>) -> Component<'a> {
    let (node, full_name) = (item.node, sbom.name_of(item));
    let scoped = full_name.split_once('/').filter(|_| full_name.starts_with('@'));
    let license = item.license.map(|id| sbom.licenses.get(id));
    let evidence = item.evidence(sbom.scan).into_iter();
    let occurrences: Vec<_> = evidence
        .map(|it| Occurrence { location: &it.path, additional_context: crate::scan::proof(it) })
        .collect();
    let reference_type = if node.source() == Source::Git { "vcs" } else { "distribution" };
    let addresses =
        [(reference_type, location::download_url(node)), ("website", item.origin.homepage.clone())];
    Component {
        r#type: match node.source() {
            _ if item.image_digest().is_some() => "container",
            Source::Workspace | Source::Runtime => "application",
            _ => "library",
        },
        reference: &item.reference,
        supplier: item.origin.supplier().map(entity),
        authors: item.origin.author.as_ref().map(|author| [contact(author)]),
        group: scoped.map(|(scope, _)| scope),
        name: scoped.map_or(full_name, |(_, name)| name),
        version: item.image_digest().or(node.version()),
        purl: item.has_purl.then_some(&item.reference),
        scope: scope(item),
        hashes: item
            .hashes
            .iter()
            .map(|hash| Hash { alg: hash.algorithm.cyclonedx, content: &hash.hex })
            .collect(),
        licenses: license.and_then(choice).map(|choice| [choice]),
        copyright: item.origin.copyright.as_deref(),
        external_references: Vec::from_iter(
            addresses.into_iter().filter_map(|(r#type, url)| Some(Reference { r#type, url: url? })),
        ),
        pedigree: item.patched().map(|_| json!({"patches": [{"type": "unofficial"}]})),
        evidence: (!occurrences.is_empty()).then_some(Evidence { occurrences }),
        properties: properties(sbom, item, license),
        components: Vec::new(),
    }
}

/// None for an entry that nothing leads to.
fn scope(item: &Item<'_>) -> Option<&'static str> {
    if item.scopes.contains(Kind::Production) || item.scopes.contains(Kind::Peer) {
        Some("required")
    } else if item.scopes.contains(Kind::Optional) {
        Some("optional")
    } else {
        (!item.scopes.is_empty() || item.node.is_tooling()).then_some("excluded")
    }
}

/// A consumer's schema has a closed list of identifiers, as old as that consumer; an expression always passes.
/// So only the long-established licences go by identifier.
fn choice(license: &License) -> Option<LicenseChoice<'_>> {
    let License::Expression(text) = license else { return None };
    let id = spdx::license_id(text)
        .filter(|id| id.name == text && (id.is_osi_approved() || id.is_fsf_free_libre()));
    Some(id.map_or(LicenseChoice::Expression(text), |_| LicenseChoice::License { id: text }))
}

fn properties(sbom: &Sbom<'_>, item: &Item<'_>, license: Option<&License>) -> Vec<Property> {
    let mut notes = item.notes(sbom.scan);
    if let Some(License::Other(declared)) = license {
        notes.push(("declaredLicense", declared.clone()));
    }
    let own = notes.into_iter().map(|(name, value)| Property { name: ["lockwright:", name].concat(), value });
    let marks = [
        ("cdx:npm:package:bundled", item.instances.iter().all(|node| node.is_bundled())),
        ("cdx:npm:package:development", item.scopes.is_development_only()),
    ];
    let marks = marks.into_iter().filter(|(_, is_set)| *is_set);
    marks.map(|(name, _)| Property { name: name.to_owned(), value: "true".to_owned() }).chain(own).collect()
}
