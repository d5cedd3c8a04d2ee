//! What source code does with variables, in terms that belong to no language.

use envlint_registry_core::dotenv::Loader;
use envlint_registry_core::model::{Constraints, Registry, Type};
use envlint_registry_core::parse::Fault;

use crate::files::{FileId, Location};
use crate::handling::Handling;
use crate::rewrite::TypedAccess;

/// All that one language found in a workspace.
#[derive(Clone, Default)]
pub struct CodeIndex {
    pub reads: Vec<Read>,
    pub raw_accesses: Vec<RawAccess>,
    pub exposures: Vec<Exposure>,
    pub definitions: Vec<Definition>,
    pub publications: Vec<Publication>,
    pub loads: Vec<Load>,
    pub strict_loads: Vec<StrictLoad>,
    pub handling: Handling,
    pub registries: Vec<CodeRegistry>,
    pub library_users: Vec<LibraryUser>,
    /// The comments that contain `envlint:`.
    pub directives: Vec<Location>,
    /// What completion should treat as reading its argument, besides the language's own forms.
    pub readers: Vec<ReaderName>,
    /// Files that were passed over, each with the reason.
    pub skipped: Vec<(FileId, String)>,
    /// Where an analysis gave up: sorted, each once.
    pub limits: Vec<Limit>,
    pub unknown_libraries: Vec<UnknownLibrary>,
}

impl CodeIndex {
    pub fn extend(&mut self, other: Self) {
        let Self {
            reads,
            raw_accesses,
            exposures,
            definitions,
            loads,
            strict_loads,
            handling,
            registries,
            library_users,
            directives,
            readers,
            skipped,
            limits,
            publications,
            unknown_libraries,
        } = other;
        self.publications.extend(publications);
        self.reads.extend(reads);
        self.raw_accesses.extend(raw_accesses);
        self.exposures.extend(exposures);
        self.definitions.extend(definitions);
        self.loads.extend(loads);
        self.strict_loads.extend(strict_loads);
        self.handling.extend(handling);
        self.registries.extend(registries);
        self.library_users.extend(library_users);
        self.directives.extend(directives);
        self.readers.extend(readers);
        self.skipped.extend(skipped);
        self.limits.extend(limits);
        self.unknown_libraries.extend(unknown_libraries);
    }

    /// Puts the limits in order and drops the repeats. A front end ends with this.
    pub fn sort_limits(&mut self) {
        self.limits.sort_unstable();
        self.limits.dedup();
    }
}

/// A package whose program loads its registry through `envlint-registry`.
#[derive(Clone, Debug)]
pub struct LibraryUser {
    /// Where its manifest asks for the library.
    pub dependency: Location,
    /// The library's Cargo features that its build may have.
    pub features: Vec<String>,
    /// The tags for which the code has a client or a resolver; `None` if one cannot be worked out.
    pub tags: Option<Vec<String>>,
    /// The only environments that it can load, if it says so.
    pub environments: Option<Vec<String>>,
}

/// One place that reads a variable.
#[derive(Clone)]
#[cfg_attr(feature = "testing", derive(Debug))]
pub struct Read {
    /// The variable's name. `*` stands for a part that is built at run time, and a lone `*` for a
    /// name that cannot be worked out at all.
    pub name: String,
    /// The name without its quotes if it is written here; else the argument or the field.
    pub location: Location,
    /// Where the whole name is written, here or in a constant. `None` when it is derived.
    pub spelling: Option<Location>,
    /// Set where the name also declares a binding, as in `const { PORT } = process.env`. A rename
    /// keeps the binding by writing the new name, this text, then the old name.
    pub binding_joint: Option<&'static str>,
    pub via: Via,
    pub need: Need,
    /// Why it has that need, as a clause with none of the code's text: "it is unwrapped".
    pub need_reason: &'static str,
    /// For a library's required read, the files whose code leads to it; `None` when any may.
    pub callers: Option<Vec<FileId>>,
    pub phase: Phase,
    pub side: Side,
    pub value_type: Option<CodeType>,
    pub fallback: Option<Fallback>,
    /// Whether the value goes into a type made for secrets, such as `SecretString`.
    pub secret_type: bool,
    /// The long flag that stands in for it, without its dashes.
    pub flag: Option<String>,
    /// Whether client code asks for it by a computed key, which a bundler cannot replace.
    pub is_computed: bool,
    /// Whether a key in any case will do. `name` is then in capitals.
    pub ignores_case: bool,
    /// The doc comment of the field or argument.
    pub description: Option<String>,
    /// What the code does with the value: sorted, and the first place of each kind. A front end may
    /// follow only values that may be secret, and none is no proof of anything.
    pub uses: Vec<ValueUse>,
}

