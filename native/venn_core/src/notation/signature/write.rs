//! Writes fun types and specs as a signature's tree.
//!
//! The notation has no syntax for many types, such as ranges and single atoms. Those are errors
//! unless the conversion is lossy. Then each becomes a supertype in a covariant place, and `none`
//! in a contravariant one, so that the whole is a supertype.
//!
//! ```text
//! fun((atom()) -> [binary()])     atom -> (binary ...)
//! fun((1..9) -> 1..9)             none -> integer, if lossy
//! ```

use itertools::Itertools;

use super::{Element, NOWHERE, Signature, is_word};
use crate::collect::try_map;
use crate::error::{Problem, Result};
use crate::limits::{Limit, Meter};
use crate::notation::{Options, inexpressible};
use crate::syntax::{Clause, Declaration, Home, Item, Spec, Spelling, Ty};
use crate::widen::Direction;
use crate::{Int, Name};

/// Writes a fun type, or a union of them.
pub fn write_type(ty: &Ty, options: Options, meter: &Meter) -> Result<Signature> {
    let writer = Writer { options, meter, constraints: &[] };
    let is_fun = |ty: &Ty| matches!(ty, Ty::Fun(Some(_), _));
    let sides = match ty {
        Ty::Fun(Some(arguments), result) => {
            writer.sides(arguments, result, Direction::Narrower, Direction::Wider, &[])?
        }
        Ty::Union(members) if members.len() > 1 && members.iter().all(is_fun) => {
            vec![vec![writer.element(ty, Direction::Wider, &[])?]]
        }
        _ => match ty.spelling() {
            // A & B and A \ B are both subtypes of A.
            Some(Spelling::Both(first, _) | Spelling::Without(first, _)) if options.is_lossy => {
                return meter.node(|| write_type(first, options, meter));
            }
            _ => return Err(inexpressible("signature", ty, meter)),
        },
    };
    Ok(Signature { name: None, is_multiline: false, sides, place: NOWHERE, end: NOWHERE })
}

/// Writes one named signature for each clause of each spec. A lossy conversion leaves out a
/// function whose name is not a word.
pub fn write_declarations(
    declarations: &[Declaration],
    options: Options,
    meter: &Meter,
) -> Result<Vec<Signature>> {
    let mut signatures = Vec::new();
    for declaration in declarations {
        let Item::Spec(spec) = &declaration.item else { continue };
        if is_word(&spec.name) || !options.is_lossy {
            let written =
                try_map(&spec.clauses, |clause| write_clause(spec, clause, options, meter));
            signatures.extend(written.map_err(|error| declaration.locate(error))?);
        }
    }
    Ok(signatures)
}

fn write_clause(
    spec: &Spec,
    clause: &Clause,
    options: Options,
    meter: &Meter,
) -> Result<Signature> {
    if !is_word(&spec.name) {
        return Err(Problem::Inexpressible {
            notation: "signature",
            part: format!("the name {}", spec.name),
        }
        .into());
    }
    let writer = Writer { options, meter, constraints: &clause.constraints };
    // A spec's arguments are read as upper bounds, so they are widened like its result.
    let sides =
        writer.sides(&clause.arguments, &clause.result, Direction::Wider, Direction::Wider, &[])?;
    Ok(Signature {
        name: Some(spec.name.to_string()),
        is_multiline: false,
        sides,
        place: NOWHERE,
        end: NOWHERE,
    })
}

struct Writer<'a> {
    options: Options,
    meter: &'a Meter<'a>,
    constraints: &'a [(Name, Ty)],
}

fn word(word: &str) -> Element {
    Element::Word(word.into())
}

/// Makes an alias of an Erlang variable: `InputPort` gives `input-port`.
fn alias(variable: &str) -> String {
    let mut alias = String::new();
    for (before, c) in std::iter::once(' ').chain(variable.chars()).tuple_windows() {
        alias.push_str(if c.is_uppercase() && before.is_lowercase() { "-" } else { "" });
        alias.extend(c.to_lowercase());
    }
    alias
}

fn is_aliased_symbol(element: &Element) -> bool {
    matches!(element, Element::Aliased(parts) if parts[0] == word("symbol"))
}

/// Names an element that has no alias yet.
fn aliased(element: Element, alias: &str) -> Element {
    match element {
        _ if alias == "_" || !is_word(alias) || alias.len() > Limit::AtomLength.max() => element,
        Element::Aliased(parts) if parts.len() > 2 || matches!(parts[1], Element::Word(_)) => {
            Element::Aliased(parts)
        }
        Element::Aliased(parts) => Element::Aliased([parts, vec![word(alias)]].concat()),
        Element::Alternatives(mut alternatives) => {
            let last = alternatives.pop().map(|last| aliased(last, alias));
            Element::Alternatives(alternatives.into_iter().chain(last).collect())
        }
        _ => Element::Aliased(vec![element, word(alias)]),
    }
}

