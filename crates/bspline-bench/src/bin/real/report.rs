//! The tables, as Markdown.

use crate::{
    scores::mean,
    tables::{Summary, Table, coverage},
    trial::Trial,
};
use bspline_bench::table::header;

pub(crate) fn cell(figure: Option<f64>) -> String {
    match figure {
        None => "–".into(),
        Some(figure) if figure.abs() >= 1e4 => format!("{figure:.1e}"),
        Some(figure) => format!("{figure:.3}"),
    }
}

fn summarise(summary: Summary, figures: &[f64]) -> String {
    let figures = figures.iter().copied();
    // NaN counts against us.
    match summary {
        Summary::Mean => cell(mean(figures)),
        Summary::GeometricMean => cell(mean(figures.map(f64::ln)).map(f64::exp)),
        Summary::CountOver(limit) => figures.filter(|&x| !(x <= limit)).count().to_string(),
        Summary::CountUnder(limit) => figures.filter(|&x| !(x >= limit)).count().to_string(),
    }
}

pub(crate) fn summary(table: &Table, trials: &[Trial], refusals: &[String]) {
    header(table.title, &["Figure", "Value", "Of sets"]);
    for &(label, summary, figure) in table.lines {
        let figures: Vec<f64> = trials.iter().filter_map(figure).collect();
        println!("| {label} | {} | {} |", summarise(summary, &figures), figures.len());
    }
    let tried = trials.len() + refusals.len();
    println!("| Sets left out, because a fit was refused | {} | {tried} |", refusals.len());
    if !refusals.is_empty() {
        println!("\n- {}", refusals.join("\n- "));
    }
}

pub(crate) fn detail(table: &Table, trials: &[Trial]) {
    header(
        &format!("{}, set by set", table.title),
        &["Set", "Rows", "Ratio", "Coverage", "Ratio beyond", "Dof", "B-splines", "Correlation"],
    );
    for trial in trials {
        let choice = &trial.whole.choice;
        let cells = [
            trial.set.name.clone(),
            trial.set.y.len().to_string(),
            cell((table.ratio)(trial)),
            cell(coverage(trial)),
            cell((table.ratio_outside)(trial)),
            format!("{:.1}", choice.dof),
            choice.b_splines.to_string(),
            cell(choice.correlation),
        ];
        println!("| {} |", cells.join(" | "));
    }
}
