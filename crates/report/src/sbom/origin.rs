//! Who made and supplies a component, and where that was learned.

use lockwright_inventory::internal::{Credits, LegalFile};

use super::location;
use super::party::{self, Nature, Party};
use crate::licenses::copyright;

/// What is known of one component. The default is that nothing is.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub author: Option<Party>,
    /// With the name of its source.
    pub supplier: Option<(Party, &'static str)>,
    pub homepage: Option<String>,
    pub copyright: Option<String>,
    /// Whether a manifest has been read, so that no registry needs to be asked for one.
    pub has_manifest: bool,
    /// Likewise its licence files.
    pub has_files: bool,
}

impl Origin {
    /// Fills in what is not known yet from the manifest of the package `name`.
    pub fn learn(&mut self, name: &str, credits: &Credits) {
        self.author = self.author.take().or_else(|| Party::parse(credits.author.as_ref()?, Nature::Person));
        self.supplier = self.supplier.take().or_else(|| party::supplier(name, credits));
        self.homepage = self.homepage.take().or_else(|| location::web_page(credits.homepage.as_ref()?));
        self.copyright = self.copyright.take().or_else(|| credits.copyright.clone());
        self.has_manifest = true;
    }

    pub fn learn_from_files(&mut self, files: &[LegalFile]) {
        self.copyright = self.copyright.take().or_else(|| copyright::statements(files));
        self.has_files = true;
    }

    pub fn supplier(&self) -> Option<&Party> {
        self.supplier.as_ref().map(|(party, _)| party)
    }

    /// All that tells it from another.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        let parties = self.author.iter().chain(self.supplier()).flat_map(Party::texts);
        parties.chain(self.homepage.as_deref()).chain(self.copyright.as_deref())
    }
}
