//! What the analysis knows of an expression's value. All parts live in a [`Heap`], so values are
//! cheap to copy and may refer to each other.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::{Index, IndexMut};

use envlint_facts::files::Location;
use rustc_hash::FxHashMap;

use crate::analysis::Topic;
use crate::frontend::Environment;
use crate::tree::{self, Id};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Unknown,
    Nil,
    /// A string, a number or a boolean, perhaps only known in part.
    Text(TextId),
    /// Something that comes from an argument of a function whose caller is not known.
    Parameter(ParameterId),
    Variable(Variable),
    /// A condition that depends on whether variables are set.
    Test(TestId),
    Environment(&'static Environment),
    /// The name in a loop over all variables, with the read that the loop is.
    EveryName(ReadId),
    Object(ObjectId),
    Function(ClosureId),
    Class(ClassId),
    /// Files of the project.
    Module(ModuleId),
    Term(TermId),
    /// One of several.
    Either(EitherId),
}

/// The value of an environment variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub read: ReadId,
    /// Whether it is empty whenever the variable is not set.
    pub is_bare: bool,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Raw,
    Trimmed,
    /// In another case.
    Changed,
    /// No longer text.
    Parsed,
}

#[derive(Clone, Default)]
pub struct Text<'a> {
    /// `*` stands for what is not known, unless `is_exact`.
    pub text: Cow<'a, str>,
    pub is_exact: bool,
    /// A number or a boolean.
    pub is_literal: bool,
    /// Where all of it is written.
    pub spelling: Option<Location>,
    /// Where it, or the piece that it was built from, is written.
    pub(crate) origin: Option<Location>,
    /// The call that passed it in.
    pub(crate) site: Option<Site>,
    pub(crate) parameters: Vec<ParameterId>,
    /// The variables whose values it shows.
    pub(crate) shows: Vec<ReadId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub location: Location,
    /// Its place in the stack of calls, and the number of the call that was there.
    pub depth: usize,
    pub serial: u32,
}

/// A function's file and node.
pub(crate) type FunctionKey = (usize, Id);

#[derive(Clone, Copy)]
pub struct Parameter {
    pub(crate) function: FunctionKey,
    pub(crate) position: usize,
    /// Its declared type, and the frame to evaluate that in.
    pub(crate) annotation: Option<(Id, FrameId)>,
}

#[derive(Clone, Default)]
pub struct Test {
    /// It is true whenever one of these is not set.
    pub(crate) true_without: Vec<ReadId>,
    pub(crate) false_without: Vec<ReadId>,
    pub(crate) mentions: Vec<ReadId>,
    /// Whether the outcome for a missing variable shows that it is missing.
    pub(crate) is_exact: bool,
    /// Whether its value is `true` or `false` and never nothing, as a comparison's is.
    pub(crate) is_boolean: bool,
    /// The outcome, when the values are known.
    pub(crate) constant: Option<bool>,
}

/// A record, a list or an instance.
#[derive(Default)]
pub struct Object<'a> {
    pub fields: Vec<Field<'a>>,
    pub(crate) positions: FxHashMap<Cow<'a, str>, usize>,
    pub items: Vec<Value>,
    /// What was spread into it and is not known field by field. It is asked for what is not here.
    pub rest: Vec<Value>,
    pub class: Option<ClassId>,
    /// Whether printing it shows nothing of what it holds.
    pub is_sealed: bool,
    /// Whether it may lack some of `items`, or have others.
    pub is_partial: bool,
    /// It has an item whenever one of these is not set.
    pub(crate) filled_without: Vec<ReadId>,
    pub(crate) carries: Carries,
}

#[derive(Clone)]
pub struct Field<'a> {
    pub name: Cow<'a, str>,
    /// Where the name is written.
    pub location: Option<Location>,
    pub value: Value,
    /// Whether the name also mentions a binding, as in `{ PORT }`.
    pub is_shorthand: bool,
}

/// What a value holds that makes a function worth following when it gets it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Carries {
    #[default]
    Nothing,
    Value,
    Secret,
    Environment,
}

#[derive(Clone, Copy)]
pub struct Closure<'a> {
    pub(crate) key: FunctionKey,
    pub(crate) code: &'a tree::Function,
    pub(crate) frame: FrameId,
    pub(crate) class: Option<ClassId>,
    /// For a bound method, its receiver and the function itself.
    pub(crate) bound: Option<(Value, ClosureId)>,
    pub(crate) summary: Summary,
}

/// What a function does for unknown arguments.
#[derive(Clone, Copy)]
pub(crate) enum Summary {
    Unvisited,
    Running,
    Done { result: Value, always_fails: bool },
}

pub struct Class<'a> {
    pub code: &'a tree::Class,
    pub location: Location,
    pub bases: Vec<Argument<'a>>,
    /// Its methods and its own fields.
    pub members: ObjectId,
    pub(crate) frame: FrameId,
    /// What its methods get when their receiver is not known.
    pub(crate) instance: Option<ObjectId>,
}

