//! Splines of rotations and poses.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{Isometry3, UnitQuaternion, Vector3, convert},
    *,
};
use num_dual::Dual64;
use proptest::prelude::*;
use std::f64::consts::PI;

type Turn = UnitQuaternion<f64>;

/// A nodding top, in Euler's angles about z, x and z.
fn top(t: f64, spin: f64) -> Turn {
    let about = |axis: Vector3<f64>, angle: f64| Turn::new(axis * angle);
    about(Vector3::z(), 0.7 * t + 0.3 * t.sin())
        * about(Vector3::x(), 1.0 + 0.5 * (1.3 * t).sin())
        * about(Vector3::z(), spin * t)
}

/// Its angular velocity in the body's frame, by Euler's kinematic equations.
fn top_rate<T: Real>(t: T, spin: f64) -> Vector3<T> {
    let c = convert::<f64, T>;
    let (precession, nod) = (c(0.7) + c(0.3) * t.cos(), c(0.65) * (c(1.3) * t).cos());
    let ((sin, cos), (across, along)) =
        ((c(spin) * t).sin_cos(), (c(1.0) + c(0.5) * (c(1.3) * t).sin()).sin_cos());
    Vector3::new(
        precession * across * sin + nod * cos,
        precession * across * cos - nod * sin,
        precession * along + c(spin),
    )
}

/// The angle between two rotations, which unlike an arc cosine keeps its digits near zero.
fn apart(a: Turn, b: Turn) -> f64 {
    2.0 * (a.inverse() * b).imag().norm().min(1.0).asin()
}

fn any_turn(random: &mut Random, size: f64) -> Turn {
    Turn::new(Vector3::from_fn(|_, _| size * random.normal()))
}

fn worst(at: &[f64], error: impl Fn(f64) -> f64) -> f64 {
    at.iter().map(|&t| error(t)).fold(0.0, |worst, next| if next <= worst { worst } else { next })
}

/// The worst errors of the rotation, the velocity and the acceleration, the last two in the world's frame.
fn errors<const K: usize>(keys: usize, clamped: bool) -> Result<[f64; 3], Error> {
    let (t, at, scheme) = (
        linspace(0.0, 8.0, keys + 1),
        linspace(0.0, 8.0, 1999),
        RotationInterpolation::<f64, K>::new(),
    );
    let scheme = if clamped {
        scheme.start_rate(top_rate(0.0, 2.0)).end_rate(top_rate(8.0, 2.0))
    } else {
        scheme
    };
    let spline = scheme.fit(&t, &map(&t, |t| top(t, 2.0)))?;
    let acceleration = |t: f64| top_rate(Dual64::new(t, 1.0), 2.0).map(|rate| rate.eps);
    Ok([
        worst(&at, |t| apart(spline.eval(t), top(t, 2.0))),
        worst(&at, |t| {
            (spline.state(t).world_angular_velocity() - top(t, 2.0) * top_rate(t, 2.0)).norm()
        }),
        worst(&at, |t| {
            (spline.state(t).world_angular_acceleration() - top(t, 2.0) * acceleration(t)).norm()
        }),
    ])
}

#[test]
fn rates_converge_at_their_orders() -> Outcome {
    for clamped in [false, true] {
        for (k, coarse, fine) in [
            (3.0, errors::<3>(200, clamped)?, errors::<3>(400, clamped)?),
            (4.0, errors::<4>(200, clamped)?, errors::<4>(400, clamped)?),
            (6.0, errors::<6>(200, clamped)?, errors::<6>(400, clamped)?),
        ] {
            (0..3).for_each(|q| {
                // Rotations about unlike axes do not commute, which leaves a term in h³ at any order.
                let order = (coarse[q] / fine[q]).log2() + q as f64;
                assert!(order > 2.7, "{order} for derivative {q} at order {k}");
            });
        }
    }
    let (axis, at) = (Vector3::new(0.6, 0.0, 0.8), linspace(0.0, 8.0, 1999));
    let about_one_axis = |keys: usize| -> Result<f64, Error> {
        let t = linspace(0.0, 8.0, keys + 1);
        let spline =
            interpolate_rotations(&t, &map(&t, |t| Turn::new(axis * 5.0 * (t + 1.0).sin())))?;
        Ok(worst(&at, |t| (spline.angular_velocity(t) - axis * 5.0 * (t + 1.0).cos()).norm()))
    };
    close((about_one_axis(200)? / about_one_axis(400)?).log2(), 3.0, 0.3);
    Ok(())
}

