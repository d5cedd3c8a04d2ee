//! Deserializes one value.

use envlint_registry_core::model::{Type, Variable};
use envlint_registry_core::value;
use serde::de::value::SeqDeserializer;
use serde::de::{Deserializer, Error, IntoDeserializer, Visitor};

use super::{Access, Failure};
use crate::{Value, secret};

/// A value, or an item of a list. The type asked for decides how it is read; the declared type
/// decides when the caller has no preference.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    text: &'a str,
    kind: &'a Type,
    /// A secret that is not yet inside a `Secret`.
    locked: bool,
}

impl<'a> Text<'a> {
    pub fn new(variable: &'a Variable, value: &'a Value, access: Access) -> Self {
        Self {
            text: value.expose(),
            kind: &variable.kind,
            locked: value.secret && access == Access::Wrapped,
        }
    }

    fn open(self) -> Result<&'a str, Failure> {
        if self.locked {
            return Err(Failure::Unwrapped);
        }
        Ok(self.text)
    }

    fn json<T>(
        self,
        read: impl FnOnce(&mut JsonReader<'a>) -> serde_json::Result<T>,
    ) -> Result<T, Failure> {
        let mut reader = serde_json::Deserializer::from_str(self.open()?);
        let value = read(&mut reader).and_then(|value| reader.end().map(|()| value));
        value.map_err(Failure::custom)
    }

    fn is_json(self) -> bool {
        matches!(self.kind, Type::Json { .. })
    }
}

type JsonReader<'a> = serde_json::Deserializer<serde_json::de::StrRead<'a>>;

macro_rules! parse {
    ($($method:ident $visit:ident $expected:literal)+) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
            let parsed = self.open()?.parse();
            visitor.$visit(parsed.map_err(|_| Failure::Expected($expected.to_owned()))?)
        }
    )+};
}

macro_rules! forward {
    ($target:ident: $($method:ident($($unused:ty),*))+) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* visitor: V) -> Result<V::Value, Failure> {
            self.$target(visitor)
        }
    )+};
}

impl<'de> Deserializer<'de> for Text<'de> {
    type Error = Failure;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        match self.kind {
            Type::Boolean => self.deserialize_bool(visitor),
            Type::Number => self.deserialize_f64(visitor),
            Type::Integer | Type::Port => self.deserialize_i64(visitor),
            Type::List { .. } => self.deserialize_seq(visitor),
            Type::Json { .. } => self.json(|json| json.deserialize_any(visitor)),
            _ => self.deserialize_str(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        visitor.visit_borrowed_str(self.open()?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        let expected = || Failure::Expected("a boolean (true/false, 1/0 or yes/no)".to_owned());
        visitor.visit_bool(value::boolean(self.open()?).ok_or_else(expected)?)
    }

    /// An empty value is `None` for the types that have no empty form.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        if self.text.is_empty() && !self.kind.has_empty_form() {
            return visitor.visit_none();
        }
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Failure> {
        let locked = self.locked && name != secret::MARKER;
        visitor.visit_newtype_struct(Self { locked, ..self })
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        let (kind, separator) = match self.kind {
            Type::Json { .. } => return self.json(|json| json.deserialize_seq(visitor)),
            Type::List { of, separator } => (&**of, &**separator),
            // Splitting an item again would let a recursive type go on for ever.
            _ => return Err(Failure::Expected("a variable of the type list".to_owned())),
        };
        let items = value::items(self.text, separator).map(|text| Self { text, kind, ..self });
        SeqDeserializer::new(items).deserialize_any(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        self.json(|json| json.deserialize_map(visitor))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        if self.is_json() || (name, fields) != ("Duration", &["secs", "nanos"]) {
            return self.json(|json| json.deserialize_struct(name, fields, visitor));
        }
        let expected = || Failure::Expected("a duration with its unit, such as 30s".to_owned());
        let time = value::duration(self.open()?).ok_or_else(expected)?;
        let parts = [time.as_secs(), time.subsec_nanos().into()];
        visitor.visit_seq(SeqDeserializer::new(parts.into_iter()))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        if self.is_json() {
            return self.json(|json| json.deserialize_enum(name, variants, visitor));
        }
        visitor.visit_enum(self.open()?.into_deserializer())
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        visitor.visit_borrowed_bytes(self.open()?.as_bytes())
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        visitor.visit_unit()
    }

    parse! {
        deserialize_u8 visit_u8 "an integer from 0 to 255"
        deserialize_u16 visit_u16 "an integer from 0 to 65535"
        deserialize_u32 visit_u32 "an integer that fits a u32"
        deserialize_u64 visit_u64 "an integer that fits a u64"
        deserialize_u128 visit_u128 "an integer that fits a u128"
        deserialize_i8 visit_i8 "an integer from -128 to 127"
        deserialize_i16 visit_i16 "an integer that fits an i16"
        deserialize_i32 visit_i32 "an integer that fits an i32"
        deserialize_i64 visit_i64 "an integer that fits an i64"
        deserialize_i128 visit_i128 "an integer that fits an i128"
        deserialize_f32 visit_f32 "a number"
        deserialize_f64 visit_f64 "a number"
        deserialize_char visit_char "one character"
    }

    forward!(deserialize_str: deserialize_string() deserialize_identifier());
    forward!(deserialize_bytes: deserialize_byte_buf());
    forward!(deserialize_unit: deserialize_unit_struct(&'static str) deserialize_ignored_any());
    forward!(deserialize_seq: deserialize_tuple(usize) deserialize_tuple_struct(&'static str, usize));
}

impl<'de> IntoDeserializer<'de, Failure> for Text<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
