//! The results, as a Markdown table and as a chart.

use crate::Result;
use plotters::prelude::*;

/// One comparison. Each party has a time for each round.
pub struct Line {
    pub name: String,
    ours: Vec<f64>,
    /// The fastest first.
    peers: Vec<(String, Vec<f64>)>,
    /// The least speed-up over the first peer that meets the target.
    target: f64,
}

/// The least, the median and the greatest.
pub fn spread(values: impl IntoIterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    [0, values.len() / 2, values.len() - 1].map(|i| values[i])
}

/// A median ratio with its range.
pub fn ranged([least, median, most]: [f64; 3]) -> String {
    format!("{}× ({} to {})", rounded(median), rounded(least), rounded(most))
}

impl Line {
    /// The first round.
    pub fn new(
        name: &str,
        ours: f64,
        peers: impl Iterator<Item = (String, f64)>,
        target: f64,
    ) -> Self {
        let peers = peers.map(|(name, time)| (name, vec![time])).collect();
        Self { name: name.into(), ours: vec![ours], peers, target }
    }

    /// Our median time.
    pub fn time(&self) -> f64 {
        spread(self.ours.iter().copied())[1]
    }

    /// The fastest peer, and the [`spread`] of its time over ours in the same round.
    pub fn speed_up(&self) -> Option<(&str, [f64; 3])> {
        let (name, times) = self.peers.first()?;
        Some((name, spread(times.iter().zip(&self.ours).map(|(theirs, ours)| theirs / ours))))
    }

    fn add_round(&mut self, other: Self) {
        self.ours.extend(other.ours);
        for (name, times) in &mut self.peers {
            times
                .extend(other.peers.iter().filter(|peer| peer.0 == *name).flat_map(|peer| &peer.1));
        }
        self.peers.sort_by(|a, b| spread(a.1.clone())[1].total_cmp(&spread(b.1.clone())[1]));
    }
}

/// Repeats some comparisons. Within a round, the parties run one straight after another.
pub fn in_rounds(rounds: usize, round: impl Fn() -> Result<Vec<Line>>) -> Result<Vec<Line>> {
    let mut lines = round()?;
    for _ in 1..rounds {
        lines.iter_mut().zip(round()?).for_each(|(line, again)| line.add_round(again));
    }
    Ok(lines)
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
        let peers: Vec<String> = line
            .peers
            .iter()
            .map(|(name, times)| format!("{name} {}", rounded(spread(times.clone())[1])))
            .collect();
        let missed = if line.speed_up().is_some_and(|ratio| ratio.1[1] < line.target) {
            ", **missed**"
        } else {
            ""
        };
        let ratio = line.speed_up().map_or("not measured".into(), |ratio| ranged(ratio.1));
        println!(
            "| {} | {} | {} | {ratio} | {}×{missed} |",
            line.name,
            rounded(line.time()),
            peers.join(", "),
            rounded(line.target)
        );
    }
}

pub fn chart(lines: &[Line], path: &str) -> Result {
    let bars: Vec<(&Line, f64)> = lines
        .iter()
        .rev()
        .filter(|line| line.target >= 1.0)
        .filter_map(|line| Some((line, line.speed_up()?.1[1])))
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
