//! Translates a signature's tree to types and specs.
//!
//! A word is a built-in type, a declared type, or one of Scheme's names for a type. Any other word
//! is only a name for `any()`. Optional elements give a union with one member for each row (see
//! [`row`]), and repetition in a list gives a recursive type.
//!
//! ```text
//! integer:count -> port-name     fun((Count :: integer()) -> PortName :: any())
//! (symbol ...)                   [atom()]
//! ([symbol integer] ...)         a recursive type, as the group has two elements
//! ```

use indexmap::IndexMap;

use super::row::{self, Slot};
use super::{Element, Signature, alist, boolean};
use crate::Name;
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::syntax::builtin::is_builtin;
use crate::syntax::{Association, Clause, Declaration, Home, Item, Spec, Ty};

/// Translates signatures in one scope.
pub struct Meaning<'a> {
    /// This says whether a type of this name, with no parameters, is in scope.
    pub is_declared: &'a dyn Fn(&str) -> bool,
    pub meter: &'a Meter<'a>,
}

/// This is what follows the last cell of a row.
#[derive(Clone, Copy)]
enum Ending<'t> {
    Nil,
    Tail(&'t Element),
    /// The row is part of a repeated group, which starts again. The number is how many other
    /// repeated groups enclose that one.
    Again(usize),
}

/// Returns the name of the recursive type for a repeated group. Nested groups get different names.
fn loop_name(depth: usize) -> String {
    if depth == 0 { "more".into() } else { format!("more{depth}") }
}

/// Returns the text of a word, with or without quotes.
fn name(element: &Element) -> Option<&str> {
    match element {
        Element::Word(word) => Some(boolean(word).unwrap_or(word)),
        Element::Quoted(text) => Some(text),
        _ => None,
    }
}

fn is_map(word: &str) -> bool {
    matches!(word, "map" | "hashtable" | "hash-table" | "r6rs-hashtable" | "rnrs-hashtable")
}

fn word(element: &Element) -> Option<&str> {
    if let Element::Word(word) = element { Some(word) } else { None }
}

/// Returns the parts of `a:b:c`, or the element alone.
fn chain(element: &Element) -> &[Element] {
    if let Element::Aliased(parts) = element { parts } else { std::slice::from_ref(element) }
}

fn is_quoted(element: &Element) -> bool {
    matches!(chain(element), [.., Element::Quoted(_)])
}

/// Makes an Erlang variable of an alias: `input-port` gives `InputPort`.
fn variable(alias: &str) -> Name {
    let capitalised = |part: &str| part[..1].to_uppercase() + &part[1..];
    let name: String = alias
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|part| !part.is_empty())
        .map(capitalised)
        .collect();
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.into()
    } else {
        // The name is cut so that it still fits an atom's 255 characters with the prefix.
        format!("Arg{:.250}", name).into()
    }
}

fn annotated(alias: Option<&str>, ty: Ty) -> Ty {
    match (alias, ty) {
        (Some(alias), Ty::Annotated(_, inner)) => Ty::Annotated(variable(alias), inner),
        (Some(alias), ty) => Ty::Annotated(variable(alias), Box::new(ty)),
        (None, ty) => ty,
    }
}

/// Makes a list type. An alias on the element moves out to name the whole list.
fn list_of(element: Ty) -> Ty {
    match element {
        Ty::Annotated(name, inner) => {
            Ty::Annotated(name, Box::new(Ty::applied("list", vec![*inner])))
        }
        _ => Ty::applied("list", vec![element]),
    }
}

fn tuple_of(element: Ty) -> Ty {
    match element {
        Ty::Annotated(_, inner) if inner.is_builtin("any") => Ty::builtin("tuple"),
        _ if element.is_builtin("any") => Ty::builtin("tuple"),
        _ => Ty::TupleOf(Box::new(element)),
    }
}

