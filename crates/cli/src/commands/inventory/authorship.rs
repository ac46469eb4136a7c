//! The flags of every command that writes an SBOM or a VEX document.

use lockwright_lockfile::Result;
use lockwright_report::check::Config;
use lockwright_report::sbom::Sbom;

#[derive(clap::Args)]
#[command(next_help_heading = "Authorship")]
pub struct AuthorshipArgs {
    /// Who writes the document: `NAME`, or `NAME <EMAIL> (URL)`
    #[arg(long, value_name = "WHO")]
    author: Option<String>,
    /// Who supplies the project, in the same form
    #[arg(long, value_name = "WHO")]
    supplier: Option<String>,
}

impl AuthorshipArgs {
    /// The flags outrank the configuration.
    pub fn apply(&self, sbom: &mut Sbom<'_>, config: &Config) -> Result<()> {
        sbom.configure(config)?;
        self.author.iter().try_for_each(|author| sbom.set_author(author))?;
        self.supplier.iter().try_for_each(|supplier| sbom.set_supplier(supplier))
    }
}
