//! Deserializes a struct whose fields are variables.

use serde::de::{DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor};
use serde::forward_to_deserialize_any;

use super::text::Text;
use super::{Access, Failure};
use crate::Resolver;
use crate::resolver::Slot;

#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    pub resolver: &'a Resolver,
    pub access: Access,
}

/// No value: only an `Option` can be made of it.
pub(super) struct Absent;

impl<'de> Deserializer<'de> for Fields<'de> {
    type Error = Failure;

    // serde buffers a flattened struct, after which a secret could go into any type.
    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Failure> {
        let what = "a struct with named fields, none of them flattened";
        Err(Failure::Expected(what.to_owned()))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        let resolver = self.resolver;
        let mut left: Vec<(&str, usize)> = Vec::new();
        for name in names {
            let Some(index) = resolver.find_field(name) else {
                continue;
            };
            // A field and its alias may name the same variable.
            let is_new = left.iter().all(|(_, other)| *other != index);
            if is_new && matches!(resolver.slots[index], Slot::Set(_) | Slot::Failed(_)) {
                left.push((name, index));
            }
        }
        left.reverse();
        visitor.visit_map(Entries { fields: self, left })
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

struct Entries<'a> {
    fields: Fields<'a>,
    /// The fields still to fill and their variables, last first.
    left: Vec<(&'static str, usize)>,
}

impl<'de> MapAccess<'de> for Entries<'de> {
    type Error = Failure;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Failure> {
        let next = self.left.last();
        next.map(|(name, _)| seed.deserialize(name.into_deserializer()))
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Failure> {
        let Fields { resolver, access } = self.fields;
        let Some((name, index)) = self.left.pop() else {
            return seed.deserialize(Absent);
        };
        let Slot::Set(value) = &resolver.slots[index] else {
            return Err(Failure::Fault(Box::new(resolver.absence(index))));
        };
        let variable = resolver.variable(index);
        let outcome = seed.deserialize(Text::new(variable, value, access));
        outcome.map_err(|failure| {
            let target = format!("value for the field `{name}`");
            Failure::Fault(Box::new(failure.about(variable, value, &target)))
        })
    }
}

impl<'de> Deserializer<'de> for Absent {
    type Error = Failure;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Failure> {
        Err(Failure::Expected("a value".to_owned()))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        visitor.visit_none()
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}
