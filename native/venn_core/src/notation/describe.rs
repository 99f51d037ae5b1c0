//! Writes types as text for people: Erlang's syntax on one line, with Lisp's for what Erlang lacks.
//!
//! Unlike the writers, it accepts every type and creates no atoms, so it is safe in error messages.
//! The text is not always valid Erlang:
//!
//! ```text
//! {ok, [integer()]} | error       an Erlang type
//! {atom(), ...}                   tuples of any size
//! fun((a) -> b; (c) -> d)         an intersection of funs
//! ```

use super::sexpr::{self, Dialect};
use super::{cl, erlang_text};
use crate::Int;
use crate::budget::deeper;
use crate::error::Result;
use crate::limits::Meter;
use crate::syntax::{Call, FixedList, Home, LEFT_OUT, RecordUse, Spelling, Ty, literal, spelling};
pub use crate::term::word::erlang_atom as atom;
use crate::term::{Data, Value};

/// The most characters of a type that [`briefly`] keeps: about one line.
const BRIEF_LENGTH: usize = 120;

/// Copying text is cheap, so several bytes cost one step.
const BYTES_PER_STEP: usize = 4;

/// Returns the whole text of `ty`.
pub fn describe(ty: &Ty, meter: &Meter) -> Result<String> {
    let mut describer = Describer { text: String::new(), meter };
    describer.ty(ty)?;
    Ok(describer.text)
}

/// Returns the text of `ty`, cut to the length of a line.
pub fn briefly(ty: &Ty, meter: &Meter) -> Result<String> {
    let text = describe(ty, meter)?;
    Ok(text
        .char_indices()
        .nth(BRIEF_LENGTH)
        .map_or_else(|| text.clone(), |(cut, _)| format!("{}...", &text[..cut])))
}

fn record_opening(RecordUse { module, name, .. }: &RecordUse) -> String {
    match module {
        Some(module) => format!("#{}:{}{{", atom(module), atom(name)),
        None => format!("#{}{{", atom(name)),
    }
}

/// Returns the arguments and result of each clause, if `ty` is an intersection of funs of one
/// arity.
fn clauses<'t>(ty: &'t Ty, meter: &Meter) -> Result<Option<Vec<Clause<'t>>>> {
    let Some(Spelling::Both(first, second)) = ty.spelling() else { return Ok(None) };
    let (mut clauses, mut pending) = (Vec::<Clause>::new(), vec![second, first]);
    while let Some(member) = pending.pop() {
        meter.budget.spend(1)?;
        match (member, member.spelling()) {
            (_, Some(Spelling::Both(first, second))) => pending.extend([second, first]),
            (Ty::Fun(Some(arguments), result), _)
                if clauses.first().is_none_or(|(first, _)| first.len() == arguments.len()) =>
            {
                clauses.push((arguments, result))
            }
            _ => return Ok(None),
        }
    }
    Ok(Some(clauses))
}

type Clause<'t> = (&'t [Ty], &'t Ty);

struct Describer<'a> {
    text: String,
    meter: &'a Meter<'a>,
}

