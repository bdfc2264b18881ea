//! The Moebius map, Toeplitz matrices and completion.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};
use proptest::prelude::*;
use rand::seq::SliceRandom;
use std::f64::consts::{PI, TAU};

type C = Complex<f64>;

#[test]
fn the_map_and_its_ends() {
    let (s, f) = (C::new(0.3, -2.0), C::new(1.0, 4.0));
    let z = moebius::to_disc(s);
    close((moebius::to_half_plane(z) - s).norm(), 0.0, 16.0 * EPS);
    close((moebius::inverse_transform(z, moebius::transform(s, f)) - f).norm(), 0.0, 16.0 * EPS);
    assert_eq!([f64::INFINITY, 0.0, f64::NEG_INFINITY].map(moebius::angle), [0.0, PI, TAU]);
    assert_eq!([0.0, TAU].map(moebius::frequency), [f64::INFINITY, f64::NEG_INFINITY]);
    assert_eq!(moebius::to_disc(C::new(0.0, f64::INFINITY)), C::ONE);
    assert!(moebius::to_half_plane(C::ONE).is_infinite());
    assert_eq!(moebius::to_disc(C::new(0.0, 1e200)).re, 1.0);
}

#[test]
fn a_simple_pole_gives_a_geometric_series() -> Outcome {
    let (a, m) = (3.0, 400);
    let omega: Vec<f64> =
        (0..m).map(|i| 1.0 / (PI * (f64::from(i) + 0.5) / f64::from(m)).tan()).collect();
    let data = CircleMap::linear(0.0, 2.0).apply(&omega, &map(&omega, |w| 1.0 / C::new(a, w)))?;

    let series = fourier_coefficients(
        &Interpolation::<f64, 4>::periodic(TAU).fit(data.angles(), data.values())?,
        -20..=20,
    )?;
    for j in series.indices() {
        let exact = if j < 0 { 0.0 } else { ((a - 1.0) / (a + 1.0)).powi(j as i32) / (1.0 + a) };
        // The cubic is within 5/384·h⁴·max|g⁗|, and max|g⁗| = 37.5.
        close((series.coefficient(j) - exact).norm(), 0.0, 0.5 * (TAU / f64::from(m)).powi(4));
    }
    Ok(())
}

#[test]
fn every_option_of_the_map_and_the_way_back() -> Outcome {
    let (x, f) = ([8.0, 12.5, 9.0, 10.0, 11.0], [C::new(1.0, 2.0); 5]);
    let plain = CircleMap::band_pass(10.0, 2.0)
        .order_at_infinity(2)
        .compensation(0.3, 0.1)
        .compensation_scale(9.0, 4.0);
    let omega = (11.0 / 10.0 - 10.0 / 11.0) * 5.0;
    let data = plain.apply(&x, &f)?;
    close(data.angles()[1], 2.0 * 1.0_f64.atan2(omega), 16.0 * EPS);
    close(
        (data.values()[1] - f[0] * C::new(0.5, 0.5 * omega).powi(2) * C::cis(0.25)).norm(),
        0.0,
        32.0 * EPS,
    );
    assert_eq!(plain.symmetry(Symmetry::Truncate).apply(&x, &f)?.angles().len(), 5);
    assert_eq!(
        CircleMap::linear(10.0, 2.0).symmetry(Symmetry::Truncate).apply(&x, &f)?.angles().len(),
        4
    );
    assert_eq!(CircleMap::on_circle(10.0).apply(&x, &f)?.values(), f);
    for map in [plain, CircleMap::linear(9.5, 3.0), CircleMap::on_circle(10.0)] {
        let data = map.symmetry(Symmetry::Shift).apply(&x, &f)?;
        close(data.arc().start() + data.arc().end(), TAU, 16.0 * EPS);
        for (&theta, &g) in data.angles().iter().zip(data.values()) {
            let frequency = data.frequency(theta);
            assert!(x.iter().any(|x| (x - frequency).abs() < 200.0 * EPS));
            close(data.angle(frequency), theta, 64.0 * EPS);
            close((data.response(frequency, g) - f[0]).norm(), 0.0, 200.0 * EPS);
        }
    }
    Ok(())
}

