use crate::support::Sandbox;

const SHRINKWRAP: &str = "\
dependencies:
  glue: 1.0.0
  wax: 'link:../wax'
packages:
  /glue/1.0.0:
    dev: false
    engines:
      node: '>=8'
    resolution:
      integrity: sha512-AA==
shrinkwrapMinorVersion: 9
shrinkwrapVersion: 3
specifiers:
  glue: ^1.0.0
  wax: 'link:../wax'
";

const VERSION_5_3: &str = "\
lockfileVersion: 5.3

specifiers:
  glue: '1'

dependencies:
  glue: 1.0.0

packages:

  /Wax/1.0.0:
    resolution: {integrity: sha512-AA==}
    dev: false

  /glue/1.0.0:
    resolution: {integrity: sha512-AA==}
    os: [darwin, '!win32']
    dependencies:
      tin: 1.0.0
      Wax: 1.0.0
    dev: false

  /tin/1.0.0:
    resolution: {integrity: sha512-AA==}
    dev: false
";

const TWO_DOCUMENTS: &str = "\
---
lockfileVersion: '9.0'

importers:

  .:
    configDependencies: {}

---
lockfileVersion: '9.0'

overrides:
  wax: 1.0.0
  glue>tin: '-'

importers:

  .:
    devDependencies:
      glue:
        specifier: '>=1'
        version: 1.0.0
    optionalDependencies:
      wax:
        specifier: 1.0.0
        version: 1.0.0

packages:

  glue@1.0.0:
    resolution: {integrity: sha512-AA==}
    deprecated: |-
      Use wax.
      It's better.
    futureField: 7

  wax@1.0.0:
    resolution: {integrity: sha512-AA==}

snapshots:

  glue@1.0.0: {}

  wax@1.0.0:
    optional: true
";

fn format(text: &str, flags: &[&str]) -> String {
    Sandbox::new(&[("pnpm-lock.yaml", text)]).run(&[&["fmt", "pnpm-lock.yaml"], flags].concat()).ok()
}

#[test]
fn every_generation_comes_back_byte_for_byte() {
    let start = TWO_DOCUMENTS.find("    devDependencies").unwrap();
    let middle = TWO_DOCUMENTS.find("    optionalDependencies").unwrap();
    let end = TWO_DOCUMENTS.find("\npackages").unwrap();
    let by_pnpm_9 = TWO_DOCUMENTS[..start].to_owned()
        + &TWO_DOCUMENTS[middle..end]
        + &TWO_DOCUMENTS[start..middle]
        + &TWO_DOCUMENTS[end..];
    for text in [SHRINKWRAP, VERSION_5_3, TWO_DOCUMENTS, &by_pnpm_9] {
        assert_eq!(format(text, &[]), text);
        assert_eq!(format(text, &["--canonical"]), text);
    }
}

#[test]
fn only_the_canonical_form_undoes_a_reformatting() {
    let tin = "\n  /tin/1.0.0:\n    resolution: {integrity: sha512-AA==}\n    dev: false\n";
    let edited = (VERSION_5_3.replace(tin, ""))
        .replace("packages:\n", &format!("# ours\npackages:{tin}"))
        .replace("{integrity: sha512-AA==}", "\n      { integrity: \"sha512-AA==\" }")
        .replace("glue: '1'", "glue: \"1\" # loose");
    assert_eq!(format(&edited, &[]), edited);
    assert_eq!(format(&edited, &["--canonical"]), VERSION_5_3);
}