impl Read {
    /// A direct, run-time read of unknown need, whose name is written at `location`.
    pub fn new(name: impl Into<String>, location: Location) -> Self {
        Self {
            name: name.into(),
            location,
            spelling: Some(location),
            binding_joint: None,
            via: Via::Direct,
            need: Need::Unknown,
            need_reason: "nothing shows what happens without it",
            callers: None,
            phase: Phase::Run,
            side: Side::Server,
            value_type: None,
            fallback: None,
            secret_type: false,
            flag: None,
            is_computed: false,
            ignores_case: false,
            description: None,
            uses: Vec::new(),
        }
    }

    pub fn set_need(&mut self, need: Need, reason: &'static str) {
        (self.need, self.need_reason) = (need, reason);
    }

    /// Whether the shipped program makes it itself, and not a test, a build script or a dependency.
    pub fn is_in_program(&self) -> bool {
        matches!(self.phase, Phase::Run | Phase::Compile) && !matches!(self.via, Via::Dependency(_))
    }

    pub fn is_pattern(&self) -> bool {
        self.name.contains('*')
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Via {
    Direct,
    /// A function or macro of the project, by name.
    Wrapper(String),
    /// A library that maps variables to fields, such as clap or envy.
    Library(&'static str),
    /// A dependency reads it for itself. The location is in the manifest.
    Dependency(String),
    /// `envlint-registry`, which checks the value itself.
    Registry,
}

/// What happens when the variable is not set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    /// The code fails.
    Required,
    /// The code carries on.
    Optional,
    /// The code fails unless the value is given another way, such as by a command-line flag. The
    /// variable is never missing.
    UnlessGiven,
    /// It cannot be told, or the read happens only under a condition.
    Unknown,
}

/// A place where a variable's value is put to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ValueUse {
    pub kind: UseKind,
    pub location: Location,
}

/// What a value is for, going by the API or the type that receives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum UseKind {
    /// It is opened, or made a path.
    Path,
    /// It is a host, a socket address or a base URL.
    Address,
    /// It is parsed as a number, a boolean or an enum, is matched against literals, or names a header.
    Setting,
    /// It is the key of an HMAC, a JWT, a cookie or a cipher of the program's own.
    Signs,
    /// It is compared with what a client sent, or hashed as the program's own admin password.
    Verifies,
    /// It is sent to another service as a password, a bearer token or an API key.
    Authenticates,
    /// It is given to a database's or a broker's client as its connection string.
    Connects,
}

impl Need {
    /// Whether the variable has to be set; `None` when that depends on something unknown.
    pub fn is_required(self) -> Option<bool> {
        match self {
            Self::Required => Some(true),
            Self::Optional => Some(false),
            Self::UnlessGiven | Self::Unknown => None,
        }
    }
}

/// When a read happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Run,
    /// The compiler puts the value into the program, as with `env!`.
    Compile,
    /// In a build script, a procedural macro or a tool's configuration.
    Build,
    /// In a test, a benchmark or an example.
    Test,
}

/// Where code runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Server,
    /// Certainly shipped to the browser or device.
    Client,
    Unknown,
}

/// What the code parses a value as.
#[derive(Clone, Debug, PartialEq)]
pub struct CodeType {
    /// As the code has it, for messages: `u16`.
    pub label: String,
    /// The nearest registry type.
    pub kind: Type,
    /// The bounds of an integer type.
    pub range: Option<(i128, i128)>,
    /// The only spellings that parse, where that is narrower than `kind`: `true` and `false`.
    pub spellings: Option<Vec<String>>,
    /// Whether an empty value is a failure; some libraries take it as not set.
    pub rejects_empty: bool,
    /// Whether blanks around the value are removed first.
    pub trims: bool,
    /// The library's own idea of a value, which then takes the place of `kind`'s.
    pub grammar: Option<Grammar>,
    pub constraints: Constraints,
}

impl CodeType {
    pub fn rejecting_empty(self, rejects_empty: bool) -> Self {
        Self {
            rejects_empty,
            ..self
        }
    }

    /// The same, unless the library takes an empty value as not set.
    pub fn unless_empty(self, skips_empty: bool) -> Self {
        let rejects_empty = self.rejects_empty && !skips_empty;
        self.rejecting_empty(rejects_empty)
    }

    pub fn trimmed(self) -> Self {
        Self {
            trims: true,
            ..self
        }
    }
}

/// The values that a library's parser takes.
#[derive(Clone, Copy, Debug)]
pub struct Grammar {
    /// Completes "expected …".
    pub expected: &'static str,
    pub accepts: fn(&str) -> bool,
}

impl PartialEq for Grammar {
    fn eq(&self, other: &Self) -> bool {
        self.expected == other.expected
    }
}

/// A literal that the code uses when the variable is not set.
#[derive(Clone)]
#[cfg_attr(feature = "testing", derive(Debug))]
pub struct Fallback {
    pub value: String,
    pub location: Location,
}

