//! Input at the edges: of the scalar's range, of a domain, of rounding and of memory.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2},
    *,
};

type Cubic = SplineBasis<f64, 4>;

/// Points of [0, 1] for each path of a batch: too few for a table, a run, and scattered.
fn batches() -> [Vec<f64>; 4] {
    let scattered = (0..300).map(|i| f64::from(i * 37 % 101) / 100.0).collect();
    [vec![0.5, 0.0, 0.25], linspace(0.0, 1.0, 301), linspace(1.0, 0.0, 301), scattered]
}

#[test]
fn a_line_between_huge_values_is_finite() -> Outcome {
    let (size, basis) = (1e308, SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
    let line = Spline::new(basis.clone(), vec![size, -size])?;
    assert_eq!([0.0, 0.5, 1.0].map(|x| line.eval(x)), [size, 0.0, -size]);
    assert_eq!((line.left_limit(0.5, 0), line.eval_derivative(0.5, 1)), (0.0, f64::NEG_INFINITY));
    for mode in [Extrapolation::Polynomial, Extrapolation::Linear] {
        let line = line.clone().with_extrapolation(mode);
        close(line.eval(-0.25), 1.5 * size, 4.0 * EPS * size);
        close(line.integral(-0.25, 0.0), 0.3125 * size, 4.0 * EPS * size);
        assert_eq!(line.eval(-1.0), f64::INFINITY);
    }
    let long = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 4.0])?, vec![size, -size])?;
    assert_eq!([long.eval_derivative(1.0, 1), long.derivative().eval(1.0)], [-0.5 * size; 2]);

    // A small component keeps its digits beside one that overflows.
    let ends = vec![Vector2::new(size, 1e-300), Vector2::new(-size, 1e-300)];
    assert_eq!(Spline::new(basis, ends)?.eval(0.5), Vector2::new(0.0, 1e-300));
    let single =
        Spline::new(SplineBasis::<f32, 2>::clamped(&[0.0, 1.0])?, vec![f32::MAX, f32::MIN])?;
    assert_eq!(single.eval_many(&[0.25; 40]), [0.5 * f32::MAX; 40]);
    Ok(())
}

/// Alternating Bézier coefficients give size·(1 − 2x)ᴷ⁻¹, here on [0, 64] so that its slope is finite.
fn check_alternating<const K: usize>() -> Outcome {
    let (size, degree) = (f64::MAX, K as i32 - 1);
    let c = (0..=degree).map(|i| size * (-1.0_f64).powi(i)).collect();
    let f = Spline::new(SplineBasis::<f64, K>::clamped(&[0.0, 64.0])?, c)?;
    // Each of the K steps of the recurrence rounds a few times.
    let tolerance = 4.0 * K as f64 * EPS * size;
    for u in batches() {
        let x = map(&u, |u| 64.0 * u);
        let (values, slopes) = (f.eval_many(&x), f.eval_derivative_many(&x, 1));
        for i in 0..x.len() {
            let base = 1.0 - 2.0 * u[i];
            let slope = -f64::from(degree) / 32.0 * base.powi(degree - 1) * size;
            close(values[i], size * base.powi(degree), tolerance);
            close(f.eval(x[i]), size * base.powi(degree), tolerance);
            close(slopes[i], slope, tolerance);
        }
    }
    Ok(())
}

#[test]
fn batches_of_huge_values_are_finite() -> Outcome {
    let bump = Spline::new(Cubic::clamped(&[0.0, 1.0])?, vec![0.0, 1e308, 0.0, 0.0])?;
    // With many pieces, a run makes its own polynomial.
    let runs = (bump.subdivide(64)?, vec![0.01; 40]);
    for (f, x) in batches().map(|x| (bump.clone(), x)).into_iter().chain([runs]) {
        all_close(&f.eval_many(&x), &map(&x, |x| 3.0 * x * (1.0 - x).powi(2) * 1e308), 32.0 * EPS);
    }
    let teeth = (0..=64).map(|i| 1e308 * (-1.0_f64).powi(i)).collect();
    let saw = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=64.0, 64)?, teeth)?;
    assert_eq!(saw.eval_many(&[0.25; 40]), [0.5e308; 40]);
    check_alternating::<4>().and(check_alternating::<12>()).and(check_alternating::<32>())
}

