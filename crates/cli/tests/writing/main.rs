//! Writing under bad conditions: kills, rival runs, closed pipes and no threads. It needs `strace` and `git`.
#![cfg(target_os = "linux")]

#[path = "../edit/fixtures.rs"]
#[allow(dead_code)]
mod fixtures;
#[path = "../support/mod.rs"]
mod support;

#[path = "../remote/server.rs"]
#[allow(dead_code)]
mod server;

mod kills;
mod rivals;
mod streams;
mod trace;
