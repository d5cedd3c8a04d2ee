//! The libraries that fill a struct from the tags of its fields: their calls, and their tags.

use envlint_engine::frontend::Slot;
use envlint_engine::layout::fits;
use envlint_engine::naming::upper_snake;
use envlint_engine::value::Value;
use envlint_engine::{Analysis, Call};

use crate::lower::TYPE_ARGUMENT;
use crate::structs::{Library, Plan, Planner, StructField};
use crate::types;

pub fn caarlos0<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    if call.name == "Must" {
        return analysis.items(call.value(0))?.first().copied();
    }
    call.name.starts_with("Parse").then_some(())?;
    let is_generic = call.name.starts_with("ParseAs");
    let options = call.value(usize::from(!is_generic));
    let given = analysis.last_link(options);
    let option = |name| given.as_ref()?.named(name);
    let [uses_field_names, requires_all] = ["UseFieldNameByDefault", "RequiredIfNoDef"]
        .map(|name| option(name).is_some_and(|it| analysis.is_true(it)));
    let tag = option("TagName").and_then(|it| analysis.text_of(it));
    let is_open =
        option("Environment").or(option("FuncMap")).is_some() || call.name == "ParseWithFuncs";
    let plan: Planner<'_> = &|field| {
        let mut plan = plan_caarlos0(field, tag.as_deref().unwrap_or("env"));
        plan.derived.take_if(|_| !uses_field_names);
        plan.is_required |= requires_all;
        plan.is_unchecked |= is_open;
        plan
    };
    let mut library = Library::new("caarlos0/env", plan);
    (library.any_base, library.is_open) = (false, is_open);
    let is_unknown = given.is_none() && call.name.ends_with("WithOptions");
    let prefix = option("Prefix").unwrap_or(if is_unknown { options } else { Value::Nil });
    let target = call.given(Slot(0, TYPE_ARGUMENT));
    let filled = library.fill(analysis, call, target, prefix)?;
    Some(if is_generic {
        analysis.list([filled, Value::Unknown])
    } else {
        Value::Unknown
    })
}

fn plan_caarlos0<'a>(field: &StructField<'a>, tag: &str) -> Plan<'a> {
    let (name, flags) = field.name_in(tag);
    if flags.contains(&"-") || name == Some("-") {
        return Plan::default();
    }
    // `HTTPPort` is `HTTP_PORT`: a word starts at a capital beside a small letter, but not at the last.
    let derived = upper_snake(&field.member.name.replace('_', ""), |it| {
        let is_beside = |after: char| after.is_lowercase() || it.before.is_lowercase();
        it.own.is_uppercase() && it.after.is_some_and(is_beside)
    });
    let prefix = field.tag("envPrefix").unwrap_or_default();
    Plan {
        name,
        derived: field.inner.is_none().then_some(derived),
        default: field.tag("envDefault"),
        is_required: flags.contains(&"required") || flags.contains(&"notEmpty"),
        refuses_empty: flags.contains(&"notEmpty"),
        is_unchecked: flags.contains(&"file") || flags.contains(&"expand"),
        inner_prefix: (field.inner.is_some() || !prefix.is_empty()).then(|| prefix.into()),
        may_be_nil: field.is_pointer && !flags.contains(&"init"),
        ..Plan::default()
    }
}

/// kelseyhightower/envconfig, and its forks.
pub fn envconfig<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    fits("*/envconfig.*Process", analysis.path_of(call.callee)).then_some(())?;
    fill_namespace(analysis, call, Library::new("envconfig", &plan_envconfig))
}

fn plan_envconfig<'a>(field: &StructField<'a>) -> Plan<'a> {
    let is_on = |key| field.tag(key).is_some_and(|it| fits(types::TRUE, it));
    if is_on("ignored") {
        return Plan::default();
    }
    // A word starts at a capital that has anything but a capital on either side.
    let derived = upper_snake(&field.member.name, |it| {
        let mut sides = it.after.into_iter().chain([it.before]);
        is_on("split_words")
            && it.own.is_ascii_uppercase()
            && sides.any(|it| !it.is_ascii_uppercase())
    });
    let name = field.tag("envconfig").filter(|it| !it.is_empty());
    let inner_prefix = inner_prefix(field, name.unwrap_or(&derived));
    let is_value = field.inner.is_none() && !field.member.is_embedded;
    Plan {
        name: name.filter(|_| is_value),
        derived: is_value.then_some(derived),
        takes_bare_name: name.is_some(),
        default: field.tag("default").filter(|it| !it.is_empty()),
        description: field.tag("desc"),
        is_required: is_on("required") && inner_prefix.is_none(),
        inner_prefix,
        ..Plan::default()
    }
}

/// ardanlabs/conf, where a flag can stand in for any variable.
pub fn ardanlabs<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    call.name.starts_with("Parse").then_some(())?;
    let mut library = Library::new("ardanlabs/conf", &plan_ardanlabs);
    library.is_open = true;
    fill_namespace(analysis, call, library)
}

