//! Every format's typed document and both of its printers.
#![no_main]

use lockwright_lockfile::edit::{Layout, format};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for layout in [Layout::Preserved, Layout::Canonical] {
        let _ = format(bytes, layout);
    }
});
