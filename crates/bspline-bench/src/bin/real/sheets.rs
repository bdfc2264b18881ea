//! Contact sheets of the fits to all rows, for the faults that no figure shows.

use crate::{
    methods::Prediction,
    report::cell,
    sets::{Family, Site},
    tables::Table,
    trial::Trial,
};
use bspline_bench::Result;
use plotters::{coord::Shift, prelude::*};
use std::{env, ops::Range};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const PANELS: usize = 16;
const PANEL_SIZE: (u32, u32) = (480, 320);
/// Several between two sites of the largest set, where a fit can swing unseen.
const CURVE_STEPS: usize = 2400;
const MAP_STEPS: usize = 48;
const INK: RGBColor = RGBColor(200, 40, 40);

pub(crate) fn draw(table: &Table, trials: &[Trial]) -> Result {
    // A surface takes two maps, side by side.
    let scattered = table.family == Family::Scattered;
    let columns = if scattered { 2 } else { 4 };
    println!();
    for (number, trials) in (1..).zip(trials.chunks(PANELS)) {
        let path = env::current_dir()?.join(format!("real-{}-{number}.svg", table.name));
        let rows = trials.len().div_ceil(columns);
        let size = (4 * PANEL_SIZE.0, rows as u32 * PANEL_SIZE.1);
        let sheet = SVGBackend::new(&path, size).into_drawing_area();
        sheet.fill(&WHITE)?;
        for (trial, panel) in trials.iter().zip(sheet.split_evenly((rows, columns))) {
            let title = format!("{}: {}", trial.set.name, cell((table.ratio)(trial)));
            let panel = panel.margin(6, 6, 6, 12).titled(&title, ("sans-serif", 20))?;
            if scattered { surface(&panel, trial)? } else { curve(&panel, trial)? }
        }
        sheet.present()?;
        println!("Drew {}", path.display());
    }
    Ok(())
}

fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let empty = f64::INFINITY..f64::NEG_INFINITY;
    values.fold(empty, |span, value| span.start.min(value)..span.end.max(value))
}

/// The point at this share of the way along a range.
fn along(range: &Range<f64>, share: f64) -> f64 {
    range.start + share * (range.end - range.start)
}

fn curve(panel: &Area, trial: &Trial) -> Result {
    let (sites, y) = (trial.set.sites(), &trial.set.y);
    let across = span(sites.iter().map(|site| site[0]));
    // The data set the scale, so that a wild band does not flatten them.
    let heights = span(y.iter().copied());
    let (bottom, top) = (along(&heights, -0.2), along(&heights, 1.2));
    let mut chart = ChartBuilder::on(panel)
        .x_label_area_size(20)
        .y_label_area_size(52)
        .build_cartesian_2d(across.clone(), bottom..top)?;
    chart.configure_mesh().disable_mesh().x_labels(5).y_labels(5).draw()?;

    let grid = (0..=CURVE_STEPS).map(|i| along(&across, i as f64 / CURVE_STEPS as f64));
    let mut fit: Vec<(f64, Prediction)> =
        grid.map(|x| (x, (trial.whole.predict)([x, 0.0]))).collect();
    fit.retain(|(_, predicted)| predicted.is_finite());
    let lower = fit.iter().map(|(x, at)| (*x, at.low.clamp(bottom, top)));
    let upper = fit.iter().map(|(x, at)| (*x, at.high.clamp(bottom, top)));
    let band: Vec<(f64, f64)> = lower.chain(upper.rev()).collect();
    let dots = sites.iter().zip(y).map(|(site, &y)| (site[0], y));
    let line = fit.iter().map(|(x, at)| (*x, at.value.clamp(bottom, top)));

    chart.draw_series([Polygon::new(band, INK.mix(0.2))])?;
    chart.draw_series(dots.map(|dot| Circle::new(dot, 2, BLACK.mix(0.5).filled())))?;
    chart.draw_series(LineSeries::new(line, INK))?;
    Ok(())
}

/// The fit and its band as two maps. Dots in the first have the colour of their reading.
fn surface(panel: &Area, trial: &Trial) -> Result {
    let (predict, y) = (&trial.whole.predict, &trial.set.y);
    let halves = panel.split_evenly((1, 2));
    let sites = trial.set.sites();
    let heights = span(y.iter().copied());
    let value = |site| predict(site).value;
    map(&halves[0], "Fit", &sites, y, &heights, value)?;

    let width = |site| {
        let Prediction { low, high, .. } = predict(site);
        high - low
    };
    let widths: Vec<f64> = sites.iter().copied().map(width).collect();
    map(
        &halves[1],
        "Width of the band",
        &sites,
        &widths,
        &(0.0..heights.end - heights.start),
        width,
    )
}

fn map(
    panel: &Area,
    title: &str,
    sites: &[Site],
    readings: &[f64],
    scale: &Range<f64>,
    field: impl Fn(Site) -> f64,
) -> Result {
    let colour = |value: f64| {
        let share = (value - scale.start) / (scale.end - scale.start);
        HSLColor(2.0 / 3.0 * (1.0 - share.clamp(0.0, 1.0)), 0.7, 0.55).filled()
    };
    let axes = [0, 1].map(|axis| span(sites.iter().map(|site| site[axis])));
    let caption = format!("{title}, from {:.1} in blue to {:.1} in red", scale.start, scale.end);
    let mut chart = ChartBuilder::on(panel)
        .margin(6)
        .caption(caption, ("sans-serif", 15))
        .build_cartesian_2d(axes[0].clone(), axes[1].clone())?;

    let at = |i: usize, j: usize, offset: f64| {
        let share = |step: usize| (step as f64 + offset) / MAP_STEPS as f64;
        (along(&axes[0], share(i)), along(&axes[1], share(j)))
    };
    for i in 0..MAP_STEPS {
        for j in 0..MAP_STEPS {
            let shade = colour(field(at(i, j, 0.5).into()));
            chart.draw_series([Rectangle::new([at(i, j, 0.0), at(i + 1, j + 1, 0.0)], shade)])?;
        }
    }
    for (&[x, y], &reading) in sites.iter().zip(readings) {
        let (dot, rim) = (colour(reading), BLACK.mix(0.5).stroke_width(1));
        chart.draw_series([Circle::new((x, y), 3, dot), Circle::new((x, y), 3, rim)])?;
    }
    Ok(())
}
