//! Writing the lockfiles that hold peer variants: pnpm's and Deno's.

mod convert;
mod deno;
mod pnpm_dedupe;
mod pnpm_format;
mod pnpm_prune;
#[path = "../support/mod.rs"]
mod support;

#[track_caller]
fn assert_holds(text: &str, present: &[&str], absent: &[&str]) {
    present.iter().for_each(|part| assert!(text.contains(part), "`{part}` is missing from:\n{text}"));
    absent.iter().for_each(|part| assert!(!text.contains(part), "`{part}` is left in:\n{text}"));
}
