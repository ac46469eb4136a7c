//! Where Windows treats files otherwise. The rules are plain functions, so that they are tested on every system.

use std::io;
use std::path::Path;
use std::time::Duration;

/// Doubling from 1 ms, they last 4 seconds in all.
const PAUSES: u32 = 12;

/// Whether Windows takes a file's name for a device, as it does `NUL` and `con.json`.
/// <https://learn.microsoft.com/en-us/windows/win32/fileio/naming-a-file#naming-conventions>
pub(crate) fn is_device(name: &str) -> bool {
    let stem = name.split(['.', ':']).next().unwrap_or(name).trim_end_matches(' ').to_ascii_uppercase();
    match stem.strip_prefix("COM").or(stem.strip_prefix("LPT")) {
        Some(number) => matches!(number.as_bytes(), [b'1'..=b'9']) || matches!(number, "¹" | "²" | "³"),
        None => matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$"),
    }
}

/// Why Windows would not make just the file that a path with `/` names. It would write to a device, to another
/// drive or to a hidden stream, or drop the end of a name.
fn objection(path: &str) -> Option<&'static str> {
    path.split('/').filter(|name| *name != ".").find_map(|name| match name {
        _ if name.contains(|it| it < ' ' || r#"<>:"\|?*"#.contains(it)) => {
            Some("has a character that is reserved")
        }
        _ if name.ends_with(['.', ' ']) => Some("ends with a dot or a space"),
        _ => is_device(name).then_some("is that of a device"),
    })
}

/// On Windows, refuses a path within a project that cannot be written there.
pub(crate) fn require_writable_name(path: &str) -> io::Result<()> {
    match cfg!(windows).then(|| objection(path)).flatten() {
        Some(cause) => {
            Err(io::Error::new(io::ErrorKind::InvalidFilename, format!("on Windows, the name {cause}")))
        }
        None => Ok(()),
    }
}

/// Renames, in the place of any file at `to`.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    patiently(|| std::fs::rename(from, to))
}

/// Windows neither replaces nor removes a file that a virus scanner, an indexer or an editor has open. They soon
/// let go, so the change is tried again.
pub(crate) fn patiently(change: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    retry(if cfg!(windows) { PAUSES } else { 0 }, change)
}

fn retry(pauses: u32, mut change: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    for pause in 0..pauses {
        match change() {
            // ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION.
            Err(error) if matches!(error.raw_os_error(), Some(5 | 32 | 33)) => {
                std::thread::sleep(Duration::from_millis(1 << pause));
            }
            done => return done,
        }
    }
    change()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_mean_something_else_are_objected_to() {
        for path in
            ["nul", "a/CON/package.json", "Aux.tar.gz", "com1", "LPT²", "con .txt", "C:x", "a.js:s", "a\\b"]
        {
            assert!(objection(path).is_some(), "{path}");
        }
        for path in ["a./b", "a/.. /b", "a?", "a\u{1}"] {
            assert!(objection(path).is_some(), "{path}");
        }
        for path in ["./package.json", ".npmrc", "console/null.js", "com10", "common", "a.con", "@é/a b"] {
            assert_eq!(objection(path), None, "{path}");
        }
    }

    #[test]
    fn only_a_file_in_use_is_waited_for_and_not_for_ever() {
        for (codes, tries, is_done) in [(&[32, 5][..], 3, true), (&[2], 1, false), (&[32; 9], 4, false)] {
            let (mut codes, mut count) = (codes.iter(), 0);
            let result = retry(3, || {
                count += 1;
                codes.next().map_or(Ok(()), |&code| Err(io::Error::from_raw_os_error(code)))
            });
            assert_eq!((count, result.is_ok()), (tries, is_done));
        }
    }

    #[cfg(windows)]
    #[test]
    fn a_file_is_replaced_once_its_reader_lets_go() {
        use std::os::windows::fs::OpenOptionsExt;
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
        [&old, &new].into_iter().for_each(|file| std::fs::write(file, "").unwrap());
        let mut reader = std::fs::File::options().read(true).share_mode(1).open(&old).ok();
        let mut tries = 0;
        let replace = || {
            tries += 1;
            std::fs::rename(&new, &old).inspect_err(|_| drop(reader.take()))
        };
        patiently(replace).unwrap();
        assert!(tries > 1 && !new.exists());
    }
}
