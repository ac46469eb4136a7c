//! SPDX 2.3.

use std::borrow::Cow;
use std::io::{self, Write};

use foldhash::HashMap;
use lockwright_lockfile::{Kind, Source};
use serde::Serialize;
use serde_json::json;

use super::item::{self, Item};
use super::party::Party;
use super::{Sbom, location, stamp};
use crate::licenses::expression::License;
use crate::scan::rows::{field, rows};

const UNKNOWN: &str = "NOASSERTION";
const DOCUMENT: &str = "SPDXRef-DOCUMENT";

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Package<'a> {
    #[serde(rename = "SPDXID")]
    id: &'a str,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    version_info: Option<&'a str>,
    supplier: Cow<'a, str>,
    originator: Cow<'a, str>,
    primary_package_purpose: &'static str,
    download_location: String,
    homepage: &'a str,
    files_analyzed: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    checksums: Vec<Checksum<'a>>,
    copyright_text: &'a str,
    license_declared: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    license_comments: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    external_refs: Option<[ExternalRef<'a>; 1]>,
    #[serde(skip_serializing_if = "String::is_empty")]
    source_info: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    comment: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Checksum<'a> {
    algorithm: &'static str,
    checksum_value: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ExternalRef<'a> {
    reference_category: &'static str,
    reference_type: &'static str,
    reference_locator: &'a str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Relationship<'a> {
    spdx_element_id: &'a str,
    relationship_type: &'static str,
    related_spdx_element: &'a str,
}

pub fn write(sbom: &Sbom<'_>, out: &mut impl Write) -> io::Result<()> {
    let ids = identifiers(sbom);
    let mut creators = Vec::from_iter(sbom.author.iter().chain(&sbom.supplier).map(Party::to_spdx));
    creators.dedup();
    creators.push(concat!("Tool: lockwright-", env!("CARGO_PKG_VERSION")).to_owned());
    writeln!(out, "{{\n  \"spdxVersion\": \"SPDX-2.3\",")?;
    field(out, "dataLicense", "CC0-1.0")?;
    field(out, "SPDXID", DOCUMENT)?;
    field(out, "name", sbom.name_of(&sbom.items[0]))?;
    field(out, "documentNamespace", format!("urn:uuid:{}", stamp::uuid(sbom, "SPDX-2.3")))?;
    field(out, "creationInfo", json!({"created": sbom.created, "creators": creators}))?;
    rows(out, "packages", sbom.items.iter().zip(&ids).map(|(item, id)| package(sbom, item, id)))?;
    writeln!(out, ",")?;
    rows(out, "relationships", relationships(sbom, &ids))?;
    writeln!(out, "\n}}")
}

/// An identifier may hold only letters, digits, `.` and `-`, so different names can need a number to differ.
fn identifiers(sbom: &Sbom<'_>) -> Vec<String> {
    let mut uses: HashMap<String, usize> = HashMap::default();
    let identifier = |item: &Item<'_>| {
        let mut id = String::from("SPDXRef-Package");
        let parts = [Some(sbom.name_of(item)), item.node.version()].into_iter().flatten();
        let words = parts.flat_map(|part| part.split(|it: char| !it.is_ascii_alphanumeric() && it != '.'));
        words.filter(|word| !word.is_empty()).for_each(|word| id.extend(["-", word]));
        match uses.entry(id.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => id,
            count => format!("{id}--{count}"),
        }
    };
    sbom.items.iter().map(identifier).collect()
}

fn relationships<'a>(sbom: &'a Sbom<'_>, ids: &'a [String]) -> impl Iterator<Item = Relationship<'a>> {
    let relate = |spdx_element_id, relationship_type, related_spdx_element| Relationship {
        spdx_element_id,
        relationship_type,
        related_spdx_element,
    };
    let parts = sbom.items[0].members.iter().copied().chain(item::strays(&sbom.items));
    let members = parts.map(move |part| relate(&ids[0], "CONTAINS", &ids[part]));
    let dependencies = sbom.items.iter().zip(ids).flat_map(move |(item, from)| {
        item.dependencies.iter().flat_map(move |&(to, kind)| {
            let detail = match kind {
                Kind::Development => Some(relate(&ids[to], "DEV_DEPENDENCY_OF", from)),
                Kind::Optional => Some(relate(&ids[to], "OPTIONAL_DEPENDENCY_OF", from)),
                _ => None,
            };
            // Those point upward, and tools that walk down from the root follow only this one.
            std::iter::once(relate(from, "DEPENDS_ON", &ids[to])).chain(detail)
        })
    });
    std::iter::once(relate(DOCUMENT, "DESCRIBES", &ids[0])).chain(members).chain(dependencies)
}

fn package<'a>(sbom: &'a Sbom<'_>, item: &'a Item<'_>, id: &'a str) -> Package<'a> {
    let (license_declared, license_comments) = match item.license.map(|id| sbom.licenses.get(id)) {
        Some(License::Expression(expression)) => (&**expression, None),
        Some(License::Other(declared)) => (UNKNOWN, Some(format!("Declared as: {declared}"))),
        None => (UNKNOWN, None),
    };
    let mut notes = item.notes(sbom.scan);
    let mut url = location::download_url(item.node);
    notes.extend(url.take_if(|url| !location::suits_spdx(url)).map(|url| ("downloadLocation", url)));
    let origin = &item.origin;
    let homepage = origin.homepage.as_deref().filter(|url| location::suits_spdx(url));
    notes.extend(origin.homepage.clone().filter(|_| homepage.is_none()).map(|url| ("homepage", url)));
    let notes: Vec<String> = notes.into_iter().map(|(name, value)| [name, "=", &value].concat()).collect();
    let evidence = item.evidence(sbom.scan).into_iter();
    let evidence: Vec<String> =
        evidence.map(|it| format!("{} ({})", it.path, crate::scan::proof(it))).collect();
    let checksums =
        item.hashes.iter().map(|hash| Checksum { algorithm: hash.algorithm.spdx, checksum_value: &hash.hex });
    let purl = ExternalRef {
        reference_category: "PACKAGE-MANAGER",
        reference_type: "purl",
        reference_locator: &item.reference,
    };
    Package {
        id,
        name: sbom.name_of(item),
        // Beside a purl, a scanner would take the word for a version.
        version_info: item.image_digest().or(item.node.version()).or(item
            .node
            .source()
            .is_local()
            .then_some(UNKNOWN)),
        supplier: actor(origin.supplier()),
        originator: actor(origin.author.as_ref()),
        homepage: homepage.unwrap_or(UNKNOWN),
        copyright_text: origin.copyright.as_deref().unwrap_or(UNKNOWN),
        primary_package_purpose: match item.node.source() {
            _ if item.image_digest().is_some() => "CONTAINER",
            Source::Workspace | Source::Runtime => "APPLICATION",
            _ => "LIBRARY",
        },
        download_location: url.unwrap_or_else(|| UNKNOWN.to_owned()),
        files_analyzed: false,
        checksums: checksums.collect(),
        license_declared,
        license_comments,
        external_refs: item.has_purl.then_some([purl]),
        source_info: evidence.join("; "),
        comment: notes.join("; "),
    }
}

fn actor(party: Option<&Party>) -> Cow<'static, str> {
    party.map_or(UNKNOWN.into(), |party| party.to_spdx().into())
}
