//! The expected hashes are those that Yarn 3.8, 4.12 and 4.18 wrote for the same files.

use super::*;
use crate::Manager;
use crate::revision::Published;

const MANIFEST: &str = "{\"name\":\"glue\",\"version\":\"1.0.0\"}\n";
const LINES: &str = "one\ntwo\nthree\n";
const PATCH: &str = "\
diff --git a/index.js b/index.js
index 1111111..2222222 100644
--- a/index.js
+++ b/index.js
@@ -1,3 +1,3 @@
 one
-two
+2
 three
diff --git a/added/new.js b/added/new.js
new file mode 100644
--- /dev/null
+++ b/added/new.js
@@ -0,0 +1 @@
+new
diff --git a/bin/run b/bin/run
deleted file mode 100755
--- a/bin/run
+++ /dev/null
@@ -1 +0,0 @@
-run
";

struct Unreachable;

impl Registry for Unreachable {
    fn manifests(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        packages.iter().map(|_| Ok(None)).collect()
    }

    fn published(&self, _: &str) -> Result<Published> {
        Ok(Published::default())
    }

    fn address(&self, _: &str) -> Result<String> {
        Ok("https://registry.example/".into())
    }

    fn tarball(&self, _: &str, _: Option<&str>) -> Result<Vec<u8>> {
        Err(Error::new("offline", "there is no network"))
    }
}

fn cache() -> Cache<'static> {
    Cache::new(&Unreachable, Manager::YarnBerry.into(), None)
}

fn glue(own_patch: Option<&str>) -> Recipe<'_> {
    let mut tar = tar::Builder::new(Vec::new());
    for (path, mode, text) in [
        ("package.json", 0o600, MANIFEST),
        ("lib/é.js", 0o664, LINES),
        ("index.js", 0o644, LINES),
        ("bin/run", 0o744, "run\n"),
    ] {
        let mut header = tar::Header::new_gnu();
        header.set_mode(mode);
        header.set_size(text.len() as u64);
        tar.append_data(&mut header, format!("package/{path}"), text.as_bytes()).unwrap();
    }
    let mut link = tar::Header::new_gnu();
    link.set_entry_type(tar::EntryType::Symlink);
    link.set_size(0);
    tar.append_link(&mut link, "package/main.js", "index.js").unwrap();
    let content = Content::Tarball(tar.into_inner().unwrap());
    Recipe { name: "glue", version: "1.0.0", content, own_patch, compat: false }
}

#[test]
fn a_tarball_has_the_checksum_that_yarn_gives_it() {
    assert_eq!(&cache().checksum(&glue(None)).unwrap()[..32], "39205c3bee7fa21d73d466f56703b444");
}

#[test]
fn a_compressed_cache_has_the_checksums_of_each_zlib() {
    let states =
        std::iter::successors(Some(1u32), |state| Some(state.wrapping_mul(1103515245).wrapping_add(12345)));
    let noise: Vec<u8> = states.skip(1).take(70_000).map(|state| (state >> 24) as u8).collect();
    let words = ["glue ", "wax ", "tinsel\n", "a", "ab", "=> ", "    ", "0"];
    let text: String = noise[..30_000].iter().map(|&byte| words[usize::from(byte) % 8]).collect();
    let mut archive = Archive::from_tarball("glue", &[]).unwrap();
    for (path, content) in
        [("package.json", MANIFEST.as_bytes()), ("text", text.as_bytes()), ("noise", &noise), ("tiny", b"x")]
    {
        archive.write(path, 0o644, content.to_vec()).unwrap();
    }
    for (key, checksum) in
        [("8", "a04ced3ca279b15bacdbd58b05b0987c"), ("10", "a0ed503fae929c5ce6a8e104c146e93b")]
    {
        assert_eq!(&archive.digest("", Compression::of_key(key).unwrap())[..32], checksum, "{key}");
    }
    assert_eq!(Compression::of_key("10c5"), None);
}

#[test]
fn a_patch_has_the_hash_and_the_effect_that_yarn_gives_it() {
    assert_eq!(Cache::own_patch_hash(PATCH, "1.0.0").unwrap(), "32c3ce");
    assert_eq!(&cache().checksum(&glue(Some(PATCH))).unwrap()[..32], "c559652e36b062f71d1b1dddfde5e729");
}

#[cfg(unix)]
#[test]
fn a_folder_is_hashed_with_its_new_manifest() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("lib")).unwrap();
    for (path, text) in [("package.json", "{}"), ("lib/index.js", LINES), ("lib.js", LINES)] {
        std::fs::write(folder.path().join(path), text).unwrap();
    }
    for (path, mode) in
        [(".", 0o755), ("lib", 0o755), ("package.json", 0o644), ("lib/index.js", 0o644), ("lib.js", 0o644)]
    {
        std::fs::set_permissions(folder.path().join(path), PermissionsExt::from_mode(mode)).unwrap();
    }
    let content = Content::Folder { path: folder.path().into(), manifest: Some(MANIFEST.into()) };
    let recipe = Recipe { name: "dir", content, ..glue(None) };
    assert_eq!(cache().file_hash(&recipe).unwrap(), "b349be");
    assert_eq!(&cache().checksum(&recipe).unwrap()[..32], "bc25c9bc705e18697b81ffea9cb72b04");
}

#[test]
fn a_patch_that_yarn_would_refuse_is_refused() {
    for (patch, cause) in [
        (PATCH.replace("-two", "-deux"), "`index.js` differs from the patch"),
        (PATCH.replace("index.js", "other.js"), "`other.js` is not in the package"),
        (PATCH.replace("@@ -1,3", "@@ -1,4"), "a hunk has not as many lines as its header says"),
        ("no patch\n".into(), "it holds no change"),
    ] {
        let error = cache().checksum(&glue(Some(&patch))).unwrap_err();
        assert_eq!((error.code(), error.message()), ("patch", cause));
    }
}

#[test]
fn changes_for_other_versions_are_not_hashed() {
    let limited = PATCH.replacen("index 1", "semver exclusivity >=2.0.0-beta <3\nindex 1", 1);
    assert_eq!(Cache::own_patch_hash(&limited, "2.0.0-alpha").unwrap(), "32c3ce");
    assert_ne!(Cache::own_patch_hash(&limited, "1.0.0").unwrap(), "32c3ce");
}

#[test]
fn a_damaged_patch_or_tarball_is_refused_or_hashed() {
    let Content::Tarball(tarball) = glue(None).content else { unreachable!() };
    let lines: Vec<&str> = PATCH.split_inclusive('\n').collect();
    let mut outcomes = Vec::new();
    for at in 0..lines.len() {
        for line in ["", "\n", "@@ -4294967295,0 +4294967295 @@\n", "\\ No newline\n", "+++ \n", "é\n"] {
            let patch = [&lines[..at], &[line], &lines[at + 1..]].concat().concat();
            outcomes.push(patched_checksum(&tarball, &patch).is_some());
        }
    }
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
    assert_eq!(patched_checksum(&tarball[..700], PATCH), None);
}
