//! pydantic-settings: each field of a `BaseSettings` class is a variable. The class's options are here.

mod annotations;
mod fields;

use envlint_engine::frontend::Words;
use envlint_engine::layout::fits;
use envlint_engine::tree::CONSTRUCTOR;
use envlint_engine::value::{Argument, ClassId, ObjectId, Value};
use envlint_engine::{Analysis, Call, Link};
use envlint_facts::{Bound, StrictLoad};
use envlint_registry_core::dotenv::Loader;
use rustc_hash::{FxHashMap, FxHashSet};

use self::fields::Level;

pub const BASES: Words =
    "pydantic_settings.BaseSettings pydantic.BaseSettings pydantic.v1.BaseSettings";
const MAX_NESTING: Bound = Bound::new(6, "models inside each other");
const REFUSAL: &str = "it has no such field, and refuses other keys in its env file; remove the key, or set `extra=\"ignore\"`";

/// How one instance finds its variables.
#[derive(Default)]
struct Settings<'a> {
    options: FxHashMap<String, Value>,
    is_first_version: bool,
    /// Whether its own code may supply or change any value.
    is_customized: bool,
    /// The fields that its maker gives values.
    given: Vec<&'a str>,
    /// The names that it takes, in capitals.
    names: Vec<String>,
}

pub fn on_instance<'a>(analysis: &mut Analysis<'a>, instance: ObjectId, call: Option<&Call<'a>>) {
    if let (Some(class), Some(call)) = (analysis.heap[instance].class, call)
        && read_class(analysis, class, instance, &call.arguments)
    {
        let mut made = call.clone();
        made.callee = Value::Class(class);
        analysis.deferred.push(made);
    }
}

/// Reads the classes that nothing is seen to make or extend. A framework or a factory may.
pub fn read_unused_classes(analysis: &mut Analysis<'_>) {
    let classes = analysis.classes();
    let bases = classes.iter().flat_map(|&it| &analysis.heap[it].bases);
    let made = analysis.deferred.iter().map(|it| it.callee);
    let used: FxHashSet<_> = bases.map(|it| it.value).chain(made).collect();
    for class in classes
        .into_iter()
        .filter(|it| !used.contains(&Value::Class(*it)))
    {
        let (location, instance) = (analysis.heap[class].location, analysis.blank(class));
        analysis.on_behalf_of(location, |it| {
            it.perhaps(|it| read_class(it, class, instance, &[]))
        });
    }
}

/// Says whether it is a class of settings.
fn read_class<'a>(
    analysis: &mut Analysis<'a>,
    class: ClassId,
    instance: ObjectId,
    arguments: &[Argument<'a>],
) -> bool {
    let mut bases = analysis
        .bases(class)
        .into_iter()
        .map(|it| analysis.path_of(it));
    let Some(base) = bases.find(|it| fits(BASES, it)) else {
        return false;
    };
    let mut settings = Settings {
        is_first_version: base.starts_with("pydantic."),
        is_customized: arguments.iter().any(|it| it.name.is_none()),
        given: arguments.iter().filter_map(|it| it.name).collect(),
        ..Settings::default()
    };
    for class in analysis.lineage(class) {
        settings.configure(analysis, class);
    }
    let own = |it: &Argument<'a>| Some((it.name?.strip_prefix('_')?.to_owned(), it.value));
    settings.options.extend(arguments.iter().filter_map(own));
    if !analysis.awaits_caller(settings.option("env_prefix")) {
        let prefix = analysis.prefix_of(settings.option("env_prefix"));
        settings.read_fields(analysis, class, instance, Level::top(&prefix));
        settings.load_files(analysis, class);
    }
    true
}

impl<'a> Settings<'a> {
    fn configure(&mut self, analysis: &mut Analysis<'a>, class: ClassId) {
        let keyword = |it: &Argument<'a>| Some((it.name?.to_owned(), it.value));
        self.options
            .extend(analysis.heap[class].bases.iter().filter_map(keyword));
        let table = match ["model_config", "Config"].map(|it| analysis.class_field(class, it)) {
            [Some(table), _] => table,
            [_, Some(Value::Class(config))] => Value::Object(analysis.heap[config].members),
            _ => Value::Object(analysis.record([])),
        };
        let (fields, is_complete) = analysis.fields(table);
        if !is_complete {
            self.options.insert("env_prefix".into(), Value::Unknown);
        }
        self.options
            .extend(fields.into_iter().map(|it| (it.name.into(), it.value)));
        let is_own = |method| analysis.class_field(class, method).is_some();
        self.is_customized |= is_own("settings_customise_sources")
            || is_own(CONSTRUCTOR)
            || self.has("customise_sources parse_env_var");
        let checks = validators(analysis, class);
        self.is_customized |= checks.iter().any(|it| fits("model_* root_*", &it.name));
    }

    /// [`Value::Nil`] if it is not set.
    fn option(&self, name: &str) -> Value {
        self.options.get(name).copied().unwrap_or(Value::Nil)
    }

    /// Whether any of these options is set.
    fn has(&self, names: Words) -> bool {
        names.split(' ').any(|it| self.option(it) != Value::Nil)
    }

    fn load_files(&self, analysis: &mut Analysis<'a>, class: ClassId) {
        if !self.has("env_file") {
            return;
        }
        let (location, known) = (analysis.heap[class].location, analysis.index.loads.len());
        analysis.load_privately(Loader::Python, self.option("env_file"), true, location);
        let names = match &*analysis.prefix_of(self.option("extra")) {
            _ if self.is_first_version || self.is_customized || self.has("dotenv_filtering") => {
                return;
            }
            "" | "forbid" => self.names.clone(),
            "ignore" => vec!["*".to_owned()],
            _ => return,
        };
        let paths = analysis.index.loads[known..].iter().flat_map(|it| &it.path);
        analysis
            .index
            .strict_loads
            .extend(paths.map(|path| StrictLoad {
                path: path.clone(),
                names: names.clone(),
                label: analysis.heap[class].code.name.to_string(),
                refusal: REFUSAL.to_owned(),
                location,
            }));
    }
}

/// The decorators of the methods that see a value before its type is checked.
fn validators<'a>(analysis: &mut Analysis<'a>, class: ClassId) -> Vec<Link<'a>> {
    let members = analysis.heap[class].code.members.iter();
    let early = |&decorator| {
        let decorator = analysis.evaluate_in(class, decorator);
        let link = analysis.last_link(decorator)?;
        let mode = analysis.text_of(link.named("mode").or(link.named("pre"))?)?;
        (link.name.ends_with("validator") && !fits("after false", &mode)).then_some(link)
    };
    members
        .flat_map(|it| &it.attributes)
        .filter_map(early)
        .collect()
}