#[test]
fn other_kinds_of_spline_take_huge_values() -> Outcome {
    let (size, x) = (f64::MAX, linspace(0.0, 1.0, 23));
    // A constant: its weights sum to 1 only to rounding, and those of its slope cancel.
    let basis = Cubic::uniform(0.0..=1.0, 3)?;
    let tensor = TensorSpline::new([basis.clone(), basis.clone()], vec![size; 36])?;
    let vector = VectorSpline::new(basis, DMatrix::repeat(2, 6, size))?;
    let points: Vec<[f64; 2]> = x.iter().flat_map(|&a| map(&x, |b| [a, b])).collect();
    for values in [tensor.eval_many(&points), tensor.eval_grid([&x, &x])?] {
        all_close(&values, &[size; 23 * 23], 16.0 * EPS);
    }
    // The weights of a slope sum to at most 18 in magnitude.
    let tolerance = 8.0 * 18.0 * EPS * size;
    for slope in tensor.eval_derivative_grid([&x, &x], [1, 0])? {
        close(slope, 0.0, tolerance);
    }
    for &x in &x {
        let mut slope = [f64::NAN; 2];
        vector.write_derivative(x, 1, &mut slope)?;
        close(slope[1], 0.0, tolerance);
        close(vector.eval(x)[1], size, 8.0 * EPS * size);
        close(tensor.gradient([x, 0.4])[0], 0.0, tolerance);
    }
    let parabola = PiecewisePolynomial::new(&[0.0, 1.0], vec![[-size, size, size]])?;
    close(parabola.eval(0.5), -0.25 * size, 4.0 * EPS * size);
    close(parabola.eval_derivative(-0.25, 1), 0.5 * size, 4.0 * EPS * size);
    close(parabola.integral(0.0, 1.0), -size / 6.0, 4.0 * EPS * size);
    Ok(())
}

#[test]
fn a_batch_is_exact_at_the_ends() -> Outcome {
    let hill = interpolate_pchip(&[0.0, 1.0, 2.0, 3.0], &[0.0, 9.7, 7.4, 0.0])?;
    let values = hill.eval_many(&linspace(0.0, 3.0, 301));
    assert_eq!((values[0], values[300]), (0.0, 0.0));

    let random = &mut Random::new(5);
    for (start, intervals) in [(0.0, 1), (0.0, 3), (-7.0, 2), (1.7e9, 5), (0.0, 60)] {
        let basis = Cubic::uniform(start..=start + 1.0, intervals)?;
        let c = random.list(basis.dim(), -9.0, 9.0);
        let f = Spline::new(basis, c.clone())?;
        // The start also comes in the middle of a run.
        let within_run = (0..40).map(|i| f64::from((i + 1) % 20) * 1e-4).collect();
        for u in batches().into_iter().chain([within_run]) {
            for (&u, value) in u.iter().zip(f.eval_many(&map(&u, |u| start + u))) {
                assert!(u != 0.0 || value == c[0], "{value} for {} at the start", c[0]);
                assert!(u != 1.0 || value == c[c.len() - 1], "{value} at the end");
            }
        }
    }
    Ok(())
}

/// No move of one knot that keeps their order brings the abscissae nearer, nor does one of several
/// adjacent copies. The problem is convex, so such knots are the nearest.
fn check_nearest_knots<const K: usize>(g: &[f64]) -> Outcome {
    let (basis, _) = SplineBasis::<f64, K>::from_greville(g)?;
    let (t, n) = (basis.knots(), g.len());
    let residual = |i: usize| t[i + 1..i + K].iter().sum::<f64>() / (K - 1) as f64 - g[i];
    let slope = |j: usize| (j + 1 - K..j).map(residual).sum::<f64>();
    let tolerance = 8.0 * (n * K * K) as f64 * EPS * g[n - 1];
    let mut pull = 0.0;
    for j in K..n {
        pull += slope(j);
        assert!(pull <= tolerance, "knot {j} of {t:?} should be further left");
        if t[j + 1] > t[j] {
            close(std::mem::take(&mut pull), 0.0, tolerance);
            assert!(t[j + 1] - t[j] > tolerance, "knot {j} of {t:?} is split by rounding");
        }
    }
    Ok(())
}

