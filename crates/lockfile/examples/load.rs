//! `load DIR [RUNS]` prints a project's node count and the best time of RUNS loads, for the benchmark.
//! `load --packages DIR [RUNS]` loads what `list` needs, which leaves out what only a member's manifest says.
//! `load --floor FILE [RUNS]` does the same for the least that a reader could do: read the file and count its lines.

use std::error::Error;
use std::time::{Duration, Instant};

use lockwright_lockfile::{Graph, Project};

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1).peekable();
    let is_floor = args.next_if_eq("--floor").is_some();
    let is_packages = args.next_if_eq("--packages").is_some();
    let path = args.next().ok_or("usage: load [--floor | --packages] PATH [RUNS]")?;
    let (mut best, mut count) = (Duration::MAX, 0);
    for _ in 0..args.next().map_or(Ok(1), |runs| runs.parse())? {
        let start = Instant::now();
        count = if is_floor {
            memchr::memchr_iter(b'\n', &std::fs::read(&path)?).count()
        } else if is_packages {
            Project::locate(&path)?.load_packages()?.nodes().len()
        } else {
            Graph::load(&path)?.nodes().len()
        };
        best = best.min(start.elapsed());
    }
    println!("{count} counted, {:.3} ms", best.as_secs_f64() * 1e3);
    Ok(())
}
