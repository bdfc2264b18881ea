//! Sizes beyond a limit or the memory.

use bspline_tests::*;
use nalgebra_bspline::nalgebra::Vector2;
use nalgebra_bspline::*;

type Cubic = SplineBasis<f64, 4>;

#[test]
fn absurd_sizes() -> Outcome {
    let (huge, f) = (usize::MAX, interpolate(&[0.0, 1.0, 2.0], &[0.0, 1.0, 0.0])?);
    let series = fourier_coefficients(&f, 0..=1)?;
    let axis = vec![0.0; 1 << 11];
    for error in [
        Cubic::uniform(0.0..=1.0, huge).err(),
        Cubic::uniform_periodic(0.0..=1.0, huge).err(),
        f.subdivide(huge).err(),
        fourier_coefficients(&f, 0..=1 << 40).err(),
        fourier_coefficients(&f, i64::MIN..=i64::MAX).err(),
        series.eval_grid(huge).err(),
        complete(&f, huge, Regularization::Bound(1.0)).err(),
        Arcs::symmetric(0.0, 1.0)?.toeplitz(huge).err(),
        f.map_coefficients(Vector2::repeat)?.arc_length(1e-6)?.even_points(huge).err(),
        interpolate_grid([&[0.0, 1.0][..]; 3], &[0.0; 8])?.eval_grid([&axis; 3]).err(),
    ] {
        assert!(matches!(error, Some(Error::TooMany { .. })), "{error:?}");
    }
    assert!(
        SymmetricBand::<f64>::zeros(huge, huge).is_err()
            && BandQr::<f64>::new(2, 2, huge).is_err()
            && BandQr::<f64>::new(0, 2, huge).is_err()
    );
    for x in [0.5, 9.0] {
        let derivatives = [
            f.eval_derivative(x, huge),
            f.eval_derivative_many(&[x; 64], huge)[0],
            f.basis().dense_row(x, huge).amax(),
            f.to_piecewise()?.eval_derivative(x, huge),
        ];
        assert_eq!(derivatives, [0.0; 4]);
    }
    assert_eq!(f.basis().gram(huge)?.to_dense()?.amax(), 0.0);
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
            .arg("sizes::sizes_beyond_the_memory_are_refused")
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

#[test]
fn a_long_constant_record_gives_its_constant_on_few_knots() -> Outcome {
    let (x, plain) = (linspace(0.0, 1.0, 10_000), Smoother::<f64, 4>::new);
    for (level, smoother) in [(0.0, plain()), (20.5, plain()), (1.0, plain().robust())] {
        let fit = smoother.fit(&Samples::new(&x, &vec![level; x.len()])?)?;
        assert!(fit.eval(0.3) == level && fit.spline().basis().dim() < 200);
    }
    assert_eq!(smooth_bins(&x, &vec![0.0; x.len() - 1])?.eval(0.3), 0.0);
    Ok(())
}
