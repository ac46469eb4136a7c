//! Which entries of a list that spans ecosystems are not about JavaScript.

const OURS: &str = "npm npmjs node nodejs javascript js jsr yarn pnpm bun deno";
const OTHERS: &str = "actions action alpine apk cargo chrome cocoapods composer conan conda container cran crate \
    crates deb debian docker domain gem gems go golang hackage hex huggingface ipv4 ipv6 java maven nuget oci \
    openvsx packagist php pip pub pypi python rpm ruby rubygems rust swift ubuntu vscode";

/// Whether `label` names an ecosystem that is known to be another. One that is not known is searched, because a
/// column named `type` may as well say `malware`.
pub(super) fn is_foreign(label: &str) -> bool {
    names_any(label, OTHERS) && !is_ours(label)
}

pub(super) fn is_ours(label: &str) -> bool {
    names_any(label, OURS)
}

fn names_any(label: &str, known: &str) -> bool {
    let mut words = label.split(|character: char| !character.is_ascii_alphanumeric());
    words.any(|word| known.split(' ').any(|name| name.eq_ignore_ascii_case(word)))
}
