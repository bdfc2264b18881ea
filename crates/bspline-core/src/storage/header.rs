//! What every stored record begins with.

use crate::{error::Error, input::check};
use alloc::{string::String, vec::Vec};
use bspline_linalg::{
    Real, Value,
    internal::{epsilon, to_f64},
};
use serde::{Deserialize, Deserializer, Serialize, de};

/// The latest format. Each record is written in the earliest that holds it.
const LATEST: u32 = 3;

/// The format version, and the type that was written.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    kind: String,
    order: u32,
    /// The reals in one value.
    components: u32,
    /// The width of one real.
    bits: u32,
}

/// Refuses an unknown version at once, since the layout of what follows is unknown too.
fn known_version<'de, R: Deserializer<'de>>(deserializer: R) -> Result<u32, R::Error> {
    match u32::deserialize(deserializer)? {
        known @ 1..=LATEST => Ok(known),
        other => Err(de::Error::custom(format_args!(
            "format version {other} is unknown to this release, which reads versions 1 to {LATEST}; upgrade the library"
        ))),
    }
}

impl Header {
    /// The header of a type.
    pub fn new<T: Real, const K: usize, V: Value<T>>(kind: &str) -> Self {
        Self::of_order::<T, V>(kind, K)
    }

    /// The header of a type whose order is a run-time value.
    pub fn of_order<T: Real, V: Value<T>>(kind: &str, order: usize) -> Self {
        let bits = if to_f64(epsilon::<T>()) > 1e-10 { 32 } else { 64 };
        Self {
            version: 1,
            kind: kind.into(),
            order: order as u32,
            components: V::COMPONENTS as u32,
            bits,
        }
    }

    /// The same header in another version of the format.
    #[must_use]
    pub fn with_version(self, version: u32) -> Self {
        Self { version, ..self }
    }

    /// The version of the format.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// What was written, and its order.
    pub fn contents(&self) -> (&str, usize) {
        (&self.kind, self.order as usize)
    }

    /// Fails unless this is the header of that type.
    pub fn check<T: Real, const K: usize, V: Value<T>, E: de::Error>(
        &self,
        kind: &str,
    ) -> Result<(), E> {
        self.check_against(Self::new::<T, K, V>(kind))
    }

    /// Fails unless this is the header wanted.
    pub fn check_against<E: de::Error>(&self, wanted: Self) -> Result<(), E> {
        if *self == wanted {
            Ok(())
        } else {
            Err(E::custom(format_args!("the data holds {self}, but was read as {wanted}")))
        }
    }
}

impl core::fmt::Display for Header {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let Self { version, kind, order, components, bits } = self;
        write!(f, "a {kind} of order {order} with {components} f{bits} in each value")?;
        write!(f, " (format version {version})")
    }
}

/// The reals of each value in turn.
pub fn flatten<T: Real, V: Value<T>>(values: &[V]) -> Vec<T> {
    values.iter().flat_map(|value| (0..V::COMPONENTS).map(|i| value.component(i))).collect()
}

/// The inverse of [`flatten`].
pub fn unflatten<T: Real, V: Value<T>>(reals: &[T]) -> Result<Vec<V>, Error> {
    let size = V::COMPONENTS.max(1);
    check::length("the list of stored numbers", reals.len().next_multiple_of(size), reals.len())?;
    Ok(reals.chunks_exact(size).map(|value| V::from_components(|i| value[i])).collect())
}

/// Implements serde's traits through a record that has a field `header`: from a way to make the record,
/// and a way back that checks it.
#[doc(hidden)]
#[macro_export]
macro_rules! stored_as {
    ($header:expr, [$($parameters:tt)*] $type:ty, $record:ty, |$this:ident, $head:ident| $write:expr, |$read:ident| $check:expr) => {
        impl<T: $crate::Real + ::serde::Serialize, $($parameters)*> ::serde::Serialize for $type {
            fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let ($this, $head) = (self, $header);
                ::serde::Serialize::serialize(&$write, serializer)
            }
        }

        impl<'de, T: $crate::Real + ::serde::Deserialize<'de>, $($parameters)*> ::serde::Deserialize<'de> for $type {
            fn deserialize<R: ::serde::Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
                let $read = <$record as ::serde::Deserialize>::deserialize(deserializer)?;
                $read.header.check_against($header)?;
                let checked = move || -> Result<Self, $crate::Error> { $check };
                checked().map_err(::serde::de::Error::custom)
            }
        }
    };
}

/// Declares a record of version 1 to which version 3 added a last field. It is written as version 1 if
/// that field is `None`. Once read, its header has version 1 either way.
#[doc(hidden)]
#[macro_export]
macro_rules! grown_record {
    ($name:ident<$($part:ident),*> { $($field:ident: $type:ty),* } + $more:ident: $more_type:ty) => {
        #[derive(::serde::Serialize, ::serde::Deserialize)]
        #[serde(remote = "Self")]
        struct $name<$($part),*> {
            header: $crate::internal::Header,
            $($field: $type,)*
            #[serde(skip_serializing_if = "Option::is_none")]
            $more: Option<$more_type>,
        }

        impl<$($part),*> $name<$($part),*> {
            #[allow(dead_code, clippy::too_many_arguments)]
            fn new(header: $crate::internal::Header, $($field: $type,)* $more: Option<$more_type>) -> Self {
                Self { header: header.with_version(if $more.is_some() { 3 } else { 1 }), $($field,)* $more }
            }
        }

        impl<$($part: ::serde::Serialize),*> ::serde::Serialize for $name<$($part),*> {
            fn serialize<W: ::serde::Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
                Self::serialize(self, serializer)
            }
        }

        impl<'de, $($part: ::serde::Deserialize<'de>),*> ::serde::Deserialize<'de> for $name<$($part),*> {
            fn deserialize<R: ::serde::Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
                use ::serde::de::{Error, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer};

                // A binary format does not say how many fields follow, so only the version can.
                struct ByVersion<X>(::core::marker::PhantomData<X>);
                impl<'de, $($part: ::serde::Deserialize<'de>),*> Visitor<'de> for ByVersion<$name<$($part),*>> {
                    type Value = $name<$($part),*>;

                    fn expecting(&self, f: &mut ::core::fmt::Formatter) -> ::core::fmt::Result {
                        f.write_str(stringify!($name))
                    }

                    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
                        let header: $crate::internal::Header =
                            fields.next_element()?.ok_or_else(|| Error::missing_field("header"))?;
                        $(let $field = fields.next_element()?.ok_or_else(|| Error::missing_field(stringify!($field)))?;)*
                        let $more = if header.version() == 3 { fields.next_element()?.flatten() } else { None };
                        Ok($name { header, $($field,)* $more })
                    }

                    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
                        $name::deserialize(MapAccessDeserializer::new(fields))
                    }
                }

                let names = &["header", $(stringify!($field),)* stringify!($more)];
                let visitor = ByVersion::<Self>(::core::marker::PhantomData);
                let read = deserializer.deserialize_struct(stringify!($name), names, visitor)?;
                let version = if read.$more.is_some() { 3 } else { 1 };
                read.header.check_against(read.header.clone().with_version(version))?;
                Ok(Self { header: read.header.with_version(1), ..read })
            }
        }
    };
}
