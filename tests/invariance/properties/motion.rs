//! Attitudes have frames and signs where other values have units and offsets.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{Isometry3, UnitQuaternion, Vector3, convert, convert_unchecked},
    *,
};
use proptest::prelude::*;
use rand::seq::SliceRandom;

type Turn = UnitQuaternion<f64>;

/// A time, an attitude and a weight.
type Row = (f64, Turn, f64);

/// The attitudes at these times by each entry point. Only the smoother gets the masked rows, and the
/// robust one gets each row so many times.
fn attitudes<T: Real>(rows: &[Row], copies: usize, at: &[f64]) -> Result<[Vec<Turn>; 4], Error> {
    let lists = |rows: &[Row]| -> (Vec<T>, Vec<UnitQuaternion<T>>) {
        rows.iter().map(|&(t, q, _)| (convert::<f64, T>(t), q.cast::<T>())).unzip()
    };
    let counted: Vec<Row> = rows.iter().copied().filter(|row| row.2 > 0.0).collect();
    let ((t, keys), (all, measured)) = (lists(&counted), lists(rows));
    let weights: Vec<T> = rows.iter().map(|row| convert(row.2)).collect();
    let poses: Vec<_> =
        keys.iter().map(|&q| Isometry3::from_parts(Vector3::x().into(), q)).collect();
    let splines = [
        interpolate_rotations(&t, &keys)?,
        interpolate_poses(&t, &poses)?.rotation().clone(),
        RotationSmoother::new().with_weights(&weights).fit(&all, &measured)?.into_spline(),
        RotationSmoother::new()
            .robust()
            .fit(&t.repeat(copies), &keys.repeat(copies))?
            .into_spline(),
    ];
    let wide = |q: UnitQuaternion<T>| Turn::new_normalize(q.coords.map(convert_unchecked).into());
    Ok(splines.map(|spline| map(at, |t| wide(spline.eval(convert(t))))))
}

fn check<T: Real>(random: &mut Random) -> Outcome {
    let (m, sigma, spin) = (20 + random.below(60), 0.01, random.uniform(0.0, 6.0));
    let any_turn =
        |random: &mut Random, size: f64| Turn::new(Vector3::from_fn(|_, _| size * random.normal()));
    let pause = 40 * random.below(2);
    // These times are exact in `f32`, in all the units below.
    let row = |i: usize| {
        let (t, weight) = (
            (8 * i + pause * usize::from(2 * i > m) + random.below(5)) as f64 / 512.0,
            (1 + random.below(4)) as f64,
        );
        let truth = Turn::from_euler_angles((3.0 * t).sin(), 0.5 * t, spin * t);
        (t, truth * any_turn(random, sigma / weight.sqrt()), weight)
    };
    let rows: Vec<Row> = (0..m).map(row).collect();
    let at: Vec<f64> = rows.windows(2).map(|pair| pair[0].0.midpoint(pair[1].0)).collect();
    let expected = attitudes::<T>(&rows, 1, &at)?;

    let (world, body) = (any_turn(random, 2.0), any_turn(random, 2.0));
    let clock = |t: f64| 1024.0 * t + 65536.0;
    let seen = |&(t, q, w): &Row| {
        let sign = [1.0, -1.0][random.below(2)];
        (clock(t), Turn::new_unchecked(*(world * q * body) * sign), w / 64.0)
    };
    let mut changed: Vec<Row> = rows.iter().map(seen).collect();
    changed.extend([(-9999.0, world, 0.0), (clock(at[3]), body, 0.0)]);
    changed.shuffle(&mut random.0);

    // An interpolant ends within 256ε of its keys, which uneven times magnify at most tenfold. A choice
    // of smoothness may move by a tenth of the noise.
    let rounding = 2560.0 * convert_unchecked::<T, f64>(T::default_epsilon());
    let found = attitudes::<T>(&changed, 2, &map(&at, clock))?;
    for ((found, expected), tolerance) in
        found.iter().zip(&expected).zip([rounding, rounding, 0.1 * sigma, 0.1 * sigma])
    {
        for (found, expected) in found.iter().zip(expected) {
            close(2.0 * (found.inverse() * world * expected * body).imag().norm(), 0.0, tolerance);
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(6))]
    #[test]
    fn order_masks_clocks_frames_and_signs_change_no_motion(seed: u64) {
        check::<f64>(&mut Random::new(seed))?;
        check::<f32>(&mut Random::new(seed))?;
    }
}