impl Meaning<'_> {
    /// Translates a signature to a fun type, or a single element with no arrow to its own type.
    pub fn ty(&self, signature: &Signature) -> Result<Ty> {
        let ty = match &signature.sides[..] {
            [only] if only.len() == 1 => self.element(&only[0]),
            [_] => Err(Error::syntax("a function needs ->").at(signature.end)),
            sides => self.function(sides),
        };
        ty.map_err(|error| error.at(signature.place))
    }

    /// Makes one spec for each name and arity. A second signature for the same function adds a
    /// clause.
    pub fn specs(&self, signatures: &[Signature]) -> Result<Vec<Declaration>> {
        let mut specs: IndexMap<(Name, usize), (Place, Vec<Clause>)> = IndexMap::new();
        for Signature { name, sides, place, .. } in signatures {
            let unnamed =
                || Error::syntax("a spec needs a name: name :: inputs -> outputs").at(*place);
            let name = Name::from(name.as_ref().ok_or_else(unnamed)?);
            for clause in self.clauses(sides).map_err(|error| error.at(*place))? {
                specs
                    .entry((name.clone(), clause.arguments.len()))
                    .or_insert((*place, Vec::new()))
                    .1
                    .push(clause);
            }
        }
        let declare = |((name, arity), (place, clauses))| Declaration {
            item: Item::Spec(Spec { module: None, name, arity, clauses }),
            file: None,
            place,
        };
        Ok(specs.into_iter().map(declare).collect())
    }

    fn function(&self, sides: &[Vec<Element>]) -> Result<Ty> {
        let fun = |clause: Clause| Ty::Fun(Some(clause.arguments), Box::new(clause.result));
        Ok(Ty::union(self.clauses(sides)?.into_iter().map(fun).collect()))
    }

    /// Makes one clause for each row of the inputs. Arrows group to the right: `a -> b -> c` is `a
    /// -> {b -> c}`.
    fn clauses(&self, sides: &[Vec<Element>]) -> Result<Vec<Clause>> {
        // Braces with no arrow list only the inputs.
        let side = |index: usize| sides.get(index).map_or(&[][..], Vec::as_slice);
        let (inputs, outputs) = (side(0), side(1));
        self.rows(inputs, |row| {
            Limit::Arity.check(row.len())?;
            let result = if sides.len() <= 2 {
                self.outputs(outputs)?
            } else {
                self.meter.node(|| self.function(&sides[1..]))?
            };
            Ok(Clause { arguments: self.positions(row)?, result, constraints: Vec::new() })
        })
    }

    /// Translates the outputs. None is `any()`, one is itself, and several are a tuple.
    fn outputs(&self, outputs: &[Element]) -> Result<Ty> {
        let results = self.rows(outputs, |row| {
            let mut types = self.positions(row)?;
            Ok(if types.len() > 1 { Ty::Tuple(types) } else { types.pop().unwrap_or_else(Ty::any) })
        })?;
        Ok(Ty::union(results))
    }

    fn rows<T>(
        &self,
        elements: &[Element],
        make: impl Fn(&[&Slot]) -> Result<T>,
    ) -> Result<Vec<T>> {
        row::each_row(elements, self.meter.budget, make)
    }

    /// Returns one type for each slot. A repeated slot is one position that holds a list.
    fn positions(&self, row: &[&Slot]) -> Result<Vec<Ty>> {
        try_map(row, |slot| match slot.repeated_at {
            Some(_) => self.list(&[*slot], Ending::Nil),
            None => self.element(slot.element),
        })
    }

    fn element(&self, element: &Element) -> Result<Ty> {
        self.meter.node(|| {
            Ok(match element {
                Element::Word(word) => {
                    self.word(word).unwrap_or_else(|| annotated(Some(word), Ty::any()))
                }
                Element::Quoted(text) => annotated(Some(text), Ty::builtin("string")),
                Element::Keyword(word) => Ty::Atom(word.into()),
                Element::Aliased(parts) => self.aliased(parts)?,
                Element::Alternatives(alternatives) => self.alternatives(alternatives)?,
                Element::Braces(sides, place) => {
                    self.function(sides).map_err(|error| error.at(*place))?
                }
                Element::List(parts, tail, place) => {
                    let ending = tail.as_deref().map_or(Ending::Nil, Ending::Tail);
                    let lists = self.rows(parts, |row| self.list(row, ending));
                    Ty::union(lists.map_err(|error| error.at(*place))?)
                }
                Element::Vector(parts) => self.vector(parts)?,
                Element::Optional(_, place) | Element::Repeated(_, place) => {
                    return Err(Error::syntax("[...] and ... can stand only in a row of elements")
                        .at(*place));
                }
            })
        })
    }

    /// Returns the type that a word names, if it names one.
    fn word(&self, word: &str) -> Option<Ty> {
        let word = boolean(word).unwrap_or(word);
        Some(match word {
            "true" | "false" => Ty::Atom(word.into()),
            _ if is_builtin(word, 0) || (self.is_declared)(word) => {
                Ty::call(Home::Local, word.into(), Vec::new(), Place::default())
            }
            "boolean-true" => Ty::Atom("true".into()),
            "boolean-false" => Ty::Atom("false".into()),
            "symbol" | "keyword" => Ty::builtin("atom"),
            "real" | "complex" => Ty::builtin("number"),
            "rational" => Ty::builtin("integer"),
            "null" => Ty::builtin("nil"),
            "procedure" => Ty::builtin("function"),
            "character" => Ty::builtin("char"),
            "vector" => Ty::builtin("tuple"),
            "bytevector" => Ty::builtin("binary"),
            _ if is_map(word) => Ty::builtin("map"),
            "unspecified" | "_" => Ty::any(),
            "pair" => Ty::cons(Ty::any(), Ty::any()),
            "alist" => list_of(Ty::Tuple(vec![Ty::any(), Ty::any()])),
            _ => return None,
        })
    }

    /// Translates `type:alias:...`. Brackets after a colon say more exactly what the first word
    /// means.
    fn aliased(&self, parts: &[Element]) -> Result<Ty> {
        let structure = parts.iter().find(|part| name(part).is_none());
        let ty = match (word(&parts[0]), structure) {
            (Some(first), Some(Element::Braces(sides, place)))
                if first == "alist" || is_map(first) =>
            {
                let [key, value] = self.association(first, sides).map_err(|e| e.at(*place))?;
                if first == "alist" {
                    list_of(Ty::Tuple(vec![key, value]))
                } else {
                    Ty::Map(vec![Association { key, value, required: false }])
                }
            }
            (Some("alist"), Some(list @ Element::List(parts, tail, place))) => {
                let ty = self.element(list)?;
                // `alist:(key . value)` shows one entry, not the whole.
                let is_entry =
                    matches!((&parts[..], tail), ([only], Some(_)) if name(only).is_some());
                let ty = if is_entry { list_of(ty) } else { ty };
                alist::with_tuples(&ty, self.meter).map_err(|error| error.at(*place))?
            }
            (Some("vector" | "tuple"), Some(Element::List(parts, None, _))) => {
                self.vector(parts)?
            }
            (_, structure) => self.element(structure.unwrap_or(&parts[0]))?,
        };
        Ok(annotated(parts[1..].iter().find_map(name), ty))
    }

    /// Reads the key and value types of `{key -> value}` or `{key value}`.
    fn association(&self, container: &str, sides: &[Vec<Element>]) -> Result<[Ty; 2]> {
        let (key, value) = match sides {
            [key, value] if !key.is_empty() && !value.is_empty() => (&key[..], &value[..]),
            [both] if both.len() == 2 && !matches!(both[1], Element::Repeated(..)) => {
                both.split_at(1)
            }
            _ => return Err(Error::syntax(format!("{container}:{{...}} needs key -> value"))),
        };
        Ok([self.outputs(key)?, self.outputs(value)?])
    }

    /// Translates `a/b/...` to a union. After `symbol:`, the words are atoms: `symbol:a/b` is `a |
    /// b`.
    fn alternatives(&self, alternatives: &[Element]) -> Result<Ty> {
        let (mut members, mut alias, mut are_atoms) = (Vec::new(), None, false);
        for (index, alternative) in alternatives.iter().enumerate() {
            let words =
                chain(alternative).iter().map(name).collect::<Option<Vec<_>>>().unwrap_or_default();
            let is_followed = alternatives.get(index + 1).is_some_and(|next| {
                let next = chain(next);
                next.iter().all(|part| name(part).is_some())
                    && (next.len() == 1 || word(&next[0]) != Some("symbol"))
            });
            let member = match words[..] {
                ["symbol", .., atom] if is_followed && word(&chain(alternative)[0]).is_some() => {
                    are_atoms = true;
                    Ty::Atom(atom.into())
                }
                [atom, ref aliases @ ..] if are_atoms => {
                    annotated(aliases.first().copied(), Ty::Atom(atom.into()))
                }
                // In `string:"a"/"b"`, the second is one more alias.
                [_] if index > 0
                    && is_quoted(alternative)
                    && is_quoted(&alternatives[index - 1]) =>
                {
                    continue;
                }
                _ => {
                    are_atoms = false;
                    self.element(alternative)?
                }
            };
            // An alias on any alternative names the whole.
            members.push(match member {
                Ty::Annotated(name, inner) => {
                    alias = Some(name);
                    *inner
                }
                unnamed => unnamed,
            });
        }
        Ok(annotated(alias.as_deref(), Ty::union(members)))
    }

    /// Makes the type of the lists that hold `row` and then `ending`.
    fn list(&self, row: &[&Slot], ending: Ending) -> Result<Ty> {
        let Some((first, rest)) = row.split_first() else {
            return match ending {
                Ending::Nil => Ok(Ty::builtin("nil")),
                Ending::Tail(tail) => self.element(tail),
                Ending::Again(depth) => Ok(Ty::itself(&loop_name(depth))),
            };
        };
        let after = || self.meter.node(|| self.list(rest, ending));
        if first.repeated_at.is_none() {
            return Ok(Ty::cons(self.element(first.element)?, after()?));
        }
        // For `x ... rest`, the type is the recursive L = [x | L] | rest.
        let depth = if let Ending::Again(outer) = ending { outer + 1 } else { 0 };
        let mut members = match first.repeated() {
            Element::Optional(group, place) => self
                .meter
                .node(|| self.rows(group, |row| self.list(row, Ending::Again(depth))))
                .map_err(|error| error.at(*place))?,
            single if rest.is_empty() && matches!(ending, Ending::Nil) => {
                return self.element(single).map(list_of);
            }
            single => vec![Ty::cons(self.element(single)?, Ty::itself(&loop_name(depth)))],
        };
        members.push(after()?);
        Ok(Ty::rec(&loop_name(depth), Ty::Union(members)))
    }

    /// Makes a union with one tuple type for each row.
    fn vector(&self, parts: &[Element]) -> Result<Ty> {
        let tuples =
            self.rows(parts, |row| match (row, row.iter().find_map(|slot| slot.repeated_at)) {
                (_, None) => self.positions(row).map(Ty::Tuple),
                ([only], _) if !matches!(only.repeated(), Element::Optional(..)) => {
                    self.element(only.repeated()).map(tuple_of)
                }
                (_, Some(place)) => {
                    Err(Error::syntax("a repeated element must be alone in its vector").at(place))
                }
            })?;
        Ok(Ty::union(tuples))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::signature::parse_one;
    use crate::notation::testing::{assert_fails, erlang, metered};

    fn meaning(text: &str) -> Result<String> {
        metered(|meter| {
            let meaning = Meaning { is_declared: &|name| name == "mine", meter };
            meaning.ty(&parse_one(text, meter)?).map(|ty| erlang(&ty))
        })
    }

    #[test]
    fn a_word_is_a_type_or_else_a_name() {
        assert_eq!(
            meaning("integer:count mine -> port-name").unwrap(),
            "fun((Count :: integer(), mine()) -> PortName :: any())"
        );
    }

    #[test]
    fn optional_elements_are_added_from_the_left() {
        assert_eq!(
            meaning("#([pid port] atom)").unwrap(),
            "{atom()} | {pid(), atom()} | {pid(), port(), atom()}"
        );
    }

    #[test]
    fn brackets_give_lists_maps_and_alists() {
        assert_eq!(meaning("(symbol:a/b ...)").unwrap(), "[a | b]");
        assert_eq!(meaning("map:{atom -> pid}").unwrap(), "#{atom() => pid()}");
        assert_eq!(meaning("alist:(atom . pid)").unwrap(), "[{atom(), pid()}]");
        assert_fails(meaning("#(atom pid ...)"), "alone in its vector");
    }
}
