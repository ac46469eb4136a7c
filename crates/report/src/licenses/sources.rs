//! What a registry or an archive tells about a package that is not installed.

use std::io::Read;
use std::path::Path;

use lockwright_inventory::internal::{Credits, LegalFile, licenses_and_credits, read_archive};
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::integrity;
use lockwright_lockfile::internal::text::MAX_FILE_SIZE;
use lockwright_lockfile::{Error, Node, Result, Source};

use crate::workers;

/// Gives a package's verified archive, or `None` if it has none that can be downloaded and verified.
pub(crate) trait Download: Fn(Node<'_>) -> Result<Option<Vec<u8>>> + Sync {}
impl<F: Fn(Node<'_>) -> Result<Option<Vec<u8>>> + Sync> Download for F {}

/// The declared licences and the credits of one manifest.
pub(crate) type Facts = (Vec<String>, Credits);

/// What an archive holds.
pub(crate) struct Contents {
    pub files: Vec<LegalFile>,
    pub facts: Option<Facts>,
}

/// Why there is no answer about a package, where that does not depend on the state of the network.
pub(crate) type Absence = &'static str;

/// Whether a registry can be asked about it.
pub(crate) fn is_published(node: Node<'_>) -> bool {
    node.source() == Source::Registry && node.version().is_some()
}

/// The registry's manifest of each of the [published](is_published) `nodes`, in order.
pub(crate) fn manifests(nodes: &[Node<'_>], registry: &dyn Registry) -> Result<Vec<Result<Facts, Absence>>> {
    let wanted: Vec<_> = nodes.iter().map(|node| (node.name(), node.version().unwrap_or(""))).collect();
    let read = |answer: Result<Option<String>>| match answer {
        Ok(json) => Ok(json.and_then(|json| licenses_and_credits(json.into())).ok_or(NOT_ON_THE_SERVER)),
        Err(error) => absence(error).map(Err),
    };
    registry.manifests(&wanted).into_iter().map(read).collect()
}

/// The contents of the archive of each package, in order. Each comes with the licence that it declares.
pub(crate) fn archives(
    packages: &[(Node<'_>, &str)],
    root: Option<&Path>,
    download: &impl Download,
) -> Result<Vec<Result<Contents, Absence>>> {
    let mut answers = Vec::with_capacity(packages.len());
    let read = |&(node, declared): &(Node<'_>, &str)| contents(node, declared, root, download);
    workers::in_order(workers::FOR_REQUESTS, packages.iter(), read, |answer| {
        answers.push(answer);
        Ok(())
    })?;
    Ok(answers)
}

const NOT_ON_THE_SERVER: Absence = "not installed, and the server does not have it";

fn absence(error: Error) -> Result<Absence> {
    match error.code() {
        "offline" => Ok("not installed, and not in the cache"),
        "no-registry" => Ok("not installed, and no registry is configured"),
        "not-found" => Ok(NOT_ON_THE_SERVER),
        "host-not-allowed" => Ok("not installed, and its host is not allowed"),
        _ => Err(error),
    }
}

fn contents(
    node: Node<'_>,
    declared: &str,
    root: Option<&Path>,
    download: &impl Download,
) -> Result<Result<Contents, Absence>> {
    let archive = match node.resolved().and_then(|address| address.strip_prefix("file:")) {
        Some(path) => root.map_or(Ok(None), |root| local_archive(&root.join(path), node)),
        None => download(node),
    };
    let archive = match archive {
        Ok(Some(archive)) => archive,
        Ok(None) => return Ok(Err("not installed, and it has no archive that can be verified")),
        Err(error) => return absence(error).map(Err),
    };
    let (files, manifest) = read_archive(&archive, declared)
        .map_err(|cause| Error::new("io", format!("the archive of `{node}` cannot be read: {cause}")))?;
    Ok(Ok(Contents { files, facts: manifest.and_then(licenses_and_credits) }))
}

/// It is one of the project's own files, so it needs no hash; but it must have the SHA-512 that is recorded.
fn local_archive(path: &Path, node: Node<'_>) -> Result<Option<Vec<u8>>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut archive = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_SIZE as u64).read_to_end(&mut archive));
    read.map_err(|cause| Error::io(path.display(), &cause))?;
    let actual = integrity::sha512(&archive);
    match node.integrity().filter(|recorded| integrity::agree(recorded, &actual) == Some(false)) {
        Some(recorded) => {
            Err(Error::new("integrity", format!("it does not have the hash {recorded}"))
                .in_file(path.display()))
        }
        None => Ok(Some(archive)),
    }
}

/// One warning for all the packages that nothing could be learned about.
pub(crate) fn summary<'g>(
    what: &str,
    mut absent: impl Iterator<Item = (Node<'g>, Absence)>,
) -> Option<String> {
    let (node, why) = absent.next()?;
    Some(match absent.count() {
        0 => format!("the {what} of `{node}` could not be read: {why}"),
        more => format!("the {what} of `{node}` could not be read: {why}; nor could {more} more"),
    })
}
