//! A field's names, its need and its default.

use envlint_engine::tree::{CALL, Member};
use envlint_engine::value::{ClassId, Field, ObjectId, Value};
use envlint_engine::{Analysis, Declaration};
use envlint_facts::Need;
use envlint_facts::files::Location;
use rustc_hash::FxHashSet;

use super::annotations::{Shape, is_json};
use super::{MAX_NESTING, Settings, validators};

const LIBRARY: &str = "pydantic-settings";

/// Where a model is among those that hold each other.
#[derive(Clone, Copy)]
pub struct Level<'p> {
    prefix: &'p str,
    depth: usize,
    /// Whether it, or a model that holds it, has a default.
    is_optional: bool,
}

impl<'p> Level<'p> {
    pub fn top(prefix: &'p str) -> Self {
        Self {
            prefix,
            depth: 0,
            is_optional: false,
        }
    }
}

impl<'a> Settings<'a> {
    pub fn read_fields(
        &mut self,
        analysis: &mut Analysis<'a>,
        class: ClassId,
        instance: ObjectId,
        level: Level<'_>,
    ) {
        analysis.heap[instance].is_sealed = false;
        let (lineage, mut seen) = (analysis.lineage(class), FxHashSet::default());
        let checks = lineage.iter().flat_map(|&it| validators(analysis, it));
        let converted: Vec<_> = checks.flat_map(|it| it.values()).collect();
        for &owner in lineage.iter().rev() {
            for member in &analysis.heap[owner].code.members {
                let (name, value) = (&*member.name, analysis.class_field(owner, &member.name));
                let is_code = matches!(value, Some(Value::Function(_) | Value::Class(_)));
                let is_field = member.annotation.is_some() || (self.is_first_version && !is_code);
                if is_field
                    && !name.starts_with('_')
                    && name != "model_config"
                    && seen.insert(name)
                    && let Some(mut shape) = Shape::of(analysis, owner, member)
                {
                    // What is not JSON is refused before any validator sees it.
                    let names_it =
                        |it: &Value| analysis.is_text(*it, name) || analysis.is_text(*it, "*");
                    shape
                        .value_type
                        .take_if(|it| !is_json(it) && converted.iter().any(names_it));
                    let value = self.read_field(analysis, (owner, member), &shape, level);
                    analysis.set_field(instance, Field::new(name, value));
                }
            }
        }
    }

    fn read_field(
        &mut self,
        analysis: &mut Analysis<'a>,
        (class, member): (ClassId, &'a Member),
        shape: &Shape<'a>,
        level: Level<'_>,
    ) -> Value {
        let location = analysis.member_location(class, member);
        let has_default = shape.default.or(shape.keyword("default_factory")).is_some()
            || (self.is_first_version && shape.is_optional);
        let names = self.names_of(analysis, member, shape, level);
        let mut nested = None;
        if let Some(delimiter) = analysis.text_of(self.option("env_nested_delimiter"))
            && (shape.model.is_some() || shape.is_mapping)
        {
            let (prefix, depth) = (&format!("{}{delimiter}", names[0].0), level.depth + 1);
            self.names.push(format!("{prefix}*").to_uppercase());
            match shape.model {
                None => analysis.read_prefix(LIBRARY, prefix, location),
                Some(_) if depth > MAX_NESTING.most => analysis.give_up(MAX_NESTING, location),
                Some(model) => {
                    let (instance, is_optional) =
                        (analysis.blank(model), level.is_optional || has_default);
                    self.read_fields(
                        analysis,
                        model,
                        instance,
                        Level {
                            prefix,
                            depth,
                            is_optional,
                        },
                    );
                    nested = Some(Value::Object(instance));
                }
            }
        }
        let is_open = self.is_customized
            || self.given.contains(&&*member.name)
            || self.has("secrets_dir cli_parse_args toml_file yaml_file json_file");
        let need = match () {
            () if has_default || nested.is_some() => Need::Optional,
            () if is_open || names.len() > 1 || shape.model.is_some() => Need::UnlessGiven,
            () if level.is_optional => Need::Unknown,
            () => Need::Required,
        };
        let value_type = shape.constrained(analysis).filter(|it| match is_json(it) {
            _ if self.is_customized => false,
            true if self.has("json_loads") => false,
            true => {
                !self.has("enable_decoding") || analysis.is_true(self.option("enable_decoding"))
            }
            false => !self.has("env_parse_none_str"),
        });
        let [skips_empty, keeps_case] =
            ["env_ignore_empty", "case_sensitive"].map(|it| analysis.is_true(self.option(it)));
        let description = shape
            .keyword("description")
            .and_then(|it| analysis.text_of(it));
        let mut values = Vec::new();
        for (name, spelling) in names {
            let upper = name.to_uppercase();
            self.names.push(upper.clone());
            let spelling = spelling.filter(|_| keeps_case || name == upper);
            let declaration = Declaration {
                spelling,
                need,
                default: shape.default,
                value_type: value_type.clone().map(|it| it.unless_empty(skips_empty)),
                is_secret: shape.is_secret,
                ignores_case: !keeps_case,
                description: description.clone(),
                ..Declaration::new(
                    if keeps_case { name } else { upper },
                    spelling.unwrap_or(location),
                )
            };
            values.push(analysis.declare(LIBRARY, declaration));
        }
        let value = analysis.either(values);
        analysis.name_holder(value, &member.name, analysis.heap[class].location);
        if !shape.is_secret {
            return nested.unwrap_or(value);
        }
        let getter = Value::Object(analysis.record([(CALL, value)]));
        let secret = analysis.record([("get_secret_value", getter)]);
        analysis.heap[secret].is_sealed = true;
        Value::Object(secret)
    }

    /// A field's names, at least one, each with the place where it is written in full.
    fn names_of(
        &self,
        analysis: &mut Analysis<'a>,
        member: &Member,
        shape: &Shape<'a>,
        level: Level<'_>,
    ) -> Vec<(String, Option<Location>)> {
        let alias = match self.is_first_version {
            true => shape.keyword("env"),
            false => shape.keyword("validation_alias").or(shape.keyword("alias")),
        };
        if self.has("alias_generator") && alias.is_none() && !self.is_first_version {
            return vec![("*".to_owned(), None)];
        }
        let [alias_prefix, prefix] = match &*analysis.prefix_of(self.option("env_prefix_target")) {
            target if level.depth > 0 || target == "all" => [level.prefix; 2],
            "alias" => [level.prefix, ""],
            _ => ["", level.prefix],
        };
        let choices = alias.map(|alias| match analysis.last_link(alias) {
            Some(link) if link.name == "AliasChoices" => link.values(),
            _ => analysis.one_or_many(alias),
        });
        let mut names = Vec::new();
        for choice in choices.into_iter().flatten().filter(|it| *it != Value::Nil) {
            let path = analysis.last_link(choice).and_then(|path| path.value(0));
            let choice = analysis.force(path.unwrap_or(choice));
            let spelling = analysis.exact(choice).and_then(|it| it.spelling);
            let name = format!("{alias_prefix}{}", analysis.prefix_of(choice));
            names.push((name, spelling.filter(|_| alias_prefix.is_empty())));
        }
        let own = format!("{prefix}{}", member.name);
        let takes_own = ["populate_by_name", "validate_by_name"]
            .iter()
            .any(|it| analysis.is_true(self.option(it)));
        if names.is_empty()
            || (takes_own && !names.iter().any(|it| it.0.eq_ignore_ascii_case(&own)))
        {
            names.push((own, None));
        }
        names
    }
}
