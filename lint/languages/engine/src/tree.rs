//! The lowered tree: what a program does, in terms that every language shares.

use envlint_facts::{CodeIndex, Phase, Side, Span};
use rustc_hash::FxHashMap;

/// The member that makes an object callable.
pub const CALL: &str = "()";
/// The method that fills a new instance.
pub const CONSTRUCTOR: &str = "[new]";
/// The method that gives an instance's fields their first values.
pub const INITIALIZER: &str = "[fields]";
/// The method that is asked for a member that an object lacks.
pub const MISSING_MEMBER: &str = "[member]";
/// The method that `object[key]` calls.
pub const INDEXER: &str = "[index]";
/// The method that runs when an instance is read as a member of another.
pub const DESCRIPTOR: &str = "(get)";
/// The export that stands for a whole module, as `module.exports` does.
pub const WHOLE_MODULE: &str = "";

/// An expression's number in its tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(pub(crate) u32);

/// One file. [`crate::Builder`] makes it.
pub struct Tree {
    pub(crate) nodes: Vec<(Expr, Span)>,
    pub(crate) body: Id,
    /// How many bindings each function has; the first is the file itself.
    pub(crate) frame_sizes: Vec<u32>,
    /// In the order of the text.
    pub(crate) exports: Vec<(Box<str>, Binding)>,
    pub(crate) exports_by_name: FxHashMap<Box<str>, Binding>,
    /// The modules whose exports are all this one's too.
    pub(crate) reexports: Vec<Box<str>>,
    pub(crate) place: Place,
    pub(crate) parts: Vec<(Span, Place)>,
    /// What the language found without the analysis.
    pub(crate) facts: CodeIndex,
}

/// When and where code runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub phase: Phase,
    pub side: Side,
    /// The side of what is read from a bundler's own object, such as `import.meta.env`.
    pub bundler_side: Side,
    /// Whether the code asks which side it is on.
    pub tests_side: bool,
    /// Whether only some runs of the program load the file, as with `settings/production.py`.
    pub is_alternative: bool,
}

impl Place {
    pub const fn server(phase: Phase) -> Self {
        Self {
            phase,
            side: Side::Server,
            bundler_side: Side::Server,
            tests_side: false,
            is_alternative: false,
        }
    }
}

/// Statements are expressions too.
pub enum Expr {
    /// Syntax that is not understood. Its parts may or may not run, and may be used in any way.
    Opaque(Vec<Id>),
    /// Its parts run, and nothing of them is kept: arithmetic, `typeof`.
    Discard(Vec<Id>),
    /// A string. Its span leaves out the quotes.
    Text(Box<str>),
    /// A number, `true` or `false`.
    Literal(Box<str>),
    Nil,
    /// Interpolation, or `+`.
    Concat(Vec<Id>),
    Local(Binding),
    /// A name that the file does not declare.
    Global(Box<str>),
    /// One that `is_hoisted` runs before all else in its file, wherever it is written.
    Import {
        specifier: Box<str>,
        is_hoisted: bool,
    },
    /// `key` is a [`Expr::Text`].
    Member {
        object: Id,
        key: Id,
    },
    Index {
        object: Id,
        key: Id,
    },
    Call {
        callee: Id,
        arguments: Vec<Argument>,
    },
    List(Vec<Id>),
    Record(Vec<Entry>),
    /// Inside a list, a record or a call.
    Spread(Id),
    /// `??`, `||` and `or`.
    OrElse {
        value: Id,
        fallback: Id,
        on_empty: bool,
    },
    And {
        left: Id,
        right: Id,
    },
    Not(Id),
    Equals {
        left: Id,
        right: Id,
    },
    /// `key in object`.
    Has {
        object: Id,
        key: Id,
    },
    /// Gives `value`. One that `declares` replaces whatever the names held.
    Bind {
        pattern: Box<Pattern>,
        value: Id,
        declares: bool,
    },
    /// Marks a value as handed to other files, which may do anything with it.
    Export(Id),
    If {
        test: Id,
        then: Id,
        otherwise: Option<Id>,
    },
    /// Any loop. Gives the list of what its body gives, as a comprehension does.
    Each {
        pattern: Box<Pattern>,
        items: Id,
        yields: Yields,
        body: Id,
    },
    /// Gives what its last part gives.
    Block(Vec<Id>),
    Return(Id),
    /// `break` and `continue`.
    Leave,
    /// Raises an error that shows `message`. `sink` names the construct: `throw`.
    Fail {
        message: Vec<Id>,
        sink: &'static str,
    },
    /// A failure in `body` goes to the handlers.
    Try {
        body: Id,
        handlers: Vec<Id>,
    },
    Function(Box<Function>),
    Class(Box<Class>),
}

/// What a loop takes from a collection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Yields {
    /// A list's items, or a map's keys.
    Items,
    Keys,
    Values,
    /// Pairs of a key or an index, and a value.
    Entries,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Binding {
    pub(crate) frame: u32,
    pub(crate) slot: u32,
    pub(crate) is_parameter: bool,
}

