//! What `lockwright.toml` says for SBOMs and VEX documents.

use lockwright_lockfile::Result;
use toml::Spanned;
use toml::de::DeValue;

use super::{Exception, Field, PackagePattern, exception, list, package};
use crate::audit::Justification;

/// The table `[sbom]`.
#[derive(Clone, Debug, Default)]
pub(crate) struct SbomSettings {
    pub author: Option<String>,
    pub supplier: Option<String>,
    /// Who supplies the packages that match.
    pub suppliers: Vec<(PackagePattern, String)>,
}

impl SbomSettings {
    pub(super) fn read(table: Field<'_>) -> Result<Self> {
        let [author, supplier, suppliers] = table.table(["author", "supplier", "suppliers"])?;
        Ok(Self {
            author: author.map(Field::text).transpose()?.map(str::to_owned),
            supplier: supplier.map(Field::text).transpose()?.map(str::to_owned),
            suppliers: list(suppliers, supplier_of_package)?.unwrap_or_default(),
        })
    }
}

fn supplier_of_package(entry: Field<'_>) -> Result<(PackagePattern, String)> {
    let [pattern, supplier] = entry.table(["package", "supplier"])?;
    Ok((package(entry.needs("package", pattern)?)?, entry.needs("supplier", supplier)?.text()?.to_owned()))
}

/// An exception like any other, which may have a `justification` too.
pub(super) fn audit_exception(entry: Field<'_>) -> Result<Exception> {
    let stated = entry.entries()?.find(|field| field.key == "justification");
    let mut others = entry.value.get_ref().as_table().cloned().unwrap_or_default();
    others.remove("justification");
    let value = &Spanned::new(entry.value.span(), DeValue::Table(others));
    let exception = exception(Field { value, ..entry }, "id")?;
    Ok(Exception { justification: stated.map(justification).transpose()?, ..exception })
}

fn justification(field: Field<'_>) -> Result<Justification> {
    let (name, known) = (field.text()?, Justification::ALL.map(Justification::as_str));
    Justification::from_name(name).ok_or_else(|| field.unknown("justification", name, known))
}