#[test]
fn grimm_7_1_symmetric_arcs() -> Outcome {
    let u = Arcs::symmetric(0.4, 2.0)?.complement().toeplitz(50)?;
    close(u.get(7, 7).unwrap().re, 1.0 - 1.6 / PI, 4.0 * EPS);
    for j in 1..50 {
        let (entry, x) = (u.get(0, j).unwrap(), j as f64);
        close(entry.re, ((0.4 * x).sin() - (2.0 * x).sin()) / (x * PI), 8.0 * EPS);
        assert_eq!(entry.im, 0.0);
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(20))]
    #[test]
    fn toeplitz_matrices_of_any_arcs(seed: u64, n in 1..180_usize) {
        let random = &mut Random::new(seed);
        let inside = Arcs::new((0..3).map(|_| random.uniform(-9.0, 9.0)).collect::<Vec<_>>().into_iter().map(|a| a..=a + 1.5))?;
        let (v, u, tolerance) = (inside.toeplitz(n)?, inside.complement().toeplitz(n)?, 32.0 * n as f64 * EPS);
        close((v.to_dense()? + u.to_dense()? - DMatrix::identity(n, n)).camax(), 0.0, 32.0 * EPS);
        let b = DVector::from_fn(n, |_, _| C::new(random.normal(), random.normal()));
        close((DVector::from(v.mul_vector(&b)?) - v.to_dense()? * &b).camax(), 0.0, tolerance);
        let series = FourierSeries::new(-3, b.as_slice().to_vec())?;
        close(inside.norm(&series)?.hypot(inside.complement().norm(&series)?), series.norm(), tolerance);
        for lambda in [0.1, 1e-8] {
            let (a, residual) = (v.add_scaled(lambda, &u)?, tolerance / lambda);
            let x = DVector::from(a.solve(&b, residual)?);
            close((a.to_dense()? * x - &b).norm(), 0.0, 1.1 * residual * b.norm());
        }
    }
}

#[test]
fn inner_products_and_failed_solves() -> Outcome {
    let (arc, power) = (Arcs::new([0.0..=1.0])?, |j: i64| FourierSeries::new(j, vec![C::ONE]));
    close(
        (arc.inner_product(&power(2)?, &power(5)?)? - (C::cis(3.0) - 1.0) / C::new(0.0, 3.0 * TAU))
            .norm(),
        0.0,
        4.0 * EPS,
    );
    // (1 − z)³⁰ is below 1e-30 on a short arc about 0.
    let binomial = (0..31).scan(1.0, |c: &mut f64, k| {
        Some(C::from(std::mem::replace(c, -*c * f64::from(30 - k) / f64::from(k + 1))))
    });
    let series = FourierSeries::new(0, binomial.collect())?;
    assert!((0.0..1e-7 * series.norm()).contains(&Arcs::new([-0.1..=0.1])?.norm(&series)?));
    assert!(arc.toeplitz(300)?.solve(&[1.0; 300], 1e-10).is_err());
    assert!(matches!(
        Toeplitz::<f64>::new(&[1.0, 0.9, 0.0])?.solve(&[1.0; 3], 1e-9),
        Err(Error::Linalg(LinalgError::NotPositiveDefinite { pivot: 2 }))
    ));
    Ok(())
}

#[test]
fn completion_meets_its_bound_or_leaves_it_slack() -> Outcome {
    let p = [C::new(0.5, 0.0), C::new(0.0, -1.0), C::new(0.25, 0.25)];
    let (truth, arc) = (FourierSeries::new(0, p.to_vec())?, Arcs::new([0.5..=5.0])?);
    let g = SplineBasis::<f64, 8>::uniform(0.5..=5.0, 100)?.project(|theta| truth.eval(theta))?;
    let outside = arc.complement().norm(&truth)?;
    let free = complete(&g, 4, Regularization::Bound(2.0 * outside))?;
    assert!(free.is_slack() && free.lambda() == 0.0 && free.error() < 1e-12);
    (0..5).for_each(|j| {
        close((free.polynomial().coefficient(j) - truth.coefficient(j)).norm(), 0.0, 1e-11)
    });
    close(free.data_norm(), arc.norm(&truth)?, 1e-12);
    for (degree, share) in [(10, 0.5), (200, 0.05), (10, 1e-5)] {
        let held = complete(&g, degree, Regularization::Bound(share * outside))?;
        assert!(!held.is_slack() && held.norm_outside() <= share * outside);
        close(held.norm_outside() / (share * outside), 1.0, 3e-7);
        close(
            arc.complement().norm(held.polynomial())?.powi(2),
            held.norm_outside().powi(2),
            64.0 * EPS,
        );
        close(
            complete(&g, degree, Regularization::Lambda(held.lambda()))?.error(),
            held.error(),
            1e-12,
        );
    }
    Ok(())
}

