//! Smooths the Mauna Loa CO₂ record, and differentiates its trend.

mod plot;

use nalgebra_bspline::*;
use plot::{GREY, Mark, Panel, grid};

fn main() -> plot::Result {
    let (mut year, mut ppm) = (Vec::<f64>::new(), Vec::<f64>::new());
    for (x, y) in include_str!("data/mauna-loa-co2.csv")
        .lines()
        .skip(1)
        .filter_map(|line| line.split_once(','))
    {
        year.push(x.parse()?);
        ppm.push(y.parse()?);
    }

    let fit = smooth(&year, &ppm)?;
    println!("{} weekly means from Mauna Loa (Keeling and Whorf, Scripps)", year.len());
    println!("{fit}");
    println!(
        "at the start of 1980   {:.2} ± {:.2} ppm",
        fit.spline().eval(1980.0),
        fit.standard_error(1980.0)
    );

    // The fit follows the seasons. Its mean over each year does not, so smooth those for the trend.
    let middles: Vec<f64> = (1959..=2001).map(|year| f64::from(year) + 0.5).collect();
    let means: Vec<f64> = middles.iter().map(|m| fit.spline().integral(m - 0.5, m + 0.5)).collect();
    let trend = smooth(&middles, &means)?;
    let growth =
        |x: f64| (trend.spline().eval_derivative(x, 1), trend.derivative_standard_error(x, 1));
    for x in [1965.0, 1995.0] {
        println!("growth in {x}         {:.2} ± {:.2} ppm a year", growth(x).0, growth(x).1);
    }
    assert!(growth(1995.0).0 > growth(1965.0).0 && fit.noise_level() < 0.5);

    let level = |title, from: f64, to: f64, points| {
        let data =
            year.iter().copied().zip(ppm.iter().copied()).filter(|p| (from..=to).contains(&p.0));
        let value = |x: f64| (fit.spline().eval(x), fit.standard_error(x));
        Panel::new(title, "Year", "CO₂, ppm").with(Mark::Dots, "Weekly means", GREY, data).band(
            "smooth",
            &grid(from, to, points),
            value,
        )
    };
    let panels = [
        level("CO₂ at Mauna Loa", year[0], year[year.len() - 1], 1200),
        level("The band widens where data are missing", 1962.0, 1966.0, 300),
        Panel::new("Growth of the annual mean", "Year", "ppm a year").band(
            "Derivative",
            &grid(1959.5, 2001.5, 300),
            growth,
        ),
    ];
    plot::save("co2", (860, 780), &panels)
}