#[test]
fn interpolation_is_as_accurate_as_scipy() -> Outcome {
    for case in items(&reference("motion")["cases"]) {
        let (t, spin, at) = (numbers(&case["t"]), number(&case["spin"]), linspace(0.0, 8.0, 801));
        let spline = interpolate_rotations(&t, &map(&t, |t| top(t, spin)))?;
        let error = |t: f64| apart(spline.eval(t), top(t, spin));
        let rms = (at.iter().map(|&t| error(t).powi(2)).sum::<f64>() / 801.0).sqrt();
        let ratios = [
            worst(&at, error) / number(&case["worst"]),
            rms / number(&case["rms"]),
            worst(&at[300..=500], error) / number(&case["inner"]),
        ];
        println!("{} keys, spin {spin}: {ratios:.2?}", t.len());
        assert!(ratios[0] <= 1.0 && ratios[1] <= 1.0);
    }
    Ok(())
}

fn jacobians<const K: usize>(random: &mut Random, size: f64) -> Outcome {
    let (basis, t) = (random.basis::<Dual64, K>(), Dual64::from(random.uniform(0.0, 1.0)));
    let lift = |q: Turn| UnitQuaternion::new_unchecked(q.coords.map(Dual64::from).into());
    let controls: Vec<_> = (0..basis.dim()).map(|_| lift(any_turn(random, size))).collect();
    let found = RotationSpline::new(basis.clone(), &controls)?.jacobian(t)?;
    for (i, axis) in (0..basis.dim()).flat_map(|i| (0..3).map(move |axis| (i, axis))) {
        let (mut turned, half) = (controls.clone(), Vector3::ith(axis, Dual64::new(0.0, 0.5)));
        turned[i] *=
            UnitQuaternion::new_unchecked(nalgebra::Quaternion::from_parts(1.0.into(), half));
        let change =
            found.rotation.inverse() * RotationSpline::new(basis.clone(), &turned)?.eval(t);
        let blocks = (0..K)
            .filter(|j| (found.first + j) % basis.dim() == i)
            .map(|j| found.blocks[j].column(axis).map(|entry| entry.re));
        // Near half a turn, the Jacobian of the logarithm is about 2 in each of K factors.
        close(
            (change.imag().map(|v| 2.0 * v.eps * change.w.re) - blocks.sum::<Vector3<f64>>())
                .norm(),
            0.0,
            256.0 * EPS,
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(30))]
    #[test]
    fn jacobians_agree_with_dual_numbers(seed: u64) {
        for size in [0.0, 1e-9, 1e-3, 0.1, 2.0] {
            jacobians::<2>(&mut Random::new(seed), size)?;
            jacobians::<5>(&mut Random::new(seed), size)?;
        }
    }

    #[test]
    fn any_keyframes_are_met_in_any_frames_and_with_any_signs(seed: u64) {
        let random = &mut Random::new(seed);
        let (m, size) = (2 + random.below(12), [0.05, 0.5, 5.0][random.below(3)]);
        let t: Vec<f64> = (0..m).scan(0.0, |t, _| { *t += random.uniform(-2.0, 2.0).exp(); Some(*t) }).collect();
        let (keys, [world, body]) = (map(&t, |_| any_turn(random, size)), [(); 2].map(|()| any_turn(random, 2.0)));
        let rate = Vector3::new(0.3, -0.2, 0.1);
        let spline = RotationInterpolation::<f64, 4>::new().end_rate(rate).fit(&t, &keys)?;
        t.iter().zip(&keys).for_each(|(&t, &key)| close(apart(spline.eval(t), key), 0.0, 512.0 * EPS));
        close((spline.angular_velocity(t[m - 1]) - rate).norm(), 0.0, 1e5 * EPS);
        for knot in spline.basis().breakpoints().into_iter().skip(1) {
            let [before, after] = [knot.next_down(), knot].map(|t| spline.angular_acceleration(t));
            close((before - after).norm(), 0.0, EPS.sqrt() * (1.0 + after.norm()));
        }
        let signed = |q: &Turn| Turn::new_unchecked(*(world * q * body) * [1.0, -1.0][random.below(2)]);
        let (others, backwards): (Vec<Turn>, Vec<f64>) = (keys.iter().rev().map(signed).collect(), t.iter().rev().copied().collect());
        let other = RotationInterpolation::<f64, 4>::new().end_rate(body.inverse() * rate).fit(&backwards, &others)?;
        close(worst(&linspace(t[0] - 1.0, t[m - 1] + 1.0, 50), |t| apart(other.eval(t), world * spline.eval(t) * body)), 0.0, EPS.sqrt());
    }
}