#[test]
fn even_abscissae_give_multiple_knots() -> Outcome {
    let (basis, distance) = Cubic::from_greville(&linspace(1.0, 7.0, 7))?;
    all_close(basis.knots(), &[1.0, 1.0, 1.0, 1.0, 4.0, 4.0, 4.0, 7.0, 7.0, 7.0, 7.0], 8.0 * EPS);
    assert_eq!(basis.breakpoints().len(), 3);
    close(distance, 0.0, 7.0 * 8.0 * EPS);
    for n in 8..60 {
        for g in [linspace(0.0, 1.0, n), linspace(100.1, 107.3, n)] {
            check_nearest_knots::<2>(&g)?;
            check_nearest_knots::<3>(&g)?;
            check_nearest_knots::<4>(&g)?;
            check_nearest_knots::<6>(&g)?;
            check_nearest_knots::<8>(&g)?;
        }
    }
    // Knots that are merely close stay apart.
    let graded = [0.0, 1e-30, 1e-20, 1.0];
    assert_eq!(SplineBasis::<f64, 2>::from_greville(&graded)?.0.breakpoints(), graded);
    // The one interior knot would be the mean of 0.3, −9.4 and −19.1.
    let error = Cubic::from_greville(&[0.0, 0.1, 0.2, 0.3, 10.0]).unwrap_err();
    assert!(error.to_string().contains("would reach an end"), "{error}");
    Ok(())
}

#[test]
fn periodic_repeats_may_differ_by_rounding() -> Outcome {
    // SciPy's periodic cubic through (0, 1), (1, 2) and (2, 1).
    let basis = Cubic::from_periodic_knots(linspace(-3.0, 5.0, 9))?;
    let c = vec![2.9999999999999996, -4.440892098500626e-16, 3.0, 0.0, 3.0000000000000004];
    close(Spline::new(basis.clone(), c)?.eval(0.5), 1.5, 8.0 * EPS);

    // Neither an offset nor a larger component hides a real difference.
    let wrong = [3.0, 0.0, 3.0, 0.0, 3.01];
    let offset = Spline::new(basis.clone(), map(&wrong, |c| 1.7e9 + c));
    assert!(matches!(offset, Err(Error::Incompatible { .. })));
    let beside = Spline::new(basis, map(&wrong, |c| Vector2::new(1e20, c)));
    assert!(matches!(beside, Err(Error::Incompatible { .. })));

    // SciPy's periodic line has clamped knots.
    let error = SplineBasis::<f64, 2>::from_periodic_knots(vec![0.0, 0.0, 1.0, 2.0, 2.0]);
    assert!(error.unwrap_err().to_string().contains("Extrapolation::Periodic"));
    Ok(())
}

#[test]
fn interpolants_differ_from_scipy_as_documented() -> Outcome {
    let flat = EndCondition::Derivatives(vec![1]);
    let parabola = Interpolation::<f64, 4>::from_ends(flat, EndCondition::NotAKnot);
    close(parabola.fit(&[0.0, 1.0], &[0.0, 1.0])?.eval(0.5), 0.25, 8.0 * EPS);
    let steps = Interpolation::<f64, 1>::new().fit(&[0.0, 1.0, 2.0], &[1.0, 2.0, 5.0])?;
    assert_eq!(steps.eval_many(&[0.25, 0.75, 1.9]), [1.0, 2.0, 5.0]);
    Ok(())
}

