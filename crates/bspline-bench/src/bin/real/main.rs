//! Cross-validates the automatic fits on public data sets, beside R's figures on the same folds.
//!
//! Most of the sets are under the GPL, so they are read from a file outside the repository.

mod methods;
mod report;
mod scores;
mod sets;
mod sheets;
mod tables;
mod trial;

use bspline_bench::Result;
use std::process::ExitCode;
use tables::{TABLES, Table};
use trial::Trial;

const OPTIONS: [&str; 3] = ["all", "detail", "sheets"];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if let Err(error) = run(&arguments) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(arguments: &[&str]) -> Result {
    let tables = chosen(arguments)?;
    let sets = sets::read()?;
    for table in tables {
        let (mut trials, mut refusals) = (Vec::new(), Vec::new());
        for set in sets.iter().filter(|set| set.family() == table.family) {
            match Trial::run(set, table.method) {
                Ok(trial) => trials.push(trial),
                Err(error) => refusals.push(format!("`{}`, {error}", set.name)),
            }
        }
        report::summary(table, &trials, &refusals);
        if arguments.contains(&"detail") {
            report::detail(table, &trials);
        }
        if arguments.contains(&"sheets") {
            sheets::draw(table, &trials)?;
        }
    }
    Ok(())
}

/// The tables that the arguments name, or else the first.
fn chosen(arguments: &[&str]) -> Result<Vec<&'static Table>> {
    let known: Vec<&str> = TABLES.iter().map(|table| table.name).chain(OPTIONS).collect();
    if let Some(unknown) = arguments.iter().find(|argument| !known.contains(argument)) {
        return Err(format!("unknown argument `{unknown}`; use {}", known.join(", ")).into());
    }
    let wanted = |table: &&Table| arguments.contains(&"all") || arguments.contains(&table.name);
    let named: Vec<&Table> = TABLES.iter().filter(wanted).collect();
    Ok(if named.is_empty() { vec![&TABLES[0]] } else { named })
}