impl Writer<'_> {
    /// Writes the two sides of a fun. `expanding` holds the variables whose constraints are being
    /// written, so that a recursive constraint is noticed.
    fn sides(
        &self,
        arguments: &[Ty],
        result: &Ty,
        for_arguments: Direction,
        for_result: Direction,
        expanding: &[&Name],
    ) -> Result<Vec<Vec<Element>>> {
        Ok(vec![
            try_map(arguments, |argument| self.element(argument, for_arguments, expanding))?,
            vec![self.element(result, for_result, expanding)?],
        ])
    }

    /// Returns what stands for `ty` when the notation cannot express it: `upper` or `none`.
    fn approximated(
        &self,
        ty: &Ty,
        direction: Direction,
        upper: impl FnOnce() -> Result<Element>,
    ) -> Result<Element> {
        match direction {
            _ if !self.options.is_lossy => Err(inexpressible("signature", ty, self.meter)),
            Direction::Wider => upper(),
            Direction::Narrower => Ok(word("none")),
        }
    }

    fn element(&self, ty: &Ty, direction: Direction, expanding: &[&Name]) -> Result<Element> {
        let same = |part: &Ty| self.element(part, direction, expanding);
        let approximated = |upper: &str| self.approximated(ty, direction, || Ok(word(upper)));
        let named = |upper: &str, name: &str| {
            self.approximated(ty, direction, || Ok(aliased(word(upper), name)))
        };
        let repeated = |element: &Ty| {
            same(element).map(|element| vec![Element::Repeated(Box::new(element), NOWHERE)])
        };
        self.meter.node(|| match (ty, ty.as_builtin(), ty.spelling()) {
            (_, Some((name, [])), _) => Ok(word(name)),
            (_, Some(("list", [element])), _) => {
                Ok(Element::List(repeated(element)?, None, NOWHERE))
            }
            (_, Some(("nonempty_list", [element])), _) => Ok(Element::List(
                [vec![same(element)?], repeated(element)?].concat(),
                None,
                NOWHERE,
            )),
            (_, Some(_), _) => approximated("maybe_improper_list"),
            (.., Some(Spelling::Cons(head, tail))) => Ok(match (vec![same(head)?], same(tail)?) {
                (head, Element::List(rest, end, _)) => {
                    Element::List([head, rest].concat(), end, NOWHERE)
                }
                (head, end) => {
                    Element::List(head, (end != word("nil")).then(|| Box::new(end)), NOWHERE)
                }
            }),
            (
                ..,
                Some(Spelling::Both(kept, _) | Spelling::Without(kept, _) | Spelling::Rec(_, kept)),
            ) => self.approximated(ty, direction, || same(kept)),
            (Ty::Call(call), ..)
                if call.home == Home::Local
                    && call.arguments.is_empty()
                    && is_type_word(&call.name) =>
            {
                Ok(word(&call.name))
            }
            (Ty::Call(call), ..) => named("any", &call.name),
            (Ty::Atom(name), ..) if name == "true" || name == "false" => Ok(word(name)),
            (Ty::Atom(name), ..) => named("symbol", name),
            (Ty::Integer(_) | Ty::Range(_), ..) => approximated("integer"),
            (Ty::Floats(..), ..) => approximated("float"),
            (Ty::Bits(sizes), ..) => match sizes.each_ref().map(|size| u8::try_from(size).ok()) {
                [Some(0), Some(8)] => Ok(word("binary")),
                [Some(0), Some(1)] => Ok(word("bitstring")),
                [Some(8), Some(8)] => Ok(word("nonempty_binary")),
                [Some(1), Some(1)] => Ok(word("nonempty_bitstring")),
                _ => approximated(if sizes.iter().all(|size| size % 8 == Int::ZERO) {
                    "binary"
                } else {
                    "bitstring"
                }),
            },
            (Ty::Variable(name, _), ..) => self.variable(ty, name, direction, expanding),
            (Ty::Annotated(name, inner), ..) => Ok(aliased(same(inner)?, &alias(name))),
            (Ty::Record(record), ..) => named("tuple", &record.name),
            (Ty::Union(members), ..) => self.union(members, direction, expanding),
            (Ty::Tuple(elements), ..) => Ok(Element::Vector(try_map(elements, same)?)),
            (Ty::TupleOf(element), ..) => Ok(Element::Vector(repeated(element)?)),
            (Ty::Map(associations), ..) => match &associations[..] {
                [only] if !only.required => {
                    let sides = vec![vec![same(&only.key)?], vec![same(&only.value)?]];
                    Ok(Element::Aliased(vec![word("map"), Element::Braces(sides, NOWHERE)]))
                }
                _ => approximated("map"),
            },
            (Ty::AnyFun, ..) => Ok(word("function")),
            (Ty::Fun(None, _), ..) => approximated("function"),
            (Ty::Fun(Some(arguments), result), ..) => Ok(Element::Braces(
                self.sides(arguments, result, direction.reversed(), direction, expanding)?,
                NOWHERE,
            )),
            (Ty::Literal(_) | Ty::Specifier(_), ..) => approximated("any"),
            (Ty::Handle(_), ..) => unreachable!("a handle is written back first"),
            (Ty::Invalid(error), ..) => Err(error.clone()),
        })
    }

    /// Writes a variable as the type of its constraint, with its name as an alias.
    fn variable(
        &self,
        ty: &Ty,
        name: &Name,
        direction: Direction,
        expanding: &[&Name],
    ) -> Result<Element> {
        let bounds = self
            .constraints
            .iter()
            .filter(|(own, _)| own == name)
            .map(|(_, bound)| bound)
            .collect_vec();
        let inside = [expanding, &[name]].concat();
        let element = match bounds[..] {
            [] => word("any"),
            _ if expanding.contains(&name) => {
                self.approximated(ty, direction, || Ok(word("any")))?
            }
            [only] => self.element(only, direction, &inside)?,
            [first, ..] => {
                self.approximated(ty, direction, || self.element(first, direction, &inside))?
            }
        };
        Ok(aliased(element, &alias(name)))
    }

    /// Writes a union as alternatives. Its atoms go last, as `symbol:a/b/c`, because words after
    /// those would be read as more atoms.
    fn union(&self, members: &[Ty], direction: Direction, expanding: &[&Name]) -> Result<Element> {
        let (mut atoms, mut alternatives) = (Vec::new(), Vec::new());
        let mut pending = members.iter().rev().collect_vec();
        while let Some(member) = pending.pop() {
            match member {
                Ty::Union(inner) => pending.extend(inner.iter().rev()),
                Ty::Annotated(_, inner) => pending.push(inner),
                Ty::Atom(name) if is_word(name) && name != "symbol" => atoms.push(member),
                _ => match self.element(member, direction, expanding)? {
                    // What follows `symbol:alias` would be read as atoms.
                    Element::Alternatives(inner) if inner.iter().any(is_aliased_symbol) => {
                        alternatives
                            .push(self.approximated(member, direction, || Ok(word("any")))?);
                    }
                    Element::Alternatives(inner) => alternatives.extend(inner),
                    other => alternatives.push(if is_aliased_symbol(&other) {
                        word("symbol")
                    } else {
                        other
                    }),
                },
            }
        }
        let names = atoms
            .iter()
            .filter_map(|atom| if let Ty::Atom(name) = atom { Some(name) } else { None })
            .collect_vec();
        match &names[..] {
            [first, rest @ ..]
                if !rest.is_empty()
                    && names.iter().any(|name| *name != "true" && *name != "false") =>
            {
                alternatives.push(Element::Aliased(vec![word("symbol"), word(first)]));
                alternatives.extend(rest.iter().map(|name| word(name)));
            }
            _ => alternatives
                .extend(try_map(atoms, |atom| self.element(atom, direction, expanding))?),
        }
        alternatives.dedup();
        Ok(if alternatives.len() > 1 {
            Element::Alternatives(alternatives)
        } else {
            alternatives.pop().unwrap_or_else(|| word("none"))
        })
    }
}

/// Returns whether a declared type of this name is read back as that type.
fn is_type_word(name: &str) -> bool {
    is_word(name) && !matches!(name, "true" | "false" | "symbol")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::signature::print;
    use crate::notation::testing::{EXACT, LOSSY, assert_fails, lfe_type, metered};

    fn written(lfe: &str, options: Options) -> Result<String> {
        metered(|meter| write_type(&lfe_type(lfe), options, meter)).map(|tree| print(&tree))
    }

    #[test]
    fn fun_types_are_written_as_signatures() {
        assert_eq!(
            written("(lambda ((atom)) (list (binary)))", EXACT).unwrap(),
            "atom -> (binary ...)"
        );
        assert_eq!(written("(lambda () (UNION 'a (pid) 'b))", EXACT).unwrap(), "-> pid/symbol:a/b");
    }

    #[test]
    fn a_range_needs_a_lossy_conversion() {
        let ty = "(lambda ((range 1 9)) (range 1 9))";
        assert_fails(written(ty, EXACT), "1..9");
        assert_eq!(written(ty, LOSSY).unwrap(), "none -> integer");
    }
}
