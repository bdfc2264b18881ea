//! The benchmarks of docs/performance.md. `cargo xtask bench` sets up the peers and runs this.
//!
//! Arguments name the sections to run, or single rows by number; the default is everything.

mod accuracy;
mod quality;
mod rows;
mod scaling;
mod small;

use bspline_bench::{Result, inputs, measure, peers, table};
use rows::{Bench, ROWS};

type Section = fn() -> Result;

fn main() -> Result {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [solo, case, scale] = &arguments[..]
        && solo == "solo"
    {
        return scaling::solo(case, scale.parse()?);
    }
    let wanted =
        |name: &str| arguments.is_empty() || arguments.iter().any(|argument| argument == name);
    let round = || -> Result<Vec<table::Line>> {
        let mut bench = Bench::with_peers();
        for &(name, row) in ROWS {
            if wanted("rows") || wanted(name.trim_end_matches(char::is_alphabetic)) {
                row(&mut bench)?;
            }
        }
        Ok(bench.lines)
    };
    let lines = table::in_rounds(measure::ROUNDS, round)?;
    table::print("The rows", &lines);
    if wanted("rows") {
        table::chart(&lines, "performance.svg")?;
    }
    let sections: [(&str, Section); 7] = [
        ("small", small::report),
        ("variations", rows::variations),
        ("growth", scaling::growth),
        ("memory", scaling::memory),
        ("threads", scaling::threads),
        ("accuracy", accuracy::report),
        ("quality", quality::report),
    ];
    sections.into_iter().filter(|section| wanted(section.0)).try_for_each(|section| section.1())
}