impl Describer<'_> {
    fn push(&mut self, text: &str) -> Result<()> {
        self.text.push_str(text);
        self.meter.budget.spend(1 + text.len() / BYTES_PER_STEP)
    }

    /// Writes the items between brackets, with a separator between each two.
    fn joined<T>(
        &mut self,
        [open, between, close]: [&str; 3],
        items: &[T],
        show: impl Fn(&mut Self, &T) -> Result<()>,
    ) -> Result<()> {
        self.push(open)?;
        for (index, item) in items.iter().enumerate() {
            self.push(if index > 0 { between } else { "" })?;
            show(self, item)?;
        }
        self.push(close)
    }

    fn ty(&mut self, ty: &Ty) -> Result<()> {
        deeper(|| match ty {
            Ty::Atom(name) => self.push(&atom(name)),
            Ty::Integer(integer) => self.push(&integer.to_string()),
            Ty::Range(bounds) => self.push(&format!("{}..{}", bounds[0], bounds[1])),
            Ty::Bits(sizes) => {
                let parts = [("_:", &sizes[0]), ("_:_*", &sizes[1])];
                let parts: Vec<_> =
                    parts.into_iter().filter(|(_, size)| **size != Int::ZERO).collect();
                self.joined(["<<", ", ", ">>"], &parts, |this, (mark, size)| {
                    this.push(&format!("{mark}{size}"))
                })
            }
            Ty::Variable(name, _) if erlang_text::is_variable(name) || name == LEFT_OUT => {
                self.push(name)
            }
            Ty::Variable(name, _) => self.push(&format!("venn:var({})", atom(name))),
            Ty::Annotated(name, inner) => {
                self.push(&format!("{name} :: ")).and_then(|()| self.ty(inner))
            }
            Ty::Call(call) => match clauses(ty, self.meter)? {
                Some(clauses) => {
                    self.joined(["fun(", "; ", ")"], &clauses, |this, (arguments, result)| {
                        this.joined(["(", ", ", ") -> "], arguments, Self::ty)?;
                        this.ty(result)
                    })
                }
                None => match FixedList::of(ty, self.meter)? {
                    Some(list) => self.fixed_list(&list),
                    None => self.call(call),
                },
            },
            Ty::Record(record) => self.joined(
                [&record_opening(record), ", ", "}"],
                &record.fields,
                |this, (name, ty)| {
                    this.push(&format!("{} :: ", atom(name)))?;
                    this.ty(ty)
                },
            ),
            Ty::Union(members) if members.is_empty() => self.push("none()"),
            Ty::Union(members) => {
                self.joined(["", " | ", ""], members, |this, member| match member {
                    Ty::Annotated(..) => {
                        this.joined(["(", "", ")"], std::slice::from_ref(member), Self::ty)
                    }
                    _ => this.ty(member),
                })
            }
            Ty::Tuple(elements) => self.joined(["{", ", ", "}"], elements, Self::ty),
            Ty::Map(associations) => {
                self.joined(["#{", ", ", "}"], associations, |this, association| {
                    this.ty(&association.key)?;
                    this.push(if association.required { " := " } else { " => " })?;
                    this.ty(&association.value)
                })
            }
            Ty::AnyFun => self.push("fun()"),
            Ty::Fun(arguments, result) => {
                match arguments {
                    Some(arguments) => {
                        self.joined(["fun((", ", ", ") -> "], arguments, Self::ty)?
                    }
                    None => self.push("fun((...) -> ")?,
                }
                self.ty(result).and_then(|()| self.push(")"))
            }
            Ty::Floats(low, high) => self.lisp(&cl::float_range(*low, *high)),
            Ty::Literal(value) => match &value.data {
                Data::Bits(bits) if bits.is_binary() => self.binary(&bits.to_padded()?.0),
                Data::Bits(_) => self.lisp(&Value::form("eql", [(**value).clone()])),
                _ => self.ty(&literal::to_type(value.view(), self.meter)?),
            },
            Ty::TupleOf(element) => {
                self.joined(["{", "", ", ...}"], std::slice::from_ref(&**element), Self::ty)
            }
            Ty::Specifier(specifier) => self.lisp(&specifier.to_value()),
            Ty::Handle(_) => unreachable!("a handle is written back first"),
            Ty::Invalid(error) => Err(error.clone()),
        })
    }

    fn call(&mut self, call: &Call) -> Result<()> {
        let brackets = match (&call.home, call.name.as_str(), call.arguments.len()) {
            (Home::Remote(module), name, _) => {
                [format!("{}:{}(", atom(module), atom(name)), ")".into()]
            }
            (_, "nil", 0) | (_, "list", 1) => ["[".into(), "]".into()],
            (_, "nonempty_list", 1) => ["[".into(), ", ...]".into()],
            (_, name, _) => [format!("{}(", atom(name)), ")".into()],
        };
        self.joined([&brackets[0], ", ", &brackets[1]], &call.arguments, Self::ty)
    }

    /// Writes a list of known length, as a string if its items are characters.
    fn fixed_list(&mut self, list: &FixedList) -> Result<()> {
        let Some(text) = list.text() else {
            return self
                .joined(["venn:fixed_list({", ", ", "})"], &list.0, |this, item| this.ty(item));
        };
        let escape = |c: char| match c {
            '"' | '\\' | '\n' | '\r' | '\t' => c.escape_default().to_string(),
            _ => c.to_string(),
        };
        self.push(&format!("\"{}\"", text.chars().map(escape).collect::<String>()))
    }

    fn binary(&mut self, bytes: &[u8]) -> Result<()> {
        self.meter.budget.spend(bytes.len() / BYTES_PER_STEP)?;
        match str::from_utf8(bytes).ok().filter(|text| text.chars().all(spelling::is_legible)) {
            Some(text) => {
                let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
                let encoding = if text.is_ascii() { "" } else { "/utf8" };
                self.push(&format!("<<\"{escaped}\"{encoding}>>"))
            }
            None => {
                self.joined(["<<", ",", ">>"], bytes, |this, byte| this.push(&byte.to_string()))
            }
        }
    }

    fn lisp(&mut self, specifier: &Value) -> Result<()> {
        self.push(&sexpr::write(specifier, Dialect::Lisp, self.meter.budget)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{erlang, lfe_type, metered};

    #[test]
    fn types_are_written_in_erlang_syntax() {
        assert_eq!(
            erlang(&lfe_type("(UNION #('ok (list (integer))) 'Bad)")),
            "{ok, [integer()]} | 'Bad'"
        );
        assert_eq!(erlang(&lfe_type("(bitstring 0 8)")), "<<_:_*8>>");
        assert_eq!(erlang(&lfe_type("(map (venn:required 'a) 1 'b 2)")), "#{a := 1, b => 2}");
        assert_eq!(erlang(&Ty::TupleOf(Box::new(Ty::builtin("atom")))), "{atom(), ...}");
    }

    #[test]
    fn an_intersection_of_funs_is_written_as_clauses() {
        let ty = lfe_type("(venn:both (lambda ('a) 'b) (lambda ('c) 'd))");
        assert_eq!(erlang(&ty), "fun((a) -> b; (c) -> d)");
    }

    #[test]
    fn brief_text_is_cut_between_characters() {
        let ty = Ty::Variable("É".repeat(200).into(), Default::default());
        assert_eq!(metered(|meter| briefly(&ty, meter)).unwrap(), "É".repeat(120) + "...");
    }
}