#[test]
fn repeated_breakpoints_are_said_to_repeat() {
    let error = Cubic::clamped(&[0.0, 0.0, 1.0, 1.0]).unwrap_err();
    assert_eq!(error, Error::NotIncreasing { argument: "breakpoints", index: 1 });
    assert!(error.to_string().starts_with("breakpoints[1] repeats the entry before it"), "{error}");
    // Knots may repeat, so that is never their fault.
    let error = SplineBasis::<f64, 1>::from_knots(vec![0.0, 2.0, 1.0]).unwrap_err();
    assert!(!error.to_string().contains("repeat"), "{error}");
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

#[test]
fn steps_along_a_curve_reach_its_end() -> Outcome {
    for (start, end) in [(0.0, 0.7), (1.7e9, 1.7e9 + 10.0)] {
        let ends = vec![Vector2::new(0.0, 0.0), Vector2::new(1.0, 2.0)];
        let arc =
            Spline::new(SplineBasis::<f64, 2>::clamped(&[start, end])?, ends)?.arc_length(1e-12)?;
        let (total, width) = (arc.total(), end - start);
        for n in 1..=200 {
            let walk = |from: f64, span: f64| (0..n).fold(from, |at, _| at + span / f64::from(n));
            // Each step rounds by ε of the position.
            let share = f64::from(n + 4) * EPS * end / width;
            close(arc.parameter_at(walk(0.0, total)), end, share * width);
            close(arc.parameter_at(walk(total, -total)), start, share * width);
            close(arc.length_at(walk(start, width)), 5.0_f64.sqrt(), share * total);
            close(arc.length_at(walk(end, -width)), 0.0, share * total);
        }
        assert!([1.000_001 * total, -1e-6, f64::NAN].iter().all(|&s| arc.parameter_at(s).is_nan()));
        assert!([end + 1e-3, start - 1e-3, f64::NAN].iter().all(|&u| arc.length_at(u).is_nan()));
    }
    Ok(())
}

/// Runs in a child process whose address space is capped at 2 GB.
#[test]
#[cfg(target_os = "linux")]
fn sizes_beyond_the_memory_are_refused() -> Outcome {
    const CAPPED: &str = "BSPLINE_TEST_CAPPED";
    if std::env::var_os(CAPPED).is_none() {
        let child = std::process::Command::new("sh")
            .args(["-c", r#"ulimit -v 2000000 && exec "$0" --exact "$1""#])
            .arg(std::env::current_exe().unwrap())
            .arg("edges::sizes_beyond_the_memory_are_refused")
            // These keep glibc from holding memory in reserve, and rayon's stacks few.
            .envs([(CAPPED, "1"), ("MALLOC_ARENA_MAX", "1"), ("MALLOC_MMAP_THRESHOLD_", "65536")])
            .env("RAYON_NUM_THREADS", "1")
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&child.stdout).contains(" 1 passed"), "{child:?}");
        return Ok(());
    }
    let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 1.0])?;
    let ring = Spline::new(SplineBasis::<f64, 2>::periodic(&[0.0, 1.0])?, vec![1.0])?;
    let arc = line.map_coefficients(|c| Vector2::new(c, c))?.arc_length(1e-6)?;
    let series = FourierSeries::new(0, vec![Complex::new(1.0, 0.0)])?;
    let arcs = Arcs::new([1.0..=2.0])?;
    let fast = FourierTransform::new().method(FourierMethod::Fast);
    let calls: [&dyn Fn(usize) -> Outcome; 9] = [
        &|n| Cubic::uniform(0.0..=1.0, n).map(drop),
        &|n| Cubic::uniform_periodic(0.0..=1.0, n).map(drop),
        &|n| line.subdivide(n).map(drop),
        &|n| ring.restrict(0.0..=n as f64).map(drop),
        &|n| series.eval_grid(n.next_power_of_two()).map(drop),
        &|n| series.eval_grid(n | 1).map(drop),
        &|n| arcs.toeplitz(n).map(drop),
        &|n| fast.coefficients(&line, -(n as i64)..=n as i64).map(drop),
        &|n| fourier_coefficients(&line, 1..=n as i64).map(drop),
    ];
    let is_short = |outcome: Outcome| matches!(outcome, Err(Error::TooMany { what, .. }) if what.contains("memory"));
    assert!(is_short(calls[0](1 << 27)) && is_short(calls[2](100_000_000)));
    assert!(is_short(arc.even_points(1 << 27).map(drop)));

    // Take all but 8 MB, without touching it. The largest size that is accepted must then fit.
    let reserve = |bytes: usize| {
        let mut block = Vec::<u8>::new();
        block.try_reserve_exact(bytes).ok().map(|()| block)
    };
    let (spare, mut ballast) = (reserve(8 << 20), Vec::with_capacity(64));
    ballast.extend((17..31).rev().filter_map(|power| reserve(1 << power)));
    drop(std::hint::black_box(spare));
    assert!(is_short(arc.even_parameters(1 << 21).map(drop)));
    for call in calls {
        let (mut n, mut outcome) = (1_usize << 21, call(1 << 21));
        while is_short(outcome.clone()) {
            n -= n.div_ceil(16);
            outcome = call(n);
        }
        assert!(outcome.is_ok() && (5000..1 << 21).contains(&n), "{outcome:?} for {n}");
    }
    std::hint::black_box(ballast);
    Ok(())
}

/// Both counts pass 2³², where a 32-bit `usize` ends.
#[test]
fn fourier_work_beyond_32_bits_is_refused() -> Outcome {
    let steps = Spline::new(SplineBasis::<f64, 1>::uniform(0.0..=1e11, 4097)?, vec![1.0; 4097])?;
    for (method, last, counted) in
        [(FourierMethod::Direct, 1 << 20, "pieces times"), (FourierMethod::Fast, 1, "cells")]
    {
        let result = FourierTransform::new().method(method).coefficients(&steps, 1..=last);
        assert!(matches!(result, Err(Error::TooMany { what, .. }) if what.starts_with(counted)));
    }
    Ok(())
}