#[test]
fn bad_arguments_are_named() -> Outcome {
    let named = |error: Error, name: &str| assert!(error.to_string().contains(name), "{error}");
    let (x, f) = ([1.0, 0.0], [C::ONE; 2]);
    named(CircleMap::linear(f64::NAN, 1.0).apply(&x, &f).unwrap_err(), "centre");
    named(CircleMap::band_pass(-1.0, 1.0).apply(&x, &f).unwrap_err(), "centre");
    named(CircleMap::linear(1.0, 0.0).apply(&x, &f).unwrap_err(), "bandwidth");
    named(CircleMap::band_pass(1.0, 1.0).apply(&x, &f).unwrap_err(), "frequencies[1]");
    named(CircleMap::on_circle(4.0).apply(&x, &f).unwrap_err(), "frequencies[1]");
    named(Arcs::symmetric(2.0, 1.0).unwrap_err(), "θ₂");
    named(Arcs::new([0.0..=1.0, 0.0..=7.0]).unwrap_err(), "arcs[1]");
    let g = interpolate(&x, &f)?;
    named(complete(&g, 3, Regularization::Bound(-1.0)).unwrap_err(), "bound");
    named(complete(&g, 3, Regularization::Lambda(f64::NAN)).unwrap_err(), "lambda");
    named(
        complete(&interpolate(&[0.0, 7.0], &f)?, 3, Regularization::Bound(1.0)).unwrap_err(),
        "2π",
    );
    Ok(())
}

