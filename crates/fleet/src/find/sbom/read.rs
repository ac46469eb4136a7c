//! The components of an SBOM, from each of the standards' spellings.

use lockwright_lockfile::internal::syntax::{self, Value};
use lockwright_lockfile::{Error, Result};
use quick_xml::events::Event;

use crate::wanted::purl::is_purl;

#[derive(Default)]
pub(super) struct Component {
    group: Option<String>,
    name: String,
    pub version: Option<String>,
    pub purl: Option<String>,
    /// The document's subject or one of its workspaces, or a file: nothing that a registry has.
    pub is_own: bool,
}

impl Component {
    pub fn full_name(&self) -> String {
        match self.group.as_deref().filter(|group| !group.is_empty()) {
            Some(group) => format!("@{}/{}", group.trim_start_matches('@'), self.name),
            None => self.name.clone(),
        }
    }

    /// Takes a field by its name in any of the spellings.
    fn set(&mut self, field: &str, value: &str) {
        let value = value.trim().to_owned();
        match field {
            "group" => self.group = Some(value),
            "name" | "PackageName" => self.name = value,
            "version" | "versionInfo" | "PackageVersion" | "software_packageVersion" => {
                self.version = Some(value)
            }
            "purl" | "referenceLocator" | "software_packageUrl" | "identifier" if is_purl(&value) => {
                self.purl = Some(value);
            }
            "type" | "primaryPackagePurpose" | "PrimaryPackagePurpose" => {
                self.is_own |=
                    ["application", "file", "container"].iter().any(|it| it.eq_ignore_ascii_case(&value));
            }
            "bom-ref" => self.is_own |= value.starts_with("local:"),
            _ => {}
        }
    }
}

/// `None` if the text only speaks of SBOMs, as their schemas do.
pub(super) fn components(text: &str) -> Result<Option<Vec<Component>>> {
    let starts_a_line = |key: &str| text.lines().any(|line| line.starts_with(key));
    match text.trim_start().as_bytes().first() {
        Some(b'{') => Ok(of_tree(&syntax::parse_json(text)?)),
        Some(b'<') => of_xml(text),
        _ if starts_a_line("SPDXVersion:") => Ok(Some(of_tags(text))),
        _ if starts_a_line("spdxVersion:") => Ok(syntax::parse_yaml(text)?.first().and_then(of_tree)),
        _ => Ok(None),
    }
}

fn of_tree(root: &Value<'_>) -> Option<Vec<Component>> {
    // GitHub's API and in-toto's attestations wrap the document.
    let document = root.get("sbom").or_else(|| root.get("predicate")).unwrap_or(root);
    let has = |key: &str| document.get(key).is_some_and(|value| value.as_str().is_some());
    let list = |key: &str| document.get(key).map_or(&[][..], Value::items).iter();
    let mut pending: Vec<&Value<'_>> = if has("bomFormat")
        || (has("specVersion") && document.get("components").is_some())
    {
        list("components").chain(document.get("metadata").and_then(|it| it.get("component"))).collect()
    } else if has("spdxVersion") {
        list("packages").collect()
    } else {
        let is_package =
            |element: &&Value<'_>| element.get("type").and_then(Value::as_str) == Some("software_Package");
        document.get("@graph")?.items().iter().filter(is_package).collect()
    };
    let mut components = Vec::new();
    while let Some(object) = pending.pop() {
        let inner = |key: &str| object.get(key).map_or(&[][..], Value::items);
        let references = inner("externalRefs").iter().chain(inner("externalIdentifier"));
        let mut component = Component::default();
        for entry in references.chain([object]).flat_map(Value::entries) {
            entry.value.as_str().into_iter().for_each(|value| component.set(&entry.key, value));
        }
        components.push(component);
        pending.extend(inner("components"));
    }
    Some(components)
}

fn of_tags(text: &str) -> Vec<Component> {
    let mut components: Vec<Component> = Vec::new();
    for (tag, value) in text.lines().filter_map(|line| line.split_once(':')) {
        components.extend((tag == "PackageName").then(Component::default));
        match (tag, components.last_mut()) {
            ("ExternalRef", Some(component)) => {
                component.set("purl", value.split_whitespace().last().unwrap_or(""))
            }
            (_, Some(component)) => component.set(tag, value),
            (_, None) => {}
        }
    }
    components
}

fn of_xml(text: &str) -> Result<Option<Vec<Component>>> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut document = Xml::default();
    loop {
        let at = reader.buffer_position() as usize;
        match reader.read_event().map_err(|cause| Error::new("syntax", cause.to_string()).at(text, at))? {
            Event::Start(element) => {
                let name = element.local_name().as_ref().to_owned();
                if document.path.is_empty() && !matches!(&*name, "bom" | "Document" | "SpdxDocument" | "RDF")
                {
                    return Ok(None);
                }
                document.open(
                    name,
                    element
                        .attributes()
                        .flatten()
                        .map(|it| (it.key.as_ref().to_owned(), it.value.into_owned())),
                );
            }
            Event::End(_) => document.close(),
            Event::Text(part) => document.text.push_str(&part),
            Event::CData(part) => document.text.push_str(&part),
            Event::GeneralRef(entity) => {
                document.text.extend(entity.resolve_char_ref().ok().flatten().or(Some('&')))
            }
            Event::Eof if document.path.is_empty() => return Ok(Some(document.components)),
            Event::Eof => {
                return Err(Error::new("truncated", "the document ends inside an element").at(text, at));
            }
            _ => {}
        }
    }
}

#[derive(Default)]
struct Xml {
    /// The names of the open elements.
    path: Vec<String>,
    text: String,
    /// The components among them, each with its depth.
    open: Vec<(usize, Component)>,
    components: Vec<Component>,
}

impl Xml {
    fn open(&mut self, name: String, attributes: impl Iterator<Item = (String, String)>) {
        if matches!(&*name, "component" | "packages" | "Package") {
            let mut component = Component::default();
            attributes.for_each(|(key, value)| component.set(&key, &value));
            self.open.push((self.path.len(), component));
        }
        self.path.push(name);
        self.text.clear();
    }

    fn close(&mut self) {
        let (name, text) = (self.path.pop().unwrap_or_default(), std::mem::take(&mut self.text));
        match self.open.last_mut() {
            Some((depth, _)) if *depth == self.path.len() => {
                self.components.extend(self.open.pop().map(|it| it.1))
            }
            // A licence or a supplier has a name too, further down.
            Some((depth, component)) if *depth + 1 == self.path.len() || name == "referenceLocator" => {
                component.set(&name, &text);
            }
            _ => {}
        }
    }
}
