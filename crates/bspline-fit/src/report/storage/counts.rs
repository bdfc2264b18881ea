//! The record of a fit to counts. Version 3 adds the scatter of overdispersed counts after the
//! fields of version 1.

use crate::report::{counts::CountFit, fit::Fit};
use bspline_core::{
    Real,
    internal::{Header, check},
};
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
};
use std::{fmt, marker::PhantomData};

const KIND: &str = "fit to counts";
const WITH_SCATTER: u32 = 3;

#[derive(Serialize, Deserialize)]
struct CountRecord<F, S> {
    header: Header,
    log_rate: F,
    #[serde(skip_serializing_if = "Option::is_none")]
    scatter: Option<S>,
}

impl<T: Real + Serialize, const K: usize> Serialize for CountFit<T, K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let header = Header::new::<T, K, T>(KIND).with_version(if self.scatter.is_some() {
            WITH_SCATTER
        } else {
            1
        });
        CountRecord { header, log_rate: &self.log_rate, scatter: self.scatter }
            .serialize(serializer)
    }
}

/// A binary format does not say how many fields follow, so only the version can.
struct ByVersion<F, S>(PhantomData<(F, S)>);

impl<'de, F: Deserialize<'de>, S: Deserialize<'de>> Visitor<'de> for ByVersion<F, S> {
    type Value = CountRecord<F, S>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a {KIND}")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let header: Header =
            fields.next_element()?.ok_or_else(|| Error::missing_field("header"))?;
        let log_rate = fields.next_element()?.ok_or_else(|| Error::missing_field("log_rate"))?;
        let scatter =
            if header.version() == WITH_SCATTER { fields.next_element()?.flatten() } else { None };
        Ok(CountRecord { header, log_rate, scatter })
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
        CountRecord::deserialize(MapAccessDeserializer::new(fields))
    }
}

impl<'de, T: Real + Deserialize<'de>, const K: usize> Deserialize<'de> for CountFit<T, K> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let CountRecord::<Fit<T, K>, (T, T)> { header, log_rate, scatter } = deserializer
            .deserialize_struct(
                "CountRecord",
                &["header", "log_rate", "scatter"],
                ByVersion(PhantomData),
            )?;
        header.check_against(Header::new::<T, K, T>(KIND).with_version(if scatter.is_some() {
            WITH_SCATTER
        } else {
            1
        }))?;
        for number in scatter.into_iter().flat_map(|(factor, excess)| [factor, excess]) {
            check::non_negative("the scatter of the counts", number).map_err(Error::custom)?;
        }
        Ok(Self { log_rate, scatter })
    }
}