#[test]
#[ignore = "needs the measured filter, whose path goes in BANDPASS_FILTER_CSV"]
fn the_measured_filter() -> Outcome {
    let csv = std::fs::read_to_string(std::env::var("BANDPASS_FILTER_CSV").unwrap()).unwrap();
    let [frequency, _, _, re, im] = columns(&csv);
    let s21: Vec<C> = re.iter().zip(im).map(|(&re, im)| C::new(re, im)).collect();
    let data = CircleMap::band_pass((1.92_f64 * 1.98).sqrt(), 0.06)
        .symmetry(Symmetry::Truncate)
        .apply(&frequency, &s21)?;
    assert_eq!(data.angles().len(), 595);
    close(*data.arc().start(), 0.5197529094, 5e-11);
    close(*data.arc().end(), 5.7637225682, 5e-11);
    let g = interpolate(data.angles(), data.values())?;
    let expected = [
        C::new(-0.02159255, -0.02243524),
        C::new(0.11447450, 0.08883905),
        C::new(-0.21241325, -0.12299835),
    ];
    for (c, expected) in fourier_coefficients(&g, 0..=2)?.coefficients().iter().zip(expected) {
        close((c - expected).norm(), 0.0, 7.1e-9);
    }
    for (lambda, outside, error) in [
        (1.0, "1.29190e-4", "8.56504e-4"),
        (1e-2, "4.61794e-4", "8.09358e-4"),
        (1e-4, "4.00389e-3", "7.70773e-4"),
    ] {
        let p = complete(&g, 63, Regularization::Lambda(lambda))?;
        close(p.data_norm(), 0.3670384851, 5e-11);
        assert_eq!(
            [p.norm_outside(), p.error() / p.data_norm()].map(|v| format!("{v:.5e}")),
            [outside, error]
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs the measured filter, whose path goes in BANDPASS_FILTER_CSV"]
fn the_measured_filter_in_one_call() -> Outcome {
    let csv = std::fs::read_to_string(std::env::var("BANDPASS_FILTER_CSV").unwrap()).unwrap();
    let [gigahertz, _, _, re, im] = columns(&csv);
    let points =
        gigahertz.iter().zip(re.iter().zip(im)).map(|(f, (&re, im))| (1e3 * f, C::new(re, im)));
    let (inside, outside): (Vec<_>, Vec<_>) =
        points.partition(|point| (1890.0..=2010.0).contains(&point.0));
    let (frequencies, measured): (Vec<f64>, Vec<C>) = inside.iter().copied().unzip();
    let rms = |points: &[(f64, C)], f: &dyn Fn(f64) -> C| {
        (points.iter().map(|&(x, y)| (f(x) - y).norm_sqr()).sum::<f64>() / points.len() as f64)
            .sqrt()
    };
    let ours = complete_response(&CircleMap::band_pass(1950.0, 60.0), &frequencies, &measured)?;
    each_close(&[ours.rms_error()], &[rms(&inside, &|f| ours.eval(f))], 1e-12);
    let (data, g) = (ours.data(), interpolate(ours.data().angles(), ours.data().values())?);
    let mut best = f64::INFINITY;
    for (degree, k) in
        [ours.degree(), 150].into_iter().flat_map(|degree| (-40..=4).map(move |k| (degree, k)))
    {
        let p = complete(&g, degree, Regularization::Lambda(10.0_f64.powf(f64::from(k) / 4.0)))?;
        best = best.min(rms(&outside, &|f| data.response(f, p.polynomial().eval(data.angle(f)))));
    }
    let error = rms(&outside, &|f| ours.eval(f));
    println!(
        "degree {} λ {:e}: {:e} inside, {error:e} outside, {best:e} at best",
        ours.degree(),
        ours.completion().lambda(),
        ours.rms_error()
    );
    assert!(error <= 2.0 * best);

    let (map, mut random) = (CircleMap::band_pass(1950.0, 60.0), Random::new(1));
    let completed = |rows: &[(f64, C)]| {
        let (x, y): (Vec<f64>, Vec<C>) = rows.iter().copied().unzip();
        complete_response(&map, &x, &y)
    };
    let mut doubled = [&inside[..], &inside[50..200]].concat();
    doubled.shuffle(&mut random.0);
    assert_eq!(completed(&doubled)?.completion(), ours.completion());
    // The rows that were dropped are predicted about as well as the others are fitted.
    for _ in 0..5 {
        let (kept, dropped): (Vec<_>, Vec<_>) =
            inside.iter().partition(|_| random.uniform(0.0, 1.0) < 0.7);
        let fewer = completed(&kept)?;
        println!("{:e} {:e}", rms(&dropped, &|f| fewer.eval(f)), rms(&outside, &|f| fewer.eval(f)));
        assert!(rms(&dropped, &|f| fewer.eval(f)) < 3.0 * ours.rms_error());
    }
    Ok(())
}

#[test]
fn a_response_in_one_call_reports_its_error_and_refuses_other_units() -> Outcome {
    let truth = |f: f64| 1.0 / (C::new(1.0, (f - 100.0) / 5.0) * C::new(0.5, (f - 102.0) / 5.0));
    let (frequencies, mut random) = (linspace(85.0, 115.0, 300), Random::new(0));
    let measured = map(&frequencies, |f| 1e3 * truth(f) + C::new(random.normal(), random.normal()));
    let response = complete_response(&CircleMap::linear(100.0, 10.0), &frequencies, &measured)?;
    // The noise is √2.
    assert!((1.2..1.9).contains(&response.rms_error()));
    // Beyond the band the response is 60, so zero would be no answer.
    close((response.eval(120.0) - 1e3 * truth(120.0)).norm(), 0.0, 15.0);
    let hertz = map(&frequencies, |f| 1e6 * f);
    assert!(matches!(
        complete_response(&CircleMap::band_pass(0.1, 0.01), &hertz, &measured),
        Err(Error::Incompatible { .. })
    ));
    Ok(())
}

#[test]
fn a_response_is_fitted_however_its_frequencies_lie() -> Outcome {
    let truth = |w: f64| C::new(1.0 - w * w, w / 3.0).inv();
    let mut mean_square = 0.0;
    for seed in 0..6 {
        let mut random = Random::new(seed);
        let omega: Vec<f64> = match seed {
            0 => [linspace(-2.0, 2.0, 101), vec![0.8 + 1e-6]].concat(),
            _ => (0..101).map(|_| random.uniform(-2.0, 2.0)).collect(),
        };
        let measured = map(&omega, |w| truth(w) + C::new(random.normal(), random.normal()) * 0.01);
        let response = complete_response(&CircleMap::linear(0.0, 4.0), &omega, &measured)?;
        let at = linspace(-1.9, 1.9, 400);
        let squares: f64 = at.iter().map(|&w| (response.eval(w) - truth(w)).norm_sqr()).sum();
        assert!((squares / 400.0).sqrt() < 0.03, "{seed}: {squares}");
        mean_square += squares / 2400.0;
    }
    // On the whole it is better than a measurement, whose error is 0.01·√2.
    assert!(mean_square < 2e-4, "{mean_square}");
    Ok(())
}

#[test]
fn a_band_with_a_gap_is_two_arcs() -> Outcome {
    let truth = |w: f64| C::new(1.0 - w * w, 0.2 * w).inv();
    let (all, bands) = (linspace(-2.0, 2.0, 201), [-2.0..=-0.599, 0.599..=2.0]);
    let omega: Vec<f64> = all.iter().copied().filter(|w| w.abs() > 0.599).collect();
    let to_circle = CircleMap::linear(0.0, 4.0);
    let found = complete_response(&to_circle, &omega, &map(&omega, truth))?;
    for w in [0.0, 0.3, 3.0] {
        close((found.eval(w) - truth(w)).norm(), 0.0, 0.01 * truth(w).norm());
    }
    let spoilt = map(&all, |w| if w.abs() > 0.599 { truth(w) } else { C::new(f64::NAN, 0.0) });
    assert_eq!(ResponseCompleter::new(to_circle).bands(bands).fit(&all, &spoilt)?, found);
    // The two norms make up the whole circle's, with the gap outside.
    let (completion, data) = (found.completion(), found.data());
    let arcs = Arcs::new([data.angle(2.0)..=data.angle(0.6), data.angle(-0.6)..=data.angle(-2.0)])?;
    let squares = arcs.norm(completion.polynomial())?.powi(2) + completion.norm_outside().powi(2);
    close(squares.sqrt(), completion.polynomial().norm(), EPS.sqrt());
    Ok(())
}

#[test]
fn sweeps_may_overlap_and_sigmas_may_span_many_decades() -> Outcome {
    let truth = |w: f64| (C::new(1.0, w) * C::new(1.0 - w * w, w)).inv();
    let to_circle = CircleMap::linear(0.0, 2.0);
    let merged: Vec<f64> =
        (0..=200).flat_map(|k| [-1.0 + 0.01 * f64::from(k), 0.01 * f64::from(k)]).collect();
    assert!(complete_response(&to_circle, &merged, &map(&merged, truth))?.rms_error() < 1e-5);
    let (omega, mut random) =
        (map(&linspace(-2.0, 4.0, 101), |e| 10.0_f64.powf(e)), Random::new(0));
    let measured =
        map(&omega, |w| truth(w) * (1.0 + 1e-3 * C::new(random.normal(), random.normal())));
    let completer =
        ResponseCompleter::new(to_circle).with_sigmas(&map(&omega, |w| 1e-3 * truth(w).norm()));
    let response = completer.fit(&omega, &measured)?;
    assert!(omega.iter().all(|&w| (response.eval(w) - truth(w)).norm() < 3e-3));
    Ok(())
}

#[test]
fn a_frequency_measured_twice_is_averaged() -> Outcome {
    let circle = CircleMap::linear(10.0, 2.0);
    let values = [1.0, 5.0, 2.0, 7.0, 6.0].map(|re| Complex::new(re, -re));
    let data = circle.apply(&[10.0, 9.0, 10.0, 11.0, 10.0], &values)?;
    assert_eq!(data.angles().len(), 3);
    // At the centre, g is half of f.
    close((data.values()[1] - Complex::new(1.5, -1.5)).norm(), 0.0, 8.0 * EPS);
    let one = circle.apply(&[10.0; 5], &values);
    assert!(matches!(one, Err(Error::TooFew { needed: 2, found: 1, .. })));
    // Different frequencies that only the map confuses are not averaged.
    let far = circle.apply(&[9.0, 10.0, -1e30, -2e30, 11.0], &values);
    assert!(matches!(far, Err(Error::Repeated { first: 2, second: 3, .. })));
    Ok(())
}