#[test]
fn a_fast_spin_makes_all_its_turns_and_half_a_turn_is_refused() -> Outcome {
    let (t, axis) = (linspace(0.0, 40.0, 41), Vector3::new(2.0, -1.0, 2.0) / 3.0);
    let spin = interpolate_rotations(&t, &map(&t, |t| Turn::new(axis * 3.1 * t)))?;
    close(
        worst(&linspace(-2.0, 42.0, 333), |t| (spin.angular_velocity(t) - axis * 3.1).norm()),
        0.0,
        1e5 * EPS,
    );
    let held = spin.with_extrapolation(Extrapolation::Constant)?;
    assert_eq!((held.eval(50.0), held.angular_velocity(50.0)), (held.eval(40.0), Vector3::zeros()));
    assert!(
        held.eval(f64::NAN).w.is_nan()
            && held.try_eval(50.0).is_err()
            && held.with_extrapolation(Extrapolation::Zero).is_err()
    );
    let keys = [PI + 0.1, 0.0, 0.1].map(|angle| Turn::new(axis * angle));
    let error = Error::HalfTurn { argument: "rotations", first: 2, second: 0 };
    assert_eq!(interpolate_rotations(&[2.0, 0.0, 1.0], &keys).unwrap_err(), error);
    assert_eq!(smooth_rotations(&[2.0, 0.0, 1.0], &keys).unwrap_err(), error);
    Ok(())
}

#[test]
fn an_imu_on_a_roundabout_reads_its_closed_form() -> Outcome {
    let t = linspace(0.0, 3.0, 301);
    let ride = interpolate_poses(
        &t,
        &map(&t, |t| {
            Isometry3::rotation(Vector3::z() * 2.0 * t) * Isometry3::translation(5.0, 0.0, 0.0)
        }),
    )?;
    for reading in ride.imu_many(&[0.5, 2.22], Vector3::z() * -9.81) {
        // The second derivative of a cubic is off by h²·f⁗/12.
        close(
            (reading.specific_force - Vector3::new(-20.0, 0.0, 9.81)).norm(),
            0.0,
            1e-4 * 80.0 / 11.0,
        );
        close((reading.angular_velocity - Vector3::z() * 2.0).norm(), 0.0, 1e4 * EPS);
    }
    approx::assert_abs_diff_eq!(ride, ride.clone());
    Ok(())
}

#[test]
fn smoothing_recovers_the_rate_and_the_noise_in_any_frames() -> Outcome {
    let (t, random) = (linspace(0.0, 8.0, 400), &mut Random::new(2));
    // Up to 1.2 radians from one attitude to the next.
    for (spin, sigma) in [(0.0, 0.02), (2.0, 1e-4), (2.0, 0.1), (60.0, 0.01)] {
        let measured = map(&t, |t| top(t, spin) * any_turn(random, sigma));
        let fit = smooth_rotations(&t, &measured)?;
        let squares: f64 = t.iter().map(|&t| apart(fit.eval(t), top(t, spin)).powi(2)).sum();
        let rates: f64 = t
            .iter()
            .map(|&t| (fit.spline().angular_velocity(t) - top_rate(t, spin)).norm_squared())
            .sum();
        let (error, rate) =
            ((squares / 1200.0).sqrt() / sigma, (rates / 1200.0).sqrt() / (sigma * 50.0));
        println!(
            "{spin} {sigma}: {error:.2} of the noise; rates {rate:.3} of differences; {:.1} dof; noise {:.3}",
            fit.effective_dof(),
            fit.noise_level() / sigma
        );
        // With a quarter of the points as degrees of freedom, half the noise would remain.
        assert!(error < 0.5 && rate < 0.25);
        close(fit.noise_level(), sigma, 4.0 * sigma / 1800.0_f64.sqrt());
        let [world, body] = [(); 2].map(|()| any_turn(random, 2.0));
        let other =
            smooth_rotations(&t, &measured.iter().map(|q| world * q * body).collect::<Vec<_>>())?;
        close(worst(&t, |t| apart(other.eval(t), world * fit.eval(t) * body)), 0.0, 0.05 * sigma);
    }
    Ok(())
}

