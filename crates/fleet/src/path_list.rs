//! The list of paths that `--files-from` names.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::PathBuf;

use lockwright_lockfile::Error;
use lockwright_lockfile::internal::text::{self, Encoding, MAX_FILE_SIZE};

use crate::Roots;

/// Longer than any path that a system allows.
const MAX_LINE: usize = 1 << 16;

/// The paths in `list`, each ended by a line end or a NUL, read as they are needed. Errors call it `name`.
pub fn read_paths(list: impl Read + Send + 'static, name: String) -> Roots {
    let mut reader = match as_utf8(list, &name) {
        Ok(reader) => Some(BufReader::new(reader)),
        Err(error) => return Box::new(std::iter::once(Err(error))),
    };
    Box::new(std::iter::from_fn(move || {
        let next = next_path(reader.as_mut()?).transpose()?;
        Some(next.map_err(|error| {
            reader = None;
            Error::io(&name, &error)
        }))
    }))
}

/// Only a list with a byte-order mark is read whole. Without one, a NUL is a separator and no sign of UTF-16.
fn as_utf8(mut list: impl Read + Send + 'static, name: &str) -> Result<Box<dyn Read + Send>, Error> {
    let mut start = Vec::new();
    list.by_ref().take(3).read_to_end(&mut start).map_err(|error| Error::io(name, &error))?;
    if matches!(Encoding::of(&start), Encoding::Utf8 | Encoding::Utf16 { mark: false, .. }) {
        return Ok(Box::new(Cursor::new(start).chain(list)));
    }
    list.take(MAX_FILE_SIZE as u64).read_to_end(&mut start).map_err(|error| Error::io(name, &error))?;
    Ok(Box::new(Cursor::new(text::decode(start).map_err(|error| error.in_file(name))?)))
}

fn next_path(reader: &mut impl BufRead) -> io::Result<Option<PathBuf>> {
    let mut line = Vec::new();
    for byte in reader.bytes() {
        match byte? {
            b'\n' | b'\r' | 0 if line.is_empty() => {}
            b'\n' | b'\r' | 0 => break,
            _ if line.len() == MAX_LINE => return Err(io::Error::other("a line is too long to be a path")),
            byte => line.push(byte),
        }
    }
    Ok((!line.is_empty()).then(|| to_path(line)))
}

#[cfg(unix)]
fn to_path(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
fn to_path(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_read_alike_however_they_are_saved() {
        let utf16 = Encoding::Utf16 { big_endian: false, mark: true };
        for list in [
            "a\né b/c".into(),
            "a\0é b/c\0".into(),
            Encoding::Utf8WithMark.encode("a\r\n\r\né b/c\r\n"),
            utf16.encode("a\r\né b/c\r\n"),
        ] {
            let paths: Vec<_> = read_paths(Cursor::new(list), "list".into()).map(Result::unwrap).collect();
            assert_eq!(paths, [PathBuf::from("a"), "é b/c".into()]);
        }
    }

    #[test]
    fn an_endless_line_is_one_error() {
        let errors: Vec<_> = read_paths(io::repeat(b'a'), "list".into()).map(Result::unwrap_err).collect();
        assert_eq!(errors.iter().map(Error::file).collect::<Vec<_>>(), [Some("list")]);
    }
}