/// A call of the language's own primitive, such as `std::env::var`.
#[derive(Clone)]
#[cfg_attr(feature = "testing", derive(Debug))]
pub struct RawAccess {
    pub location: Location,
    /// The primitive's full name.
    pub api: &'static str,
    /// `None` inside a wrapper, or when the name is not known.
    pub name: Option<String>,
    pub phase: Phase,
    /// The schema in the package's code that it goes around.
    pub schema: Option<Location>,
    /// How it could be read through the registry instead.
    pub typed: Option<TypedAccess>,
}

/// A way in which a variable's value gets out. Rules decide whether the variable is secret.
#[derive(Clone)]
#[cfg_attr(feature = "testing", derive(Debug))]
pub struct Exposure {
    /// `*` for the whole environment.
    pub name: String,
    /// Where it was read.
    pub read: Location,
    /// Where it gets out.
    pub location: Location,
    pub kind: ExposureKind,
    pub phase: Phase,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExposureKind {
    /// It reaches a print, a log, a panic or an error message: `println!`, `console.log`.
    Logged {
        sink: String,
        /// Where the sink is written, if that is in a macro and the exposure is at its call.
        in_macro: Option<Location>,
    },
    /// It is a plain field of a type that derives `Debug` or `Serialize`.
    Derived {
        owner: String,
        derive: &'static str,
        /// A place outside tests where a value of that type, or of one that holds it, is written
        /// with that derive into a log, a print or a panic.
        printed: Option<Location>,
    },
    /// A bundler is told to write it into client code.
    Bundled,
    /// `--help` prints it.
    HelpText,
}

/// A name that the project gives a value itself: `set_var`, `cargo:rustc-env`, Cargo's `[env]`.
#[derive(Clone)]
#[cfg_attr(feature = "testing", derive(Debug))]
pub struct Definition {
    pub name: String,
    pub location: Location,
}

/// Names that a package's own configuration makes available to client code, such as Vite's
/// `envPrefix`.
#[derive(Clone)]
#[cfg_attr(feature = "testing", derive(Debug))]
pub struct Publication {
    /// A name, or a prefix and `*`. A lone `*` means that it cannot be worked out.
    pub name: String,
    pub location: Location,
}

/// A call that loads an env file.
#[derive(Clone)]
#[cfg_attr(feature = "testing", derive(Debug))]
pub struct Load {
    pub loader: Loader,
    /// The path, if the call has a literal one; `None` is the loader's default, `.env`.
    pub path: Option<String>,
    /// Whether its values replace those that are already set, so that the last duplicate wins.
    pub overrides: bool,
    /// Whether it hands the program one pair after another, as `dotenv_iter` does.
    pub iterates: bool,
    /// Whether its path is worked out at run time. `path` is then `None`.
    pub computed: bool,
    pub location: Location,
}

/// A load that fails on a key of the file which has a value and is none of `names`. With a lone `*`
/// there, it has been told that the file has keys for others.
#[derive(Clone, Debug)]
pub struct StrictLoad {
    /// From the top of the package.
    pub path: String,
    /// In capitals, and `*` stands for any text.
    pub names: Vec<String>,
    /// The type that is loaded, for messages.
    pub label: String,
    /// Says so, and how to allow other keys: a clause for a message.
    pub refusal: String,
    pub location: Location,
}

/// A registry that is built in code. Its spans are in the file of `location`.
#[derive(Clone)]
pub struct CodeRegistry {
    pub registry: Registry,
    pub location: Location,
    /// The parts of the chain that cannot be read without running it.
    pub unreadable: Vec<Location>,
    /// What `build` would refuse.
    pub faults: Vec<Fault>,
}

/// A function, method or macro whose argument is a variable's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReaderName {
    /// The last segment of its path; a macro's ends in `!`. A method with a common name has its
    /// receiver too: `resolver.get`.
    pub name: String,
    /// From 0, not counting a receiver.
    pub argument: usize,
}

/// A configuration library that envlint does not know, and that is given a prefix of variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownLibrary {
    /// As the manifest names it.
    pub library: String,
    /// As it is written, with or without a final `_`.
    pub prefix: String,
    pub location: Location,
}

/// How far an analysis goes. Each is a constant named `MAX_…`, and giving up at one records a
/// [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub most: usize,
    /// What is counted: "calls that a value is followed through".
    pub what: &'static str,
}

impl Bound {
    pub const fn new(most: usize, what: &'static str) -> Self {
        Self { most, what }
    }

    pub fn reached_at(self, location: Location) -> Limit {
        Limit {
            location,
            what: self.what,
            most: self.most,
        }
    }
}

/// A place where an analysis stopped following the code, so that facts beyond it may be missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Limit {
    pub location: Location,
    /// What it ran out of: "calls that a value is followed through".
    pub what: &'static str,
    /// How many it allows.
    pub most: usize,
}
