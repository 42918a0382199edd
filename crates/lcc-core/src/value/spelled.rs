//! Constants and function symbols by name, including those that the program lacks.
//!
//! A function of the domain may return any name, and a goal may mention one. Such a name is
//! *spelled*: a compound term whose arguments are its bytes. So it is compared, ordered and freed
//! as any term is, whenever it was first made, and the program's own table never changes.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Kind, NodeId, Symbol, Terms, Value, Values};
use crate::id::Id;

/// The constants and function symbols of a program.
pub(crate) type Symbols = IndexSet<String, FxBuildHasher>;

/// A constant, with [`spell`] for its arguments.
pub(crate) const SPELLED: Symbol = Symbol(u32::MAX);

/// An application, whose first argument is the spelled name of its function.
pub(crate) const APPLY_SPELLED: Symbol = Symbol(u32::MAX - 1);

const BYTES_PER_NUMERAL: usize = 7;

/// The length of a name, and then its bytes.
pub(crate) fn spell(name: &str) -> Values {
    let pack = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let words = name.as_bytes().chunks(BYTES_PER_NUMERAL).map(pack);
    std::iter::once(name.len() as u64).chain(words).map(Value::numeral).collect()
}

pub(super) fn read_spelling(args: &[Value]) -> Box<str> {
    let unpack = |word: &Value| word.payload().to_le_bytes().into_iter().take(BYTES_PER_NUMERAL);
    let bytes: Vec<u8> =
        args[1..].iter().flat_map(unpack).take(args[0].payload() as usize).collect();
    String::from_utf8_lossy(&bytes).into()
}

impl Terms {
    /// `name(args)`, or the constant if there are none.
    pub fn make_named(&mut self, symbols: &Symbols, name: &str, args: &[Value]) -> Value {
        match (symbols.get_index_of(name), args) {
            (Some(symbol), []) => Value::new(Kind::Constant, symbol as u64),
            (Some(symbol), _) => self.make(Symbol::new(symbol), args),
            (None, []) => self.make(SPELLED, &spell(name)),
            (None, _) => {
                let name = self.make(SPELLED, &spell(name));
                self.make(APPLY_SPELLED, &[&[name], args].concat())
            }
        }
    }

    /// The constant of this name, if the program has it or it has been made.
    pub fn find_constant(&self, symbols: &Symbols, name: &str) -> Option<Value> {
        let known = symbols.get_index_of(name).map(|at| Value::new(Kind::Constant, at as u64));
        known.or_else(|| self.find(SPELLED, &spell(name)))
    }

    pub fn constant_name<'a>(&'a self, symbols: &'a Symbols, value: Value) -> Option<&'a str> {
        match value.kind() {
            Kind::Constant => Some(&symbols[value.payload() as usize]),
            Kind::Compound => {
                self.spellings.get(&NodeId(value.payload() as u32)).map(|name| &**name)
            }
            _ => None,
        }
    }

    pub fn application<'a>(
        &'a self,
        symbols: &'a Symbols,
        value: Value,
    ) -> Option<(&'a str, &'a [Value])> {
        match self.open(value)? {
            (SPELLED, _) => None,
            (APPLY_SPELLED, args) => Some((self.constant_name(symbols, args[0])?, &args[1..])),
            (symbol, args) => Some((&symbols[symbol.index()], args)),
        }
    }
}