pub struct Argument {
    pub name: Option<Box<str>>,
    pub value: Id,
}

pub struct Entry {
    /// `None` for an [`Expr::Spread`].
    pub key: Option<Id>,
    pub value: Id,
}

pub enum Pattern {
    Ignore,
    /// A name, a member or an index.
    Target(Id),
    Items(Vec<Pattern>),
    Fields {
        fields: Vec<FieldPattern>,
        rest: Option<Box<Pattern>>,
    },
    Default {
        pattern: Box<Pattern>,
        value: Id,
    },
}

pub struct FieldPattern {
    pub key: Id,
    pub pattern: Pattern,
    /// See [`envlint_facts::Read::binding_joint`].
    pub joint: Option<&'static str>,
}

pub struct Function {
    pub name: Option<Box<str>>,
    /// The name that takes a method's receiver.
    pub receiver: Option<Id>,
    /// The class of a method that is declared outside it.
    pub owner: Option<Id>,
    pub parameters: Vec<Parameter>,
    pub body: Id,
    /// What [`crate::Builder::close_function`] gave.
    pub frame: u32,
    pub kind: FunctionKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FunctionKind {
    /// If nothing is seen to call it, it is where a program starts.
    Free,
    /// A method or a callback, which runs only if something calls it.
    Dependent,
    /// A method that runs when its member is read.
    Getter,
}

pub struct Parameter {
    /// By which a call may name it.
    pub name: Option<Box<str>>,
    pub pattern: Pattern,
    pub annotation: Option<Id>,
    pub takes: Takes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    One,
    /// The remaining positional arguments.
    Rest,
    /// The remaining named arguments.
    NamedRest,
}

pub struct Class {
    pub name: Box<str>,
    pub bases: Vec<Argument>,
    /// What runs when the class is declared.
    pub body: Option<Id>,
    pub members: Vec<Member>,
}

pub struct Member {
    pub name: Box<str>,
    pub span: Span,
    pub value: Option<Id>,
    /// Its type, which only a library's code evaluates.
    pub annotation: Option<Id>,
    /// Decorators, or a struct's tag.
    pub attributes: Vec<Id>,
    /// Whether its own members are the class's too.
    pub is_embedded: bool,
}

impl Expr {
    pub fn each(pattern: Pattern, items: Id, yields: Yields, body: Id) -> Self {
        let pattern = Box::new(pattern);
        Self::Each {
            pattern,
            items,
            yields,
            body,
        }
    }

    pub fn class(name: &str, bases: Vec<Argument>, body: Option<Id>, members: Vec<Member>) -> Self {
        let name = name.into();
        Self::Class(Box::new(Class {
            name,
            bases,
            body,
            members,
        }))
    }

    pub fn fail(message: Vec<Id>, sink: &'static str) -> Self {
        Self::Fail { message, sink }
    }
}

impl Function {
    /// A function with no name and no receiver, which runs only if something calls it.
    pub fn new(parameters: Vec<Parameter>, body: Id, frame: u32) -> Self {
        Self {
            name: None,
            receiver: None,
            owner: None,
            parameters,
            body,
            frame,
            kind: FunctionKind::Dependent,
        }
    }
}

impl Parameter {
    pub fn new(name: Option<&str>, pattern: Pattern, annotation: Option<Id>, takes: Takes) -> Self {
        let name = name.map(Into::into);
        Self {
            name,
            pattern,
            annotation,
            takes,
        }
    }
}

impl Argument {
    pub fn new(name: Option<&str>, value: Id) -> Self {
        let name = name.map(Into::into);
        Self { name, value }
    }
}

impl Entry {
    pub fn new(key: Option<Id>, value: Id) -> Self {
        Self { key, value }
    }
}

impl Pattern {
    /// The pattern, with `value` for when it gets nothing.
    pub fn or(self, value: Option<Id>) -> Self {
        match value {
            Some(value) => Self::Default {
                pattern: Box::new(self),
                value,
            },
            None => self,
        }
    }
}

impl Member {
    pub fn new(name: &str, span: Span, value: Option<Id>) -> Self {
        Self {
            name: name.into(),
            span,
            value,
            annotation: None,
            attributes: Vec::new(),
            is_embedded: false,
        }
    }
}

impl Tree {
    pub fn expr(&self, id: Id) -> &Expr {
        &self.nodes[id.0 as usize].0
    }

    pub fn span(&self, id: Id) -> Span {
        self.nodes[id.0 as usize].1
    }

    /// The content of a string, or of a member's name.
    pub fn text(&self, id: Id) -> Option<&str> {
        match self.expr(id) {
            Expr::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn place_at(&self, span: Span) -> Place {
        let part = self.parts.iter().find(|(part, _)| part.contains(span));
        part.map_or(self.place, |(_, place)| *place)
    }
}
