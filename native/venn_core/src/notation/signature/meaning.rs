//! The tree to types and specs.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Element, Signature};
use crate::Name;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::syntax::builtin::is_builtin;
use crate::syntax::{Association, Clause, Declaration, Home, Item, Spec, Ty, each};

pub struct Meaning<'a> {
    /// Whether a type of this name, with no parameters, is in scope.
    pub is_declared: &'a dyn Fn(&str) -> bool,
    pub meter: &'a Meter<'a>,
}

/// One position in a row of elements.
struct Slot<'t> {
    element: &'t Element,
    is_repeated: bool,
    is_optional: bool,
}

fn slots(elements: &[Element]) -> Vec<Slot<'_>> {
    let mut slots = Vec::new();
    let mut pending = elements.iter().rev().map(|element| (element, false)).collect_vec();
    while let Some((element, is_optional)) = pending.pop() {
        match element {
            Element::Optional(inner) => {
                pending.extend(inner.iter().rev().map(|element| (element, true)))
            }
            Element::Repeated(element) => {
                slots.push(Slot { element, is_repeated: true, is_optional })
            }
            _ => slots.push(Slot { element, is_repeated: false, is_optional }),
        }
    }
    slots
}

fn word(element: &Element) -> Option<&str> {
    if let Element::Word(word) = element { Some(word) } else { None }
}

/// The parts of `a:b:c`, or the element alone.
fn chain(element: &Element) -> &[Element] {
    if let Element::Aliased(parts) = element { parts } else { std::slice::from_ref(element) }
}

/// `input-port` is `InputPort`.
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

fn list_of(element: Ty) -> Ty {
    match element {
        Ty::Annotated(name, inner) => {
            Ty::Annotated(name, Box::new(Ty::applied("list", vec![*inner])))
        }
        _ => Ty::applied("list", vec![element]),
    }
}

