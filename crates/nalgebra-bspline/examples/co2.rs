//! Splits the Mauna Loa CO₂ record into a trend and a season, and differentiates the trend.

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

    // The weekly means drift, and the trend should not follow that.
    let fit = Additive::<f64, 4>::new()
        .season(1.0)
        .correlated_noise()
        .fit(&Samples::new(&year, &ppm)?)?;
    let (trend, season) = (fit.trend(), fit.season(0));
    println!("{} weekly means from Mauna Loa (Keeling and Whorf, Scripps)", year.len());
    let (level, error) = fit.predict(1980.0, &[])?;
    println!("at the start of 1980   {level:.2} ± {error:.2} ppm");
    let (peak, error) = season.maximum_position(0.0..=1.0)?;
    println!("the season peaks on day {:.0} ± {:.1}", 365.25 * peak, 365.25 * error);
    let decade = |from: f64| (Functional::value(from + 10.0) - Functional::value(from)) / 10.0;
    for from in [1960.0, 1990.0] {
        let (growth, error) = trend.estimate(&decade(from))?;
        println!("growth in the {from}s    {growth:.2} ± {error:.2} ppm a year");
    }
    let (change, error) = trend.estimate(&(decade(1990.0) - decade(1960.0)))?;
    assert!(change > 5.0 * error && (0.3..0.45).contains(&peak));

    let (years, data) =
        (grid(year[0], year[year.len() - 1], 400), year.iter().copied().zip(ppm.iter().copied()));
    let panels = [
        Panel::new("CO₂ at Mauna Loa", "Year", "CO₂, ppm")
            .with(Mark::Dots, "Weekly means", GREY, data)
            .band("Trend", &years, |x| (trend.eval(x), trend.standard_error(x))),
        Panel::new("The season", "Part of the year", "ppm").band(
            "Season",
            &grid(0.0, 1.0, 200),
            |x| (season.eval(x), season.standard_error(x)),
        ),
        Panel::new("Growth of the trend", "Year", "ppm a year").band("Derivative", &years, |x| {
            (trend.spline().eval_derivative(x, 1), trend.derivative_standard_error(x, 1))
        }),
    ];
    plot::save("co2", (860, 780), &panels)
}
