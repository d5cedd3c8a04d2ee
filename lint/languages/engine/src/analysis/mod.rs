//! Runs lowered code on abstract values.
//!
//! Each file's top level runs once, and so does each function, with unknown arguments. A call is
//! followed into its function when that can tell more: the function builds a name from an argument,
//! or is given the environment or a variable's value. Both sides of every branch are taken.

mod bindings;
mod branches;
mod budget;
mod builtins;
mod calls;
mod classes;
mod collections;
mod exports;
mod expressions;
mod facts;
mod flow;
mod functions;
mod libraries;
mod loops;
mod members;
mod modules;
mod order;
mod queries;
mod reads;
mod receivers;
mod texts;
mod unknown_libraries;

use envlint_facts::files::{File, Location};
use envlint_facts::language::Input;
use envlint_facts::{Bound, CodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use self::branches::Path;
pub use self::budget::MAX_STEPS;
pub(crate) use self::exports::{Export, Exports};
use self::facts::Draft;
use self::functions::{ActiveCall, CallKey};
pub use self::libraries::Declaration;
pub use self::queries::Link;
pub(crate) use self::unknown_libraries::Topic;
use crate::frontend::{Api, Dialect, Slot};
use crate::sources::Sources;
use crate::tree::{Id, Place, Tree};
use crate::value::{
    Argument, ClassId, ClosureId, Frame, FrameId, FunctionKey, Heap, ObjectId, ReadId, Store,
    TermId, Value,
};

const MAX_ALTERNATIVES: Bound = Bound::new(512, "values that one expression may have");

pub struct Analysis<'a> {
    pub heap: Heap<'a>,
    /// The facts that are complete as they are found.
    pub index: CodeIndex,
    /// The calls that a library put aside for [`crate::Frontend::finish`].
    pub deferred: Vec<Call<'a>>,
    sources: &'a Sources<'a>,
    dialect: &'static Dialect,
    apis: FxHashMap<&'static str, Api>,
    /// The APIs that are methods of anything, and those that are any member of a path.
    methods: FxHashMap<&'static str, Api>,
    wildcards: FxHashMap<&'static str, Api>,
    /// The names that the paths of the APIs start with.
    library_roots: FxHashSet<&'static str>,
    log_methods: FxHashSet<&'static str>,
    /// Each a file that imported a name in a cycle before it had its value, and where that value is.
    premature: Vec<(usize, FrameId, u32)>,
    /// The instances that were made with what may be a variable's name.
    named_instances: Vec<(ObjectId, Location)>,
    forced: FxHashMap<TermId, Value>,
    classes: Vec<ClassId>,
    /// The exports that were searched for in vain.
    absent_exports: FxHashSet<(crate::value::ModuleId, String)>,
    term_fields: FxHashMap<(TermId, std::borrow::Cow<'a, str>), Value>,
    /// What each root does, in order.
    events: FxHashMap<Root, Vec<order::Event>>,
    files: Vec<FileState>,
    /// The names that were imported from each file before it was known to matter.
    passed_over: FxHashMap<usize, FxHashSet<Box<str>>>,
    imports: FxHashMap<(usize, String), Value>,
    state: State<'a>,
    calls: Vec<ActiveCall<'a>>,
    /// How deep in each other functions are being run, for whatever reason.
    nesting: usize,
    results: FxHashMap<CallKey, (Value, bool)>,
    /// The functions that have been made and not yet run.
    pending: Vec<ClosureId>,
    functions: FxHashMap<FunctionKey, FunctionFacts>,
    drafts: Vec<Draft>,
    draft_at: FxHashMap<(Location, String), ReadId>,
    read_places: FxHashSet<Location>,
    /// The reads without which a root fails.
    failures: Vec<(ReadId, Root)>,
    edges: Vec<Edge>,
    /// By file and name, the variables that the code tells apart before it parses them.
    inspected: FxHashSet<(usize, String)>,
    /// The names that a loop over names tells apart.
    inspected_names: FxHashSet<(Root, String)>,
    leaks: Vec<(ReadId, Location, String)>,
    /// The place of each schema, and its library.
    schemas: Vec<(Location, &'static str)>,
    budget: budget::Budget,
    serial: u32,
}

/// A call of a library's function.
#[derive(Clone)]
pub struct Call<'a> {
    /// What is called, if it is a term.
    pub callee: Value,
    /// What it is a method of.
    pub receiver: Value,
    /// The last part of the callee's name.
    pub name: &'a str,
    pub arguments: Vec<Argument<'a>>,
    pub location: Location,
}

impl<'a> Call<'a> {
    pub fn argument(&self, Slot(position, name): Slot) -> Option<Argument<'a>> {
        let named = self.arguments.iter().find(|it| it.name == Some(name));
        let positional = || {
            self.arguments
                .iter()
                .filter(|it| it.name.is_none())
                .nth(position)
        };
        named.or_else(positional).copied()
    }

    /// The positional argument, or [`Value::Nil`].
    pub fn value(&self, position: usize) -> Value {
        self.given(Slot(position, ""))
    }

    /// The argument in `slot`, or [`Value::Nil`].
    pub fn given(&self, slot: Slot) -> Value {
        self.argument(slot).map_or(Value::Nil, |it| it.value)
    }

    /// The call as the last step of a term.
    pub fn link(&self) -> Link<'a> {
        Link {
            name: self.name.into(),
            arguments: Some(self.arguments.clone()),
            location: self.location,
        }
    }

    pub fn values(&self) -> Vec<Value> {
        self.arguments.iter().map(|it| it.value).collect()
    }

    pub fn named(&self, name: &'static str) -> Option<Value> {
        Some(self.argument(Slot::named(name))?.value)
    }
}