impl Meaning<'_> {
    pub fn ty(&self, signature: &Signature) -> Result<Ty> {
        let ty = match &signature.sides[..] {
            [only] if only.len() == 1 => self.element(&only[0]),
            sides => self.function(sides),
        };
        ty.map_err(|error| error.at(signature.place))
    }

    /// One spec for each name and arity. A second signature for the same adds a clause.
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

    fn clauses(&self, sides: &[Vec<Element>]) -> Result<Vec<Clause>> {
        let [inputs, outputs, further @ ..] = sides else {
            return Err(Error::syntax("a function needs ->"));
        };
        self.rows(inputs, |row| {
            Limit::Arity.check(row.len())?;
            let result = if further.is_empty() {
                self.outputs(outputs)?
            } else {
                self.meter.node(|| self.function(&sides[1..]))?
            };
            Ok(Clause { arguments: self.positions(row)?, result, constraints: Vec::new() })
        })
    }

    fn outputs(&self, outputs: &[Element]) -> Result<Ty> {
        let results = self.rows(outputs, |row| {
            let mut types = self.positions(row)?;
            Ok(if types.len() > 1 { Ty::Tuple(types) } else { types.pop().unwrap_or_else(Ty::any) })
        })?;
        Ok(Ty::union(results))
    }

    /// Calls `make` with no optional element, and again with each one added from the left.
    fn rows<T>(
        &self,
        elements: &[Element],
        make: impl Fn(&[&Slot]) -> Result<T>,
    ) -> Result<Vec<T>> {
        let slots = slots(elements);
        let optional = slots.iter().positions(|slot| slot.is_optional);
        each(optional.chain([slots.len()]), |cut| {
            self.meter.budget.spend(slots.len())?;
            make(
                &slots
                    .iter()
                    .enumerate()
                    .filter(|(index, slot)| !slot.is_optional || *index < cut)
                    .map(|(_, slot)| slot)
                    .collect_vec(),
            )
        })
    }

    fn positions(&self, row: &[&Slot]) -> Result<Vec<Ty>> {
        each(row, |slot| {
            self.element(slot.element).map(|ty| if slot.is_repeated { list_of(ty) } else { ty })
        })
    }

    fn element(&self, element: &Element) -> Result<Ty> {
        self.meter.node(|| {
            Ok(match element {
                Element::Word(word) => {
                    self.word(word).unwrap_or_else(|| annotated(Some(word), Ty::any()))
                }
                Element::Keyword(word) => Ty::Atom(word.into()),
                Element::Aliased(parts) => self.aliased(parts)?,
                Element::Alternatives(alternatives) => self.alternatives(alternatives)?,
                Element::Braces(sides) => self.function(sides)?,
                Element::List(parts, tail) => {
                    Ty::union(self.rows(parts, |row| self.list(row, tail.as_deref()))?)
                }
                Element::Vector(parts) => self.vector(parts)?,
                Element::Optional(_) | Element::Repeated(_) => {
                    return Err(Error::syntax("[...] and ... can stand only in a row of elements"));
                }
            })
        })
    }

    fn word(&self, word: &str) -> Option<Ty> {
        Some(match word {
            "true" | "false" => Ty::Atom(word.into()),
            _ if is_builtin(word, 0) || (self.is_declared)(word) => {
                Ty::call(Home::Local, word.into(), Vec::new(), Place::default())
            }
            "symbol" => Ty::builtin("atom"),
            "procedure" => Ty::builtin("function"),
            "character" => Ty::builtin("char"),
            "vector" => Ty::builtin("tuple"),
            "bytevector" => Ty::builtin("binary"),
            "hashtable" => Ty::builtin("map"),
            "unspecified" | "_" => Ty::any(),
            "pair" => Ty::cons(Ty::any(), Ty::any()),
            "alist" => list_of(Ty::Tuple(vec![Ty::any(), Ty::any()])),
            _ => return None,
        })
    }

    /// Brackets after a colon say more exactly what the first word means.
    fn aliased(&self, parts: &[Element]) -> Result<Ty> {
        let structure = parts.iter().find(|part| word(part).is_none());
        let ty = match (word(&parts[0]), structure) {
            (Some(first @ ("hashtable" | "map" | "alist")), Some(Element::Braces(sides))) => {
                let pair =
                    sides.iter().collect_tuple().filter(|(key, value): &(&Vec<_>, &Vec<_>)| {
                        !key.is_empty() && !value.is_empty()
                    });
                let (key, value) = pair
                    .ok_or_else(|| Error::syntax(format!("{first}:{{...}} needs key -> value")))?;
                let (key, value) = (self.outputs(key)?, self.outputs(value)?);
                if first == "alist" {
                    list_of(Ty::Tuple(vec![key, value]))
                } else {
                    Ty::Map(vec![Association { key, value, required: false }])
                }
            }
            (Some("vector" | "tuple"), Some(Element::List(parts, None))) => self.vector(parts)?,
            (_, structure) => self.element(structure.unwrap_or(&parts[0]))?,
        };
        Ok(annotated(parts[1..].iter().find_map(word), ty))
    }

    fn alternatives(&self, alternatives: &[Element]) -> Result<Ty> {
        let (mut members, mut alias, mut are_atoms) = (Vec::new(), None, false);
        for (index, alternative) in alternatives.iter().enumerate() {
            let words =
                chain(alternative).iter().map(word).collect::<Option<Vec<_>>>().unwrap_or_default();
            let is_followed = alternatives.get(index + 1).is_some_and(|next| {
                let next = chain(next);
                next.iter().all(|part| word(part).is_some())
                    && (next.len() == 1 || word(&next[0]) != Some("symbol"))
            });
            let member = match words[..] {
                ["symbol", .., atom] if is_followed => {
                    are_atoms = true;
                    Ty::Atom(atom.into())
                }
                [atom, ref aliases @ ..] if are_atoms => {
                    annotated(aliases.first().copied(), Ty::Atom(atom.into()))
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
                plain => plain,
            });
        }
        Ok(annotated(alias.as_deref(), Ty::Union(members)))
    }

    fn list(&self, row: &[&Slot], tail: Option<&Element>) -> Result<Ty> {
        let Some((first, rest)) = row.split_first() else {
            return tail.map_or(Ok(Ty::builtin("nil")), |tail| self.element(tail));
        };
        let head = self.element(first.element)?;
        if first.is_repeated && rest.is_empty() && tail.is_none() {
            return Ok(list_of(head));
        }
        let after = self.meter.node(|| self.list(rest, tail))?;
        if !first.is_repeated {
            return Ok(Ty::cons(head, after));
        }
        Ok(Ty::rec("more", Ty::Union(vec![Ty::cons(head, Ty::itself("more")), after])))
    }

    fn vector(&self, parts: &[Element]) -> Result<Ty> {
        let tuples = self.rows(parts, |row| match row {
            [only] if only.is_repeated => Ok(Ty::TupleOf(Box::new(self.element(only.element)?))),
            _ if row.iter().any(|slot| slot.is_repeated) => {
                Err(Error::syntax("a repeated element must be alone in its vector"))
            }
            _ => self.positions(row).map(Ty::Tuple),
        })?;
        Ok(Ty::union(tuples))
    }
}