pub struct Module<'a> {
    pub(crate) files: Vec<usize>,
    /// The importing file and its specifier, to find submodules by.
    pub(crate) imported: Option<(usize, Cow<'a, str>)>,
}

/// An expression that starts at a library, or at a file that has not been read: `z.string().url()`.
#[derive(Clone)]
pub struct Term<'a> {
    /// `zod.string().url()`; empty if it starts at a file or has grown long.
    pub path: String,
    pub parent: Option<TermId>,
    pub step: Step<'a>,
    pub location: Location,
    pub(crate) is_deferred: bool,
    /// What the name of its library says that it is for.
    pub(crate) topic: Topic,
}

#[derive(Clone)]
pub enum Step<'a> {
    Library,
    Files(ModuleId),
    Member(Cow<'a, str>),
    Call(Vec<Argument<'a>>),
    Index(Value),
}

#[derive(Clone, Copy)]
pub struct Argument<'a> {
    pub name: Option<&'a str>,
    pub value: Value,
    pub location: Location,
}

impl Argument<'_> {
    pub fn new(value: Value, location: Location) -> Self {
        Self {
            name: None,
            value,
            location,
        }
    }
}

pub struct Frame {
    pub(crate) file: usize,
    pub(crate) number: u32,
    pub(crate) parent: Option<FrameId>,
    /// Each binding's value, and the branch that set it.
    pub(crate) slots: Vec<Option<(Value, u32)>>,
}

/// The number of a read in the making.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ReadId(pub(crate) u32);

/// Adds a part to the [`Heap`].
pub trait Store<T> {
    type Id;
    fn store(&mut self, part: T) -> Self::Id;
}

/// Each row ends in how much of a part is gone through when it is looked at.
macro_rules! heap {
    ($($field:ident: $id:ident => $part:ty, |$it:pat_param| $extent:expr;)*) => {
        /// Making a part and looking at one are counted as work, so no loop over values is free.
        #[derive(Default)]
        pub struct Heap<'a> {
            $($field: Vec<$part>,)*
            pub(crate) work_left: Cell<usize>,
        }
        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub struct $id(u32);

            impl<'a> Index<$id> for Heap<'a> {
                type Output = $part;
                fn index(&self, id: $id) -> &$part {
                    let part = &self.$field[id.0 as usize];
                    let $it = part;
                    self.charge(1 + $extent);
                    part
                }
            }

            impl<'a> IndexMut<$id> for Heap<'a> {
                fn index_mut(&mut self, id: $id) -> &mut $part {
                    self.charge(1);
                    &mut self.$field[id.0 as usize]
                }
            }

            impl<'a> Store<$part> for Heap<'a> {
                type Id = $id;
                fn store(&mut self, part: $part) -> $id {
                    let $it = &part;
                    self.charge(size_of::<$part>() / BYTES_PER_UNIT + $extent);
                    self.$field.push(part);
                    $id(self.$field.len() as u32 - 1)
                }
            }
        )*
    };
}

heap! {
    texts: TextId => Text<'a>, |text| text.extent();
    parameters: ParameterId => Parameter, |_| 0;
    tests: TestId => Test, |test| test.mentions.len();
    objects: ObjectId => Object<'a>, |_| 0;
    closures: ClosureId => Closure<'a>, |_| 0;
    classes: ClassId => Class<'a>, |class| class.bases.len();
    modules: ModuleId => Module<'a>, |_| 0;
    terms: TermId => Term<'a>, |term| term.extent();
    eithers: EitherId => Vec<Value>, |all| all.len();
    frames: FrameId => Frame, |_| 0;
}

/// How much memory counts as one unit of work.
pub(crate) const BYTES_PER_UNIT: usize = 16;

impl<'a> Heap<'a> {
    pub(crate) fn charge(&self, units: usize) {
        self.work_left
            .set(self.work_left.get().saturating_sub(units));
    }

    /// Whether the work that is allowed has been done. From then on every value is unknown.
    pub(crate) fn is_spent(&self) -> bool {
        self.work_left.get() == 0
    }

    /// An object, for code that goes through or copies all that it holds.
    pub fn whole(&self, id: ObjectId) -> &Object<'a> {
        let object = &self[id];
        self.charge(object.fields.len() * 4 + object.items.len() + object.rest.len());
        object
    }
}

impl Text<'_> {
    pub(crate) fn extent(&self) -> usize {
        self.text.len() / BYTES_PER_UNIT + self.parameters.len() + self.shows.len()
    }
}

impl Term<'_> {
    fn extent(&self) -> usize {
        let arguments = match &self.step {
            Step::Call(arguments) => arguments.len(),
            _ => 0,
        };
        self.path.len() / BYTES_PER_UNIT + arguments
    }
}

impl<'a> Object<'a> {
    pub fn field(&self, name: &str) -> Option<&Field<'a>> {
        Some(&self.fields[*self.positions.get(name)?])
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        Some(self.field(name)?.value)
    }
}

impl<'a> Field<'a> {
    pub fn new(name: impl Into<Cow<'a, str>>, value: Value) -> Self {
        Self {
            name: name.into(),
            location: None,
            value,
            is_shorthand: false,
        }
    }
}
