//! The records of results that are made of fits.

use super::parts::{DAMAGED, StatisticsRecord};
use crate::{
    data::histogram::Scale,
    report::{additive::AdditiveFit, density::DensityFit, fit::Fit, proportions::ProportionFit},
};
use bspline_core::{
    internal::{Header, check},
    stored_as,
};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct ProportionRecord<F> {
    header: Header,
    log_odds: F,
}

stored_as!(Header::new::<T, K, T>("fit to proportions"), [const K: usize] ProportionFit<T, K>, ProportionRecord<Fit<T, K>>,
    |fit, header| ProportionRecord { header, log_odds: &fit.log_odds },
    |record| Ok(ProportionFit { log_odds: record.log_odds })
);

#[derive(Serialize, Deserialize)]
struct DensityRecord<F> {
    header: Header,
    log_rate: F,
    centre: f64,
    width: f64,
    bend: bool,
}

stored_as!(Header::new::<T, K, T>("density"), [const K: usize] DensityFit<T, K>, DensityRecord<Fit<T, K>>,
    |fit, header| {
        let Scale { centre, width, bend } = fit.scale;
        DensityRecord { header, log_rate: &fit.log_rate, centre, width, bend }
    },
    |record| {
        let DensityRecord { log_rate, centre, width, bend, .. } = record;
        check::compatible(centre.is_finite() && width.is_finite() && width > 0.0, DAMAGED)?;
        DensityFit::new(log_rate, Scale { centre, width, bend })
    }
);

#[derive(Serialize, Deserialize)]
struct AdditiveRecord<T, F, L> {
    header: Header,
    trend: F,
    seasons: L,
    effects: Vec<T>,
    statistics: StatisticsRecord<T>,
    coupling: Vec<T>,
}

stored_as!(Header::new::<T, K, T>("additive fit"), [const K: usize] AdditiveFit<T, K>, AdditiveRecord<T, Fit<T, K>, Vec<Fit<T, K>>>,
    |fit, header| AdditiveRecord {
        header,
        trend: &fit.trend,
        seasons: &fit.seasons,
        effects: fit.effects.clone(),
        statistics: StatisticsRecord::new(&fit.statistics),
        coupling: fit.coupling.clone(),
    },
    |record| AdditiveFit::new(record.trend, record.seasons, record.effects, record.statistics.read()?, record.coupling)
);
