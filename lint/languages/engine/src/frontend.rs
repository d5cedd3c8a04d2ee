//! What a language tells the analysis: how to lower a file, what an import means, and its APIs.

use envlint_facts::files::File;
use envlint_facts::language::{Input, Language};
use envlint_facts::{CodeIndex, CodeType, Phase, UseKind};
use envlint_registry_core::dotenv::Loader;

use crate::analysis::{Analysis, Call};
use crate::excerpt::Bodies;
use crate::syntax::Refusal;
use crate::tree::Tree;
use crate::value::{ObjectId, Value};

/// No method has a default, so that a new language has to answer each.
pub trait Frontend: Language {
    fn dialect(&self) -> &'static Dialect;

    /// Judges a file by its path and its bytes.
    fn triage(&self, file: &File, input: &Input<'_>) -> Triage;

    /// When a file runs, going by its path.
    fn phase(&self, file: &File, input: &Input<'_>) -> Phase;

    /// How to find the bodies that a test can do without.
    fn bodies(&self) -> &'static Bodies;

    /// `idle` is for [`crate::syntax::Syntax::parse`].
    fn lower(&self, file: &File, input: &Input<'_>, idle: Option<&Bodies>)
    -> Result<Tree, Refusal>;

    /// Learns where the project's modules are. It is made again when a file comes or goes, or one
    /// that is [`Triage::Configuration`] changes.
    fn modules(&self, input: &Input<'_>) -> Box<dyn Modules>;

    /// What the manifests say about variables.
    fn manifests(&self, input: &Input<'_>) -> CodeIndex;

    /// Runs when all code has, for a library whose calls can only be understood together.
    fn finish(&self, analysis: &mut Analysis<'_>);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Triage {
    /// It may have facts by itself.
    Relevant,
    /// It has facts only if it uses what another file exports.
    Passive,
    /// It is not code, and says where modules are.
    Configuration,
    /// It is generated, or somebody else's.
    Foreign,
}

/// Files are numbered by their position in [`Input::files`].
pub trait Modules: Send + Sync {
    /// The files that `specifier` means in file `from`; `None` for a library.
    fn resolve(&self, from: usize, specifier: &str) -> Option<Vec<usize>>;

    /// The files whose exports file `from` sees without an import.
    fn implicit(&self, from: usize) -> Vec<usize>;

    /// The specifiers that a text may import, found without parsing it. Too many do no harm.
    fn specifiers(&self, text: &str) -> Vec<String>;

    /// Whether a text may pass on names that it does not mention.
    fn reexports_all(&self, text: &str) -> bool;
}

/// A list, with blanks between its items.
pub type Words = &'static str;

pub struct Dialect {
    /// By path, such as `os.environ.get` or `environ.Env().int`. A path that ends in `.*` stands
    /// for any member. One that starts with `.` is a method of anything, whose receiver is its first
    /// argument; one that starts with `[env].` is a method of the environment.
    pub apis: &'static [(Words, Api)],
    /// The methods that write to a log, when their receiver is called `log`, `logger` or the like.
    pub log_methods: Words,
    /// Whether interpolating a record shows its fields.
    pub interpolates_records: bool,
    /// Whether printing an instance shows its fields, unless it has one of `display_methods`.
    pub prints_instances: bool,
    pub display_methods: &'static [&'static str],
    /// Whether `object.name` and `object["name"]` are the same.
    pub members_are_keys: bool,
    /// Whether a method may be declared outside its class. It is then exported as `Class.name`.
    pub declares_methods_apart: bool,
    /// What joins a package's name to its module's, if the module is the package's member too.
    pub submodule_joint: Option<char>,
    /// The keys of record literals that `on_key` is told of, with their values.
    pub watched_keys: &'static [&'static str],
    pub on_key: fn(&mut Analysis<'_>, &WatchedKey<'_>),
    /// Is told of each new instance, with the call that makes it.
    pub on_instance: for<'a> fn(&mut Analysis<'a>, ObjectId, Option<&Call<'a>>),
}

pub struct WatchedKey<'a> {
    pub name: &'a str,
    pub key: envlint_facts::files::Location,
    pub value: Value,
    pub value_location: envlint_facts::files::Location,
    /// The record that it is a key of, with all its other keys.
    pub record: ObjectId,
    /// How many record literals it is in.
    pub depth: usize,
    /// The name of the innermost function that it is passed to, or nothing.
    pub callee: &'a str,
}

#[derive(Clone, Copy)]
pub enum Api {
    /// An object that holds the variables.
    Environment(&'static Environment),
    /// A function that returns such an object.
    Snapshot(&'static Environment),
    Reader(Reader),
    /// Takes a name, and says whether it is set.
    Has,
    /// Takes a name, and sets it.
    Set,
    Loader(Load),
    /// Parses its first argument.
    Parser(fn() -> CodeType, Failure),
    Upper,
    Lower,
    Trim,
    /// `replace(text, old, new)`.
    Replace,
    /// Gives its first argument, or a copy.
    Same,
    /// Puts its arguments together, and shows the fields of records.
    Concat,
    /// Fills `%s` in its first argument.
    Printf,
    /// Fills `{}` in its first argument.
    Format,
    /// Joins a list with a separator, in either order.
    Join,
    /// Splits a string that is known, at a separator or else at blanks.
    Split,
    /// Prints its arguments, from this one on.
    Sink(usize),
    /// Prints its arguments and stops the program.
    Fatal,
    /// Stops the program, which is a failure unless its argument is 0.
    Exit,
    /// Fails unless its first argument is true.
    Assert,
    Truth,
    Length,
    Keys,
    Values,
    Entries,
    /// `get(map, key, default)`.
    Get,
    /// Adds its other arguments to a list.
    Push,
    /// Copies what its other arguments hold into a list or a record.
    Extend,
    /// Makes a record of lists of pairs, of other records and of named arguments.
    FromEntries,
    /// `reduce(list, function)`, whose function takes the item second.
    Reduce,
    /// `map(list, function)`.
    Map,
    /// `map(function, list)`.
    Apply,
    /// Pairs the items of two lists.
    Zip,
    /// `partial(function, arguments…)`.
    Partial,
    /// `filter(list, function)`.
    Filter,
    /// Calls a function for some of a list's items, as `some` and `find` do.
    Search,
    /// Puts an argument to a use.
    Use(UseKind, Slot),
    /// Compares its arguments, one of which a client sent.
    Verify,
    /// Neither keeps nor shows its arguments.
    Inert,
    /// A library's own code. `None` treats the call as unknown.
    Custom(for<'a> fn(&mut Analysis<'a>, &Call<'a>) -> Option<Value>),
    /// Makes an object whose methods read variables, so that the files which import it matter.
    Factory,
}

impl Api {
    /// A function that takes a name and nothing else.
    pub const fn reader(api: &'static str, missing: Missing) -> Self {
        Self::Reader(Reader {
            api,
            name: Slot(0, ""),
            default: None,
            missing,
        })
    }
}

/// An argument, by its position and by its name.
#[derive(Clone, Copy)]
pub struct Slot(pub usize, pub &'static str);

impl Slot {
    pub const fn named(name: &'static str) -> Self {
        Self(usize::MAX, name)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Environment {
    /// As code writes it, for messages.
    pub name: &'static str,
    /// What asking for a variable that is not set does.
    pub missing: Missing,
    pub holds: Holds,
    /// Members that are not variables.
    pub constants: &'static [&'static str],
}

/// What is made of the environment by a filter, or by a library that is not known. Its members in
/// capitals are variables, and nothing else is known of them.
pub static PART: Environment = Environment {
    name: "the environment",
    missing: Missing::Nil,
    holds: Holds::Part,
    constants: &[],
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Holds {
    Everything,
    /// Everything, but in client code only what a bundler sees written out.
    EverythingInlined,
    /// What a bundler puts there.
    Bundled,
    /// Only public variables.
    Public,
    /// What the project's configuration lists, for either side.
    Listed,
    /// Some of the variables, perhaps changed, by a way that is not followed. See [`PART`].
    Part,
    /// What the library called `name` made of a schema, whose keys are reads of their own.
    Schema,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Missing {
    /// Gives nothing, or an empty string.
    Nil,
    Fails,
    /// Gives a second result that says whether it is set.
    Flag,
}

/// A function whose argument is a variable's name.
#[derive(Clone, Copy)]
pub struct Reader {
    /// The primitive's name, for messages.
    pub api: &'static str,
    pub name: Slot,
    pub default: Option<Slot>,
    pub missing: Missing,
}

#[derive(Clone, Copy)]
pub struct Load {
    pub loader: Loader,
    /// `None` if each argument is a path.
    pub path: Option<Slot>,
    pub overrides: Overrides,
}

#[derive(Clone, Copy)]
pub enum Overrides {
    Never,
    Always,
    If(Slot),
}

/// What a parser does with text that it cannot parse.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Raises,
    /// Gives an error as its second result.
    Returns,
    /// Gives something like `NaN`.
    Silent,
}