#[test]
fn weights_count_and_a_long_gap_in_a_spin_is_refused() -> Outcome {
    let (t, random) = (linspace(0.0, 8.0, 300), &mut Random::new(3));
    let sigmas: Vec<f64> = (0..300).map(|i| if i % 3 == 0 { 0.001 } else { 0.1 }).collect();
    let measured: Vec<Turn> =
        t.iter().zip(&sigmas).map(|(&t, &sigma)| top(t, 2.0) * any_turn(random, sigma)).collect();
    let fit = RotationSmoother::<f64, 4>::new().with_sigmas(&sigmas).fit(&t, &measured)?;
    assert!(worst(&t[..298], |t| apart(fit.eval(t), top(t, 2.0))) < 0.004);
    close(fit.noise_level(), 1.0, 4.0 / 1600.0_f64.sqrt());

    let (steady, weights) = (
        map(&t, |t| Turn::new(Vector3::y() * 3.0 * t) * any_turn(random, 0.01)),
        map(&t, |t| f64::from(!(3.0..4.5).contains(&t))),
    );
    assert!(matches!(
        RotationSmoother::<f64, 4>::new().with_weights(&weights).fit(&t, &steady),
        Err(Error::HalfTurn { first: 112, second: 169, .. })
    ));
    Ok(())
}

#[test]
fn single_precision_and_dual_numbers_interpolate() -> Outcome {
    let t = linspace(0.0, 8.0, 30);
    let narrow =
        interpolate_rotations(&map(&t, |t| t as f32), &map(&t, |t| top(t, 2.0).cast::<f32>()))?;
    let wide = interpolate_rotations(&t, &map(&t, |t| top(t, 2.0)))?;
    close(apart(narrow.eval(3.3).cast(), wide.eval(3.3)), 0.0, 100.0 * f64::from(f32::EPSILON));
    // At rest, turning every key alike turns the spline by as much.
    let nudge = UnitQuaternion::new_unchecked(nalgebra::Quaternion::new(
        1.0.into(),
        Dual64::new(0.0, 0.5),
        0.0.into(),
        0.0.into(),
    ));
    close(
        interpolate_rotations(&map(&t, Dual64::from), &[nudge; 30])?.eval(3.3.into()).i.eps,
        0.5,
        64.0 * EPS,
    );
    Ok(())
}

#[test]
fn bursts_are_refused_and_copied_rows_count_once() -> Outcome {
    let (all, random) = (linspace(0.0, 6.0, 301), &mut Random::new(4));
    let bursts: Vec<f64> =
        all.iter().copied().enumerate().filter(|(i, _)| i % 25 < 3).map(|(_, t)| t).collect();
    let near_an_end = [&all[..2], &all[22..]].concat();
    for t in [bursts, near_an_end] {
        let spin = map(&t, |t| Turn::new(Vector3::z() * 10.0 * t) * any_turn(random, 0.001));
        assert!(matches!(smooth_rotations(&t, &spin), Err(Error::HalfTurn { .. })));
    }
    let measured = map(&all, |t| top(t, 2.0) * any_turn(random, 0.01));
    assert_eq!(
        smooth_rotations(&all.repeat(2), &measured.repeat(2))?,
        smooth_rotations(&all, &measured)?
    );
    Ok(())
}

#[test]
fn uneven_keys_make_no_turn_that_they_do_not_show() -> Outcome {
    let records: [(&[f64], &[f64]); 3] = [
        (&[0.0, 0.2, 0.4, 3.0], &[0.0, 20.0, 0.0, 0.0]),
        (&[0.0, 10.0, 12.0, 17.0, 77.0], &[0.0, 45.0, 90.0, 180.0, 180.0]),
        (&[0.0, 0.1, 0.2, 9.0, 9.1, 9.2], &[0.0, 10.0, 0.0, 0.0, 10.0, 0.0]),
    ];
    for (t, degrees) in records {
        let keys = map(degrees, |angle| Turn::new(Vector3::z() * angle.to_radians()));
        let spline = interpolate_rotations(t, &keys)?;
        let chords = RotationInterpolation::<f64, 2>::new().fit(t, &keys)?;
        close(worst(t, |t| apart(spline.eval(t), chords.eval(t))), 0.0, 256.0 * EPS);
        let at = linspace(0.0, t[t.len() - 1], 2000);
        let swing = worst(&at, |t| apart(spline.eval(t), chords.eval(t)));
        // The limit is a radian or the longest step, and the spline follows its guide only nearly.
        let longest = keys.windows(2).map(|pair| apart(pair[0], pair[1])).fold(1.0, f64::max);
        assert!(swing < 1.1 * longest, "{degrees:?}: {swing}");
    }
    Ok(())
}

fn yaw(angle: f64) -> Turn {
    Turn::new(Vector3::z() * angle)
}

