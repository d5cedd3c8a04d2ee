//! viper, whose keys become variables by what the program has told it anywhere else.
//!
//! The calls of one module are taken to set up one instance. Every read is optional, since a file, a
//! flag or a default may supply the key.

use envlint_engine::value::{Argument, ClassId, Value};
use envlint_engine::{Analysis, Call};
use envlint_facts::files::Location;
use envlint_facts::{Phase, Via};

use crate::GO_MODULES;
use crate::structs::{self, MAX_NESTING};

const LIBRARY: &str = "github.com/spf13/viper";

pub const METHODS: &str =
    ".AutomaticEnv .SetEnvPrefix .SetEnvKeyReplacer .BindEnv .MustBindEnv .SetDefault
    .SetConfigFile .SetConfigType .BindPFlag .IsSet .Get .GetString .GetBool .GetInt .GetInt32
    .GetInt64 .GetUint .GetUint16 .GetUint32 .GetUint64 .GetFloat64 .GetDuration .GetStringSlice
    .GetIntSlice .GetSizeInBytes .Unmarshal .UnmarshalExact";

#[derive(Default)]
struct Naming {
    prefix: String,
    replacements: Vec<(String, String)>,
    /// Whether every key is looked for.
    is_automatic: bool,
}

/// Puts a call aside, if it is viper's.
pub fn note<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let is_unmarshal = call.name.starts_with("Unmarshal");
    let is_viper = match &*analysis.path_of(call.receiver).to_owned() {
        // Much else has these two.
        "" if call.name == "Get" => false,
        "" if is_unmarshal
            && call.arguments.len() > 1
            && analysis.class_of(call.value(0)).is_none() =>
        {
            false
        }
        "" => analysis.imports_library(call.location, LIBRARY),
        path => path.starts_with(LIBRARY),
    };
    is_viper.then_some(())?;
    if is_unmarshal || !analysis.awaits_caller(call.value(0)) {
        analysis.deferred.push(call.clone());
    }
    Some(Value::Unknown)
}

pub fn read_keys(analysis: &mut Analysis<'_>) {
    let mut calls: Vec<_> = (std::mem::take(&mut analysis.deferred).into_iter())
        .map(|call| {
            let path = &analysis.file_at(call.location).path;
            (
                analysis.input().packages.owner(path, &GO_MODULES),
                path,
                call,
            )
        })
        .collect();
    calls.sort_by_key(|(module, path, call)| (*module, *path, call.location.span));
    for calls in calls.chunk_by(|one, other| one.0 == other.0) {
        let mut naming = Naming::default();
        for (.., call) in calls {
            if analysis.place_at(call.location).phase != Phase::Test {
                analysis.on_behalf_of(call.location, |analysis| naming.learn(analysis, call));
            }
        }
        for (.., call) in calls {
            analysis.on_behalf_of(call.location, |analysis| naming.read(analysis, call));
        }
    }
}

impl Naming {
    fn learn<'a>(&mut self, analysis: &mut Analysis<'a>, call: &Call<'a>) {
        let first = analysis.prefix_of(call.value(0));
        match call.name {
            "AutomaticEnv" => self.is_automatic = true,
            // An env file's keys are then the keys themselves.
            "SetConfigFile" | "SetConfigType" => self.is_automatic |= first.ends_with("env"),
            "SetEnvPrefix" if matches!(&*first, "" | "*") => self.prefix = first,
            "SetEnvPrefix" => self.prefix = first + "_",
            "SetEnvKeyReplacer" => {
                let values = analysis.last_link(call.value(0)).map(|it| it.values());
                let mut texts = values
                    .into_iter()
                    .flatten()
                    .filter_map(|it| analysis.text_of(it));
                self.replacements = std::iter::from_fn(|| texts.next().zip(texts.next())).collect();
            }
            _ => {}
        }
    }

    fn read<'a>(&self, analysis: &mut Analysis<'a>, call: &Call<'a>) {
        match (call.name, call.arguments.first()) {
            // A configuration file may have keys that the code never names.
            ("AutomaticEnv", _) => analysis.read_prefix("viper", &self.name(""), call.location),
            ("BindEnv" | "MustBindEnv", _) if call.arguments.len() > 1 => {
                for name in &call.arguments[1..] {
                    analysis.read_optional("viper", *name, Value::Nil);
                }
            }
            ("SetEnvPrefix" | "SetEnvKeyReplacer" | "SetConfigFile" | "SetConfigType", _)
            | (_, None) => {}
            (name, Some(_)) if !self.is_automatic && !name.ends_with("BindEnv") => {}
            // An option may name the fields by another tag.
            ("Unmarshal" | "UnmarshalExact", _) if call.arguments.len() > 1 => {}
            ("Unmarshal" | "UnmarshalExact", Some(target)) => {
                if let Some(class) = analysis.class_of(target.value) {
                    self.read_struct(analysis, class, "", 0);
                }
            }
            (name, Some(key)) => {
                let default = if name == "SetDefault" {
                    call.value(1)
                } else {
                    Value::Nil
                };
                let value = analysis.force(key.value);
                for one in analysis.alternatives(value) {
                    let spelling = analysis.exact(one).and_then(|it| it.spelling);
                    let spelling = spelling.filter(|it| it.file == key.location.file);
                    let name = analysis.text_of(one).unwrap_or_else(|| "*".to_owned());
                    self.read_key(analysis, &name, spelling.unwrap_or(key.location), default);
                }
            }
        }
    }

    fn read_struct(&self, analysis: &mut Analysis<'_>, class: ClassId, path: &str, depth: usize) {
        for field in structs::fields(analysis, class) {
            let (name, flags) = field.name_in("mapstructure");
            let key = format!("{path}{}", name.unwrap_or(&field.member.name));
            let path = if flags.contains(&"squash") {
                path
            } else {
                &format!("{key}.")
            };
            match field.inner {
                _ if name == Some("-") => {}
                None => self.read_key(analysis, &key, field.location, Value::Nil),
                _ if depth == MAX_NESTING.most => analysis.give_up(MAX_NESTING, field.location),
                Some(inner) => self.read_struct(analysis, inner, path, depth + 1),
            }
        }
    }

    fn read_key(&self, analysis: &mut Analysis<'_>, key: &str, location: Location, default: Value) {
        match self.name(key) {
            // No shell can set a name with a dot or a dash.
            name if name.contains(['.', '-']) => {}
            name if name.contains('*') => {
                _ = analysis.read_pattern(&name.replace("**", "*"), location, Via::Library("viper"))
            }
            name => {
                let key = Argument::new(analysis.string(name), location);
                analysis.read_optional("viper", key, default);
            }
        }
    }

    fn name(&self, key: &str) -> String {
        let whole = format!("{}{key}", self.prefix).to_uppercase();
        let (mut name, mut rest) = (String::new(), &*whole);
        // A `strings.Replacer` goes through the text once, and the first pair that fits wins.
        while let Some(next) = rest.chars().next() {
            let mut pairs = self.replacements.iter().map(|(old, new)| (&**old, &**new));
            let pair = pairs.find(|(old, _)| !old.is_empty() && rest.starts_with(old));
            let same = &rest[..next.len_utf8()];
            let (old, new) = pair.unwrap_or((same, same));
            name.push_str(new);
            rest = &rest[old.len()..];
        }
        name
    }
}
