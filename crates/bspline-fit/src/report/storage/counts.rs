//! The record of a fit to counts. Version 3 adds the scatter of overdispersed counts after the
//! fields of version 1.

use crate::report::{counts::CountFit, fit::Fit};
use bspline_core::{
    grown_record,
    internal::{Header, check},
    stored_as,
};

grown_record!(CountRecord<F, S> { log_rate: F } + scatter: S);

stored_as!(Header::new::<T, K, T>("fit to counts"), [const K: usize] CountFit<T, K>, CountRecord<Fit<T, K>, (T, T)>,
    |fit, header| CountRecord::new(header, &fit.log_rate, fit.scatter),
    |record| {
        for number in record.scatter.into_iter().flat_map(|(factor, excess)| [factor, excess]) {
            check::non_negative("the scatter of the counts", number)?;
        }
        Ok(CountFit { log_rate: record.log_rate, scatter: record.scatter })
    }
);