fn plan_ardanlabs<'a>(field: &StructField<'a>) -> Plan<'a> {
    let tag = field.tag("conf").unwrap_or_default();
    let option = |key| {
        tag.split(',')
            .find_map(|it| it.strip_prefix(key))
            .map(str::trim)
    };
    let is_own = field.type_name.starts_with("github.com/ardanlabs/conf.")
        || matches!(&*field.member.name, "Build" | "Desc");
    if tag == "-" || is_own || option("immutable").is_some() {
        return Plan::default();
    }
    // A word is a run of one class of characters, and takes the capital before it.
    let derived = upper_snake(&field.member.name, |it| {
        let class = |it: char| (it.is_lowercase(), it.is_uppercase(), it.is_numeric());
        match it.before.is_uppercase() && !it.own.is_numeric() {
            true => it.own.is_uppercase() && it.after.is_some_and(char::is_lowercase),
            false => class(it.before) != class(it.own),
        }
    });
    Plan {
        name: option("env:").filter(|_| field.inner.is_none()),
        skips_parents: true,
        inner_prefix: inner_prefix(field, &derived),
        derived: field.inner.is_none().then_some(derived),
        default: option("default:"),
        description: option("help:"),
        is_required: option("required").is_some(),
        ..Plan::default()
    }
}

pub fn sethvargo<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (mut target, mut lookuper) = (call.value(1), call.value(2));
    match (call.name, analysis.last_link(target)) {
        ("ProcessWith", Some(it)) => {
            (target, lookuper) = (
                it.named("Target")?,
                it.named("Lookuper").unwrap_or(Value::Nil),
            )
        }
        ("Process" | "MustProcess" | "ProcessWith", _) => {}
        _ => return None,
    }
    let mut sources = vec![lookuper];
    if let Some(all) = analysis
        .last_link(lookuper)
        .filter(|it| it.name == "MultiLookuper")
    {
        sources = all.values();
    }
    let mut library = Library::new("go-envconfig", &plan_options);
    library.is_open = lookuper != Value::Nil;
    let is_alone = sources.len() == 1;
    for source in sources {
        let prefix = match analysis.last_link(source) {
            Some(it) if it.name == "PrefixLookuper" => it.value(0)?,
            Some(it) if it.name == "MapLookuper" && !is_alone => continue,
            _ => Value::Nil,
        };
        library.fill(analysis, call, target, prefix);
    }
    Some(if call.name == "MustProcess" {
        target
    } else {
        Value::Unknown
    })
}

/// joeshaw/envdecode, which passes over a value that it cannot parse unless it is told to be strict.
pub fn envdecode<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    call.name.ends_with("Decode").then_some(())?;
    let is_strict = call.name.contains("Strict");
    Library::new("envdecode", &|field| {
        let mut plan = plan_options(field);
        plan.is_unchecked = !is_strict && !field.name_in("env").1.contains(&"strict");
        plan.default = plan.default.and_then(|it| it.split(',').next());
        plan.refuses_empty = plan.is_required;
        plan
    })
    .fill(analysis, call, call.value(0), Value::Nil)
    .map(|_| Value::Unknown)
}

/// `env:"NAME,required"` and `env:"NAME,default=value"`.
fn plan_options<'a>(field: &StructField<'a>) -> Plan<'a> {
    let (name, flags) = field.name_in("env");
    let prefix = flags.iter().find_map(|it| it.strip_prefix("prefix="));
    Plan {
        name,
        default: field
            .tag("env")
            .and_then(|it| Some(it.split_once("default=")?.1)),
        is_required: flags.contains(&"required"),
        inner_prefix: prefix.or(field.inner.map(|_| "")).map(str::to_owned),
        may_be_nil: field.is_pointer,
        ..Plan::default()
    }
}

pub fn cleanenv<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    matches!(call.name, "ReadEnv" | "ReadConfig" | "UpdateEnv").then_some(())?;
    let mut library = Library::new("cleanenv", &plan_cleanenv);
    (library.parses_empty, library.is_open) = (true, call.name == "ReadConfig");
    library.fill(analysis, call, call.arguments.last()?.value, Value::Nil)?;
    Some(Value::Unknown)
}

fn plan_cleanenv<'a>(field: &StructField<'a>) -> Plan<'a> {
    let (name, others) = field.name_in("env");
    let prefix = field.tag("env-prefix").unwrap_or_default();
    Plan {
        name: name.filter(|_| field.inner.is_none()),
        default: field.tag("env-default"),
        description: field.tag("env-description"),
        is_required: field.tag("env-required").is_some() && others.is_empty(),
        inner_prefix: field.inner.map(|_| prefix.to_owned()),
        ..Plan::default()
    }
}

/// `Process("app", &config)`, whose names start with `APP_`.
fn fill_namespace<'a>(
    analysis: &mut Analysis<'a>,
    call: &Call<'a>,
    mut library: Library<'_>,
) -> Option<Value> {
    // The first versions of ardanlabs/conf take the command line first.
    let first = usize::from(analysis.class_of(call.value(2)).is_some());
    let mut prefix = analysis.force(call.value(first));
    if !analysis.is_text(prefix, "") {
        let joint = analysis.string("_");
        prefix = analysis.concat(&[prefix, joint], false, call.location);
    }
    (library.parses_empty, library.capitalizes) = (true, true);
    library.fill(analysis, call, call.value(first + 1), prefix)?;
    Some(Value::Unknown)
}

/// What a struct called `name` adds to the names of its fields. Another module's type may be a
/// struct too, whose fields cannot be seen.
fn inner_prefix(field: &StructField<'_>, name: &str) -> Option<String> {
    let host = field.type_name.split_once('/').map(|it| it.0);
    let is_struct = field.inner.is_some() || host.is_some_and(|it| it.contains('.'));
    is_struct.then(|| {
        if field.member.is_embedded {
            String::new()
        } else {
            format!("{name}_")
        }
    })
}