#[test]
fn the_order_of_tied_attitudes_does_not_matter() -> Outcome {
    let t = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0];
    for angles in [[0.1, 0.1, 0.4], [0.1, 0.4, 0.1], [0.4, 0.1, 0.1]] {
        close(smooth_rotations(&t, &map(&angles.repeat(3), yaw))?.eval(1.0).angle(), 0.2, 1e-6);
    }
    Ok(())
}

#[test]
fn a_pause_is_bridged() -> Outcome {
    for (amplitude, sigma) in [(0.02, 0.0), (0.02, 1e-3), (0.4, 1e-2)] {
        let (t, mut random) =
            ([linspace(0.0, 2.0, 101), linspace(62.0, 64.0, 101)].concat(), Random::new(4));
        let truth = |t: f64| yaw(amplitude * (2.0 * PI * t).sin());
        let measured: Vec<Turn> =
            t.iter().map(|&t| truth(t) * any_turn(&mut random, sigma)).collect();
        let fit = smooth_rotations(&t, &measured)?;
        assert!(worst(&t, |t| apart(fit.eval(t), truth(t))) < 3.0 * sigma + 1e-5);
        let swing = worst(&linspace(2.0, 62.0, 600), |t| fit.eval(t).angle());
        assert!(swing < 5.0 * amplitude, "{amplitude}, {sigma}: {swing}");
        let error = fit.standard_error(32.0).z;
        assert!(error > 0.5 * amplitude, "{amplitude}, {sigma}: {error}");
    }
    Ok(())
}

#[test]
fn robust_smoothing_drops_glitches_and_their_copies() -> Outcome {
    let (t, mut random) = (linspace(0.0, 10.0, 400), Random::new(8));
    let mut measured: Vec<Turn> =
        t.iter().map(|&t| top(t, 2.0) * any_turn(&mut random, 0.01)).collect();
    let wild = [0, 31, 90, 91, 92, 200, 260, 333];
    for i in wild {
        measured[i] *= Turn::new(
            any_turn(&mut random, 1.0).scaled_axis().normalize() * (0.3 + 0.008 * i as f64),
        );
    }
    measured[200] = measured[199] * yaw(PI);
    let mask: Vec<f64> = (0..400).map(|i| f64::from(!wild.contains(&i))).collect();
    let smoother = RotationSmoother::<f64, 4>::new();
    let fit = smoother.clone().robust().fit(&t.repeat(2), &measured.repeat(2))?;
    assert_eq!(fit.weights(), Some(&mask.repeat(2)[..]));
    let masked = smoother.with_weights(&mask).fit(&t, &measured)?;
    close(worst(&t, |t| apart(fit.eval(t), masked.eval(t))), 0.0, EPS.sqrt());
    Ok(())
}

#[test]
fn bands_of_the_rotation_and_its_rate_cover() -> Outcome {
    let (t, at, mut inside) = (linspace(0.0, 10.0, 300), linspace(0.1, 9.9, 50), [0.0; 2]);
    for seed in 0..12 {
        let (mut random, spin) = (Random::new(seed), 0.3 * seed as f64);
        let measured: Vec<Turn> =
            t.iter().map(|&t| top(t, spin) * any_turn(&mut random, 0.02)).collect();
        let fit = smooth_rotations(&t, &measured)?;
        for &t in &at {
            let errors = [
                ((fit.eval(t).inverse() * top(t, spin)).scaled_axis(), fit.standard_error(t)),
                (
                    fit.spline().angular_velocity(t) - top_rate(t, spin),
                    fit.angular_velocity_standard_error(t),
                ),
            ];
            for (inside, (error, spread)) in inside.iter_mut().zip(errors) {
                *inside +=
                    (0..3).filter(|&k| error[k].abs() < 1.96 * spread[k]).count() as f64 / 1800.0;
            }
        }
    }
    // The prior of a rate is rougher than this motion, so its band is on the wide side.
    assert!((0.92..0.985).contains(&inside[0]) && (0.92..0.998).contains(&inside[1]), "{inside:?}");
    Ok(())
}

#[test]
fn a_fast_spin_hides_no_glitch() -> Outcome {
    let t = linspace(0.0, 99.0, 100);
    for (seed, rate) in [0.6, 1.0, 1.5].into_iter().enumerate() {
        let mut random = Random::new(seed as u64);
        let mut measured = map(&t, |t| yaw(rate * t) * any_turn(&mut random, 0.01));
        measured[50] *= Turn::new(Vector3::x() * 1.5);
        let fit = RotationSmoother::<f64, 4>::new().robust().fit(&t, &measured)?;
        assert!(worst(&t, |t| apart(fit.eval(t), yaw(rate * t))) < 0.03, "{rate}");
    }
    Ok(())
}