#[derive(Clone, Copy, Default)]
struct FileState {
    is_wanted: bool,
    /// Whether its text was searched for a name.
    is_searched: bool,
    /// Its top level, once that has begun to run.
    frame: Option<FrameId>,
    /// What is left of its own share of work, once it has had some.
    work_left: Option<usize>,
}

/// Where the analysis is.
#[derive(Clone)]
struct State<'a> {
    file: usize,
    tree: &'a Tree,
    frame: FrameId,
    root: Root,
    path: Path,
    /// Whether the arguments of the current function are known.
    is_inlined: bool,
    /// Whether a loop is being run for one of its known items.
    is_unrolled: bool,
    /// The branch that a loop over all variables takes for every one of them.
    every: Option<u32>,
    /// What the current function has returned, with the variables known to be missing there.
    returns: Vec<(Value, Vec<ReadId>)>,
    /// The function, class or file that the code is directly in.
    owner: envlint_facts::Span,
    record_depth: usize,
    callee: &'a str,
    /// The last name in the receiver of the method that is being called.
    receiver: &'a str,
    /// The key of the record's field whose value is being worked out.
    key: Option<Id>,
}

/// Code that is run by itself, with no caller in view.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Root {
    File(usize),
    Function(FunctionKey),
}

/// That a root calls a function, or hands it to something that may.
struct Edge {
    callee: FunctionKey,
    caller: Root,
    is_certain: bool,
}

#[derive(Clone, Copy, Default)]
struct FunctionFacts {
    /// A name that it reads depends on its arguments.
    is_wrapper: bool,
    /// It reads something, or calls what does, whose need depends on its callers.
    has_demands: bool,
    is_followed: bool,
    /// The first place where it is called in a way that is not followed.
    escapes_at: Option<Location>,
}

impl<'a> Analysis<'a> {
    pub(crate) fn new(sources: &'a Sources<'a>) -> Self {
        static EMPTY: std::sync::LazyLock<Tree> = std::sync::LazyLock::new(|| {
            crate::Builder::default().finish(Vec::new(), Place::server(envlint_facts::Phase::Run))
        });
        let dialect = sources.frontend.dialect();
        let apis = dialect
            .apis
            .iter()
            .flat_map(|(paths, api)| paths.split_whitespace().map(|path| (path, *api)));
        let mut heap = Heap::default();
        let frame = heap.store(Frame {
            file: 0,
            number: 0,
            parent: None,
            slots: Vec::new(),
        });
        Self {
            heap,
            index: CodeIndex::default(),
            deferred: Vec::new(),
            sources,
            dialect,
            methods: apis
                .clone()
                .filter_map(|(path, api)| Some((path.strip_prefix('.')?, api)))
                .collect(),
            wildcards: apis
                .clone()
                .filter_map(|(path, api)| Some((path.strip_suffix(".*")?, api)))
                .collect(),
            library_roots: apis
                .clone()
                .filter_map(|(path, _)| path.split(['.', '(']).next())
                .collect(),
            apis: apis.collect(),
            log_methods: dialect.log_methods.split_whitespace().collect(),
            premature: Vec::new(),
            named_instances: Vec::new(),
            forced: FxHashMap::default(),
            classes: Vec::new(),
            absent_exports: FxHashSet::default(),
            term_fields: FxHashMap::default(),
            events: FxHashMap::default(),
            files: vec![FileState::default(); sources.files.len()],
            passed_over: FxHashMap::default(),
            imports: FxHashMap::default(),
            state: State::new(0, &EMPTY, frame, Root::File(0), Path::default()),
            calls: Vec::new(),
            nesting: 0,
            results: FxHashMap::default(),
            pending: Vec::new(),
            functions: FxHashMap::default(),
            drafts: Vec::new(),
            draft_at: FxHashMap::default(),
            read_places: FxHashSet::default(),
            failures: Vec::new(),
            edges: Vec::new(),
            inspected: FxHashSet::default(),
            inspected_names: FxHashSet::default(),
            leaks: Vec::new(),
            schemas: Vec::new(),
            budget: budget::Budget::default(),
            serial: 0,
        }
    }

    pub fn input(&self) -> &'a Input<'a> {
        self.sources.input
    }

    pub fn file_at(&self, location: Location) -> &'a File {
        &self.sources.files[self.sources.numbers[&location.file]].file
    }

    pub fn place_at(&self, location: Location) -> Place {
        self.sources
            .tree(self.sources.numbers[&location.file])
            .place_at(location.span)
    }

    fn location(&self, id: Id) -> Location {
        self.sources.files[self.state.file]
            .file
            .at(self.state.tree.span(id))
    }

    fn next_serial(&mut self) -> u32 {
        self.serial += 1;
        self.serial
    }

    fn function_facts(&mut self, key: FunctionKey) -> &mut FunctionFacts {
        self.functions.entry(key).or_default()
    }

    /// Runs `work` in `frame`, as code that may not run.
    fn within<T>(&mut self, frame: FrameId, work: impl FnOnce(&mut Self) -> T) -> T {
        let file = self.heap[frame].file;
        let path = Path::conditional(self.next_serial());
        let state = State::new(file, self.sources.tree(file), frame, self.state.root, path);
        let outer = std::mem::replace(&mut self.state, state);
        let result = work(self);
        self.state = outer;
        result
    }
}

impl<'a> State<'a> {
    fn new(file: usize, tree: &'a Tree, frame: FrameId, root: Root, path: Path) -> Self {
        Self {
            file,
            tree,
            frame,
            root,
            path,
            is_inlined: false,
            is_unrolled: false,
            every: None,
            returns: Vec::new(),
            owner: Default::default(),
            record_depth: 0,
            callee: "",
            receiver: "",
            key: None,
        }
    }
}
