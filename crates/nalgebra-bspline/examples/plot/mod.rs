//! The small amount of plotting that the examples share.
#![allow(dead_code, reason = "each example uses a part")]

use plotters::prelude::*;
use std::ops::Range;

pub(crate) type Result<X = ()> = std::result::Result<X, Box<dyn std::error::Error>>;
type Points = Vec<(f64, f64)>;

pub(crate) const BLUE: RGBColor = RGBColor(31, 100, 180);
pub(crate) const RED: RGBColor = RGBColor(205, 60, 40);
pub(crate) const GREY: RGBColor = RGBColor(110, 110, 110);

pub(crate) enum Mark {
    Dots,
    Line,
    /// The inside of a closed outline.
    Area,
    /// An opaque rectangle, from two corners.
    Cell,
}

/// One pair of axes.
pub(crate) struct Panel {
    labels: [&'static str; 3],
    layers: Vec<(Mark, &'static str, RGBColor, Points)>,
}

pub(crate) fn grid(start: f64, end: f64, n: usize) -> Vec<f64> {
    (0..n).map(|i| (start + (end - start) * i as f64 / (n - 1) as f64).min(end)).collect()
}

impl Panel {
    pub(crate) fn new(title: &'static str, x: &'static str, y: &'static str) -> Self {
        Self { labels: [title, x, y], layers: Vec::new() }
    }

    /// Adds a layer. One with an empty name stays out of the legend.
    pub(crate) fn with(
        mut self,
        mark: Mark,
        name: &'static str,
        colour: RGBColor,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.layers.push((mark, name, colour, points.into_iter().collect()));
        self
    }

    pub(crate) fn curve(
        self,
        name: &'static str,
        colour: RGBColor,
        x: &[f64],
        f: impl Fn(f64) -> f64,
    ) -> Self {
        self.with(Mark::Line, name, colour, x.iter().map(|&x| (x, f(x))))
    }

    /// A curve with its 95% band, from its value and standard error.
    pub(crate) fn band(self, name: &'static str, x: &[f64], f: impl Fn(f64) -> (f64, f64)) -> Self {
        let edge = |x: f64, side: f64| (x, f(x).0 + side * 1.96 * f(x).1);
        let outline = x.iter().map(|&x| edge(x, 1.0)).chain(x.iter().rev().map(|&x| edge(x, -1.0)));
        self.with(Mark::Area, "95% band", BLUE, outline).curve(name, BLUE, x, |x| f(x).0)
    }

    /// A function on a square grid, from white to blue over `scale`.
    pub(crate) fn shaded(
        self,
        axis: &[f64],
        f: &dyn Fn([f64; 2]) -> f64,
        scale: Range<f64>,
    ) -> Self {
        let cells = axis.windows(2).flat_map(|x| axis.windows(2).map(move |y| (x, y)));
        cells.fold(self, |panel, (x, y)| {
            let share = (f([x[0].midpoint(x[1]), y[0].midpoint(y[1])]) - scale.start)
                / (scale.end - scale.start);
            let mix = |full: u8| (255.0 - share.clamp(0.0, 1.0) * f64::from(255 - full)) as u8;
            panel.with(
                Mark::Cell,
                "",
                RGBColor(mix(BLUE.0), mix(BLUE.1), mix(BLUE.2)),
                [(x[0], y[0]), (x[1], y[1])],
            )
        })
    }

    fn range(&self, coordinate: fn(&(f64, f64)) -> f64, headroom: f64) -> Range<f64> {
        let all = || self.layers.iter().flat_map(|layer| &layer.3).map(coordinate);
        let (low, high) = (all().fold(f64::MAX, f64::min), all().fold(f64::MIN, f64::max));
        low - 0.02 * (high - low)..high + headroom * (high - low)
    }
}

/// Writes the panels to target/plots: side by side in a wide picture, or else one above the other.
pub(crate) fn save(name: &str, size: (u32, u32), panels: &[Panel]) -> Result {
    std::fs::create_dir_all("target/plots")?;
    let path = format!("target/plots/{name}.svg");
    let root = SVGBackend::new(&path, size).into_drawing_area();
    root.fill(&WHITE)?;
    let layout = if size.0 > 2 * size.1 { (1, panels.len()) } else { (panels.len(), 1) };
    for (area, panel) in root.split_evenly(layout).iter().zip(panels) {
        let ([title, x, y], legend) =
            (panel.labels, panel.layers.iter().any(|layer| !layer.1.is_empty()));
        let mut chart = ChartBuilder::on(area)
            .caption(title, ("sans-serif", 19))
            .margin(10)
            .margin_right(24)
            .x_label_area_size(if x.is_empty() { 0 } else { 40 })
            .y_label_area_size(if y.is_empty() { 0 } else { 60 })
            .build_cartesian_2d(
                panel.range(|p| p.0, 0.02),
                panel.range(|p| p.1, if legend { 0.4 } else { 0.02 }),
            )?;
        let short = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
        let mut axes = chart.configure_mesh();
        axes.disable_mesh()
            .label_style(("sans-serif", 15))
            .x_label_formatter(&short)
            .y_label_formatter(&short)
            .y_labels(6);
        axes.x_desc(x).y_desc(y).draw()?;
        for (mark, name, colour, points) in &panel.layers {
            let style = colour.mix(if matches!(mark, Mark::Area) { 0.25 } else { 1.0 });
            let series = match mark {
                Mark::Dots => chart.draw_series(points.iter().map(|&p| {
                    Circle::new(p, if points.len() > 1000 { 1 } else { 2 }, style.filled())
                })),
                Mark::Line => chart.draw_series(LineSeries::new(points.iter().copied(), style)),
                Mark::Area => chart.draw_series([Polygon::new(points.clone(), style.filled())]),
                Mark::Cell => {
                    chart.draw_series([Rectangle::new([points[0], points[1]], style.filled())])
                }
            }?;
            let (w, h) = match mark {
                Mark::Dots => (2, 2),
                Mark::Line => (9, 1),
                Mark::Area | Mark::Cell => (9, 5),
            };
            if !name.is_empty() {
                series.label(*name).legend(move |(x, y)| {
                    Rectangle::new([(x + 9 - w, y - h), (x + 9 + w, y + h)], style.filled())
                });
            }
        }
        if legend {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperLeft)
                .label_font(("sans-serif", 15))
                .draw()?;
        }
    }
    root.present()?;
    println!("wrote {path}");
    Ok(())
}
