//! The results, as a Markdown table and as a chart.

use crate::Result;
use plotters::prelude::*;

/// One comparison. Times are nanoseconds per point.
pub struct Line {
    pub name: String,
    pub ours: f64,
    /// The fastest first.
    pub peers: Vec<(String, f64)>,
    /// The least speed-up over the first peer that meets the target.
    pub target: f64,
    /// Whether the first peer is another library, not a bound or one of our own rows.
    pub rival: bool,
}

impl Line {
    fn speed_up(&self) -> Option<f64> {
        self.peers.first().map(|peer| peer.1 / self.ours)
    }

    /// Keeps each party's best time, from this round or another of the same comparison.
    pub fn keep_best(&mut self, other: &Self) {
        self.ours = self.ours.min(other.ours);
        for (name, time) in &mut self.peers {
            let same = other.peers.iter().filter(|peer| peer.0 == *name);
            *time = same.fold(*time, |best, peer| best.min(peer.1));
        }
        self.peers.sort_by(|a, b| a.1.total_cmp(&b.1));
    }
}

/// Two or three significant digits.
pub fn rounded(value: f64) -> String {
    format!("{value:.*}", if value < 1.0 { 2 } else { usize::from(value < 30.0) })
}

pub fn header(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn print(title: &str, lines: &[Line]) {
    if !lines.is_empty() {
        header(title, &["Workload", "Ours, ns", "Others, ns", "Speed-up", "Target"]);
    }
    for line in lines {
        let peers: Vec<String> =
            line.peers.iter().map(|(name, time)| format!("{name} {}", rounded(*time))).collect();
        let missed = if line.speed_up().is_some_and(|ratio| ratio < line.target) {
            ", **missed**"
        } else {
            ""
        };
        let ratio = line.speed_up().map_or("not measured".into(), |ratio| rounded(ratio) + "×");
        println!(
            "| {} | {} | {} | {ratio} | {}×{missed} |",
            line.name,
            rounded(line.ours),
            peers.join(", "),
            rounded(line.target)
        );
    }
}

pub fn chart(lines: &[Line], path: &str) -> Result {
    let bars: Vec<(&Line, f64)> = lines
        .iter()
        .rev()
        .filter(|line| line.rival)
        .filter_map(|line| Some((line, line.speed_up()?)))
        .collect();
    let area = SVGBackend::new(path, (860, 70 + 26 * bars.len() as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(330)
        .build_cartesian_2d((1.0..500.0).log_scale(), -0.5..bars.len() as f64 - 0.5)?;
    let label =
        |y: &f64| bars.get(y.round() as usize).map_or(String::new(), |bar| bar.0.name.clone());
    chart
        .configure_mesh()
        .disable_y_mesh()
        .y_labels(bars.len())
        .y_label_formatter(&label)
        .x_label_formatter(&|x| format!("{x}×"))
        .label_style(("sans-serif", 15))
        .x_desc("Speed-up over the fastest peer; the black mark is the target")
        .draw()?;
    for (y, (line, ratio)) in (0..).map(f64::from).zip(&bars) {
        chart.draw_series([Rectangle::new(
            [(1.0, y - 0.3), (*ratio, y + 0.3)],
            RGBColor(70, 130, 180).filled(),
        )])?;
        chart.draw_series([PathElement::new(
            [(line.target, y - 0.42), (line.target, y + 0.42)],
            BLACK.stroke_width(2),
        )])?;
    }
    Ok(area.present()?)
}
