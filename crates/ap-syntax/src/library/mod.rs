//! The locks, channels and signals that a program can use without declaring them.
//!
//! ```
//! let classes = ap_syntax::library::classes();
//! let mutex = classes.iter().find(|class| class.name == "Mutex").unwrap();
//! let signatures: Vec<_> = mutex.methods.iter().map(|method| &method.signature).collect();
//! assert_eq!(signatures, ["lock()", "unlock()", "bool tryLock()"]);
//! ```

use alcove_base::{Source, Span};

use crate::ast::{self, TRUE};

/// The library, which is itself written in the AP language.
pub const TEXT: &str = include_str!("library.ap");

/// What a program sees of a class of the library.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Class {
    /// Its name.
    pub name: String,
    /// Its constructor, such as `Semaphore(int n)`.
    pub signature: String,
    /// What it is, in one line.
    pub doc: String,
    /// The methods that a program can call.
    pub methods: Vec<Method>,
}

/// A method of the library that a program can call.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Method {
    /// Its name.
    pub name: String,
    /// Its result, name and parameters, such as `bool receive()`.
    pub signature: String,
    /// What it does, in one line.
    pub doc: String,
    /// Whether it can be a `case` of a `select`.
    pub can_be_case: bool,
}

/// The classes of the library. Each call reads [`TEXT`] again.
pub fn classes() -> Vec<Class> {
    Library::read().public
}

pub(crate) struct Library {
    /// Without spans, which would be taken for places in the user's text.
    pub classes: Vec<ast::Class>,
    /// One for each of `classes`.
    pub public: Vec<Class>,
}

impl Library {
    pub fn read() -> Self {
        let source = Source::new(TEXT);
        let tree = crate::parse(&source).expect("the library has no syntax error");
        let public = tree.classes.iter().map(|class| describe(class, &source)).collect();
        Self { classes: tree.without_spans().classes, public }
    }
}

fn describe(class: &ast::Class, source: &Source) -> Class {
    let constructor = class.methods.iter().find(|method| method.name.text == class.name.text);
    let methods = class.methods.iter().filter_map(|method| {
        Some(Method {
            name: method.name.text.clone(),
            signature: signature(method),
            doc: doc_above(method.span, source)?,
            can_be_case: method.when.as_ref().is_some_and(|test| test.to_string() != TRUE),
        })
    });
    Class {
        name: class.name.text.clone(),
        signature: constructor.map_or_else(|| format!("{}()", class.name), signature),
        doc: doc_above(class.span, source).unwrap_or_default(),
        methods: methods.collect(),
    }
}

fn signature(method: &ast::Method) -> String {
    let result = method.result.as_ref().map_or(String::new(), |ty| format!("{ty} "));
    let params: Vec<_> = method.params.iter().map(ToString::to_string).collect();
    format!("{result}{}({})", method.name, params.join(", "))
}

fn doc_above(span: Span, source: &Source) -> Option<String> {
    let line = source.line_span(source.line(span.start) - 1)?;
    source.slice(line).trim().strip_prefix("/// ").map(Into::into)
}
