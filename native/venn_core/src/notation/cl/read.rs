//! Reads Common Lisp type specifiers into types.
//!
//! Some short specifiers stand for large types: `(vector T 1000)` repeats `T`, and a lambda list
//! with `&optional` is a union with one fun for each arity. Each copy is counted on the meter
//! before it is made, so the node limit bounds the result.
//!
//! A name that is not standard becomes a [`Ty::Specifier`], which the resolver looks up later.
//!
//! ```text
//! (function (t &optional symbol) null)     fun((any()) -> []) | fun((any(), atom()) -> [])
//! ```

use super::{is_standard, is_wildcard, numbers, unprefixed};
use crate::Int;
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Error, Result};
use crate::limits::{Limit, Meter};
use crate::notation::lfe;
use crate::notation::sexpr::literal::{BINARY, EVAL};
use crate::syntax::{Association, Specifier, Ty, literal};
use crate::term::{Cursor, Items, Style, Term, Value, items, list_of, name_of, unexpected};

/// No extension can take these names. A record or an extension may take any other standard name, so
/// the host looks those up.
pub const NAMES: &str = "t nil and or not member eql satisfies cons list null atom symbol boolean \
    integer rational real number float short-float single-float double-float long-float mod \
    signed-byte unsigned-byte bit fixnum bignum ratio complex character string simple-string \
    sequence vector simple-vector array simple-array bit-vector simple-bit-vector hash-table \
    function values list-of array-of hash-table-of lfe struct";

/// Each cell of a string of fixed length is a level of recursion later on, which costs far more
/// than a node does.
const NODES_PER_STRING_CELL: usize = 32;

/// Reads one specifier.
pub fn read_type(form: Cursor, meter: &Meter) -> Result<Ty> {
    Reader { meter }.ty(form)
}

/// Returns whether `form` can be given as a term. A ratio or a complex number cannot, because only
/// text can tell it from a symbol.
pub fn has_term_form(form: &Value) -> bool {
    form.view().walk().all(|part| part.style() != Style::Bare)
}

struct Reader<'a> {
    meter: &'a Meter<'a>,
}

/// A type that will be copied, with the number of nodes that each copy adds.
struct Weighed(Ty, usize);

/// The types in `(required ... &optional optional ... &rest rest)`.
struct LambdaList {
    /// This says how many of `types` are required.
    required: usize,
    /// The required types, and then the optional ones.
    types: Vec<Weighed>,
    rest: Option<Weighed>,
}

impl Reader<'_> {
    fn ty(&self, form: Cursor) -> Result<Ty> {
        let ty = self.meter.node(|| {
            if form.is_nil() {
                return Ok(Ty::none());
            } else if let Some(handle) = form.handle() {
                return Ty::handle(handle, self.meter);
            }
            let (head, arguments) = match form.cell() {
                Some((head, rest)) => (head, items(rest, "a proper list", self.meter)?),
                None => (form, Items::new()),
            };
            let name = unprefixed(name_of(head, "a type specifier")?);
            if form.cell().is_none() && matches!(name.as_str(), "and" | "or" | "member") {
                return Err(Error::syntax(format!(
                    "{name} is a specifier only at the head of a list, as in ({name} ...)"
                )));
            }
            if let Some(ty) = numbers::read(&name, &arguments, self.meter)? {
                return Ok(ty);
            }
            if let Some(ty) = self.standard(&name, &arguments)? {
                return Ok(ty);
            }
            let is_predicate =
                name == "satisfies" && matches!(&arguments[..], [only] if only.name().is_some());
            if !is_predicate && NAMES.split(' ').any(|standard| standard == name) {
                let form = crate::notation::sexpr::abridged(form);
                return Err(Error::syntax(format!(
                    "{form} is not how the specifier {name} is used"
                )));
            }
            let arguments = try_map(&arguments, |argument| written_term(*argument))?;
            Ok(Ty::Specifier(Box::new(Specifier { name, arguments, place: form.place() })))
        });
        ty.map_err(|error| error.at(form.place()))
    }

    /// Reads a type that may be left out or given as `*`, both of which mean any term.
    fn optional(&self, form: Option<&Cursor>) -> Result<Ty> {
        form.filter(|form| !is_wildcard(**form))
            .map_or_else(|| Ok(Ty::any()), |form| self.ty(*form))
    }

    /// Reads a type as [`Self::optional`] does, and notes how many nodes it has.
    fn weighed(&self, form: Option<&Cursor>) -> Result<Weighed> {
        let before = self.meter.nodes();
        let ty = self.optional(form)?;
        Ok(Weighed(ty, 1.max(self.meter.nodes() - before)))
    }

    /// Returns `count` copies. The original has been counted already, so one copy is free.
    fn copies(&self, Weighed(ty, weight): &Weighed, count: usize) -> Result<Vec<Ty>> {
        self.meter.count(weight.saturating_mul(count.saturating_sub(1)))?;
        Ok(vec![ty.clone(); count])
    }

    /// Reads a standard specifier that is not numeric, or returns `None` if this is not one.
    fn standard(&self, name: &str, arguments: &[Cursor]) -> Result<Option<Ty>> {
        let all = || try_map(arguments, |form| self.ty(*form));
        let part = |index| self.optional(arguments.get(index));
        let any_cons = || Ty::cons(Ty::any(), Ty::any());
        let association = |key, value, required| Association { key, value, required };
        Ok(Some(match (name, arguments) {
            ("t", []) => Ty::any(),
            ("nil", []) => Ty::none(),
            ("null", []) => Ty::builtin("nil"),
            ("symbol", []) => Ty::builtin("atom"),
            ("boolean", []) => Ty::builtin("boolean"),
            ("character", []) => Ty::builtin("char"),
            ("atom", []) => Ty::any().without(any_cons()),
            ("list", []) => Ty::builtin("maybe_improper_list"),
            ("sequence", []) => {
                Ty::Union(vec![Ty::builtin("maybe_improper_list"), Ty::builtin("tuple")])
            }
            ("hash-table", []) => Ty::builtin("map"),
            ("and", _) => Ty::intersection(all()?),
            ("or", _) => Ty::union(all()?),
            ("not", [only]) => Ty::any().without(self.ty(*only)?),
            ("member", _) | ("eql", [_]) => {
                Ty::union(try_map(arguments, |form| self.singleton(*form))?)
            }
            ("cons", [] | [_] | [_, _]) => Ty::cons(part(0)?, part(1)?),
            ("list-of", [_]) => Ty::applied("list", vec![part(0)?]),
            ("hash-table-of", [_, _]) => Ty::Map(vec![association(part(0)?, part(1)?, false)]),
            ("string" | "simple-string", [] | [_]) => match dimension(arguments.first())? {
                Some(length) => {
                    self.meter.count(length.saturating_mul(NODES_PER_STRING_CELL))?;
                    let character = Ty::builtin("char");
                    (0..length)
                        .fold(Ty::builtin("nil"), |tail, _| Ty::cons(character.clone(), tail))
                }
                None => Ty::builtin("string"),
            },
            ("bit-vector" | "simple-bit-vector", [] | [_]) => match dimension(arguments.first())? {
                Some(size) => Ty::Bits(Box::new([size.into(), Int::ZERO])),
                None => Ty::builtin("bitstring"),
            },
            ("vector", [] | [_] | [_, _]) => {
                self.array(arguments.first(), &[dimension(arguments.get(1))?])?
            }
            ("simple-vector", [] | [_]) => self.array(None, &[dimension(arguments.first())?])?,
            ("array" | "simple-array" | "array-of", [] | [_] | [_, _]) => {
                self.ranked(arguments.first(), arguments.get(1))?
            }
            ("function", []) => Ty::builtin("function"),
            ("function", [parameters] | [parameters, _]) => {
                self.function(*parameters, arguments.get(1))?
            }
            ("lfe", [form]) => lfe::read_type(*form, self.meter)?,
            ("struct", [module]) => {
                let module = Ty::Atom(name_of(*module, "a module's name")?);
                Ty::Map(vec![
                    association(Ty::Atom("__struct__".into()), module, true),
                    association(Ty::any(), Ty::any(), false),
                ])
            }
            _ => return Ok(None),
        }))
    }

    /// Returns the type of exactly this term. It is empty if the term holds a ratio or a complex
    /// number, as the BEAM has neither.
    fn singleton(&self, form: Cursor) -> Result<Ty> {
        let value = written_term(form)?;
        self.meter.count(value.weight().min(Limit::Nodes.max() + 1))?;
        if form.walk().any(|part| part.is(EVAL) || part.is(BINARY)) {
            return Err(unexpected("a literal that needs no computing", form));
        }
        literal::check_keys(form, self.meter.budget).map_err(|error| error.at(form.place()))?;
        Ok(if has_term_form(&value) { literal::of(value) } else { Ty::none() })
    }

    /// Reads `(array Element Dimensions)`, where the dimensions are `*`, a rank or a list of sizes.
    fn ranked(&self, element: Option<&Cursor>, dimensions: Option<&Cursor>) -> Result<Ty> {
        let Some(&dimensions) = dimensions.filter(|form| !is_wildcard(**form)) else {
            let element = self.optional(element)?;
            if element.is_builtin("any") {
                return Ok(Ty::builtin("tuple"));
            }
            // An array of any rank from 1 up is the recursive type A = {Element, ...} | {A, ...}.
            let ranks = [element, Ty::itself("array")].map(|inner| Ty::TupleOf(Box::new(inner)));
            return Ok(Ty::rec("array", Ty::Union(ranks.into())));
        };
        if dimensions.cell().is_some() || dimensions.is_nil() {
            let dimensions = items(dimensions, "a list of dimensions", self.meter)?;
            return self.array(element, &try_map(&dimensions, |form| dimension(Some(form)))?);
        }
        let rank = dimension(Some(&dimensions))?.unwrap_or_default();
        Limit::Nesting.check(rank)?;
        self.array(element, &vec![None; rank])
    }

    /// Makes nested tuples, with one level for each dimension. `None` is any size.
    fn array(&self, element: Option<&Cursor>, dimensions: &[Option<usize>]) -> Result<Ty> {
        let element =
            self.meter.below(dimensions.len().saturating_sub(1), || self.weighed(element))?;
        let array = dimensions.iter().try_rfold(element, |inner, size| {
            Ok::<_, Error>(match *size {
                Some(size) => {
                    Weighed(Ty::Tuple(deeper(|| self.copies(&inner, size))?), 1 + inner.1 * size)
                }
                None if inner.0.is_builtin("any") => Weighed(Ty::builtin("tuple"), 1),
                None => Weighed(Ty::TupleOf(Box::new(inner.0)), 1 + inner.1),
            })
        });
        Ok(array?.0)
    }

    fn lambda_list(&self, forms: &[Cursor]) -> Result<LambdaList> {
        let (mut required, mut types) = (None, Vec::new());
        for (index, form) in forms.iter().enumerate() {
            match (form.name().map(unprefixed).as_deref(), &forms[index + 1..]) {
                (Some("&optional"), _) if required.is_none() => required = Some(types.len()),
                (Some("&rest"), [rest]) => {
                    // `&rest nil` is how Lisp says that there are no more.
                    let rest =
                        Some(self.weighed(Some(rest))?).filter(|rest| !rest.0.is_builtin("none"));
                    return Ok(LambdaList {
                        required: required.unwrap_or(types.len()),
                        types,
                        rest,
                    });
                }
                (Some(name), _) if name.starts_with('&') => {
                    return Err(unexpected("a type, &optional, or &rest and one type", *form));
                }
                _ => types.push(self.weighed(Some(form))?),
            }
        }
        Ok(LambdaList { required: required.unwrap_or(types.len()), types, rest: None })
    }

    /// Returns the list of types for each arity that a lambda list allows.
    fn arities(&self, LambdaList { required, types, rest }: LambdaList) -> Result<Vec<Vec<Ty>>> {
        Limit::Arity.check(types.len())?;
        let most = if rest.is_some() { Limit::Arity.max() } else { types.len() };
        try_map(required..=most, |arity| {
            let sources = types.iter().chain(rest.iter().cycle()).take(arity);
            try_map(sources, |Weighed(ty, weight)| {
                // The first list holds the originals, which are counted already.
                self.meter.count(if arity == required { 0 } else { *weight }).map(|()| ty.clone())
            })
        })
    }

    /// Reads `(values ...)`. One value is itself, and any other number of values is a tuple.
    fn values(&self, forms: &[Cursor]) -> Result<Ty> {
        let LambdaList { required, types, rest } = self.lambda_list(forms)?;
        if let Some(rest) = &rest {
            // One value that may be anything covers the tuples for all other counts.
            if required <= 1 && types.first().unwrap_or(rest).0.is_builtin("any") {
                return Ok(Ty::any());
            }
            return Err(unexpected(
                "values that a tuple of fixed size can hold",
                forms[forms.len() - 2],
            ));
        }
        let tuple = |mut types: Vec<Ty>| {
            if types.len() == 1 { types.remove(0) } else { Ty::Tuple(types) }
        };
        let rows = self.arities(LambdaList { required, types, rest: None })?;
        Ok(Ty::union(rows.into_iter().map(tuple).collect()))
    }

    /// Reads `(function Parameters Result)` as a union with one fun for each arity.
    fn function(&self, parameters: Cursor, result: Option<&Cursor>) -> Result<Ty> {
        let before = self.meter.nodes();
        let result = match result
            .and_then(|form| form.cell())
            .filter(|(head, _)| is_standard(*head, "values"))
        {
            Some((_, values))
                if list_of::<_, 1>(values).is_some_and(|[only]| is_wildcard(only)) =>
            {
                Ty::any()
            }
            Some((_, values)) => self.values(&items(values, "a list of types", self.meter)?)?,
            None => self.optional(result)?,
        };
        if is_wildcard(parameters) {
            return Ok(Ty::Fun(None, Box::new(result)));
        }
        let result = Weighed(result, 1.max(self.meter.nodes() - before));
        let parameters = items(parameters, "a list of argument types, or *", self.meter)?;
        let arities = self.arities(self.lambda_list(&parameters)?)?;
        let results = self.copies(&result, arities.len())?;
        Ok(Ty::union(
            arities
                .into_iter()
                .zip(results)
                .map(|(types, result)| Ty::Fun(Some(types), Box::new(result)))
                .collect(),
        ))
    }
}

/// Copies an argument of `eql` or of an extension, which is a term and not a type.
fn written_term(form: Cursor) -> Result<Value> {
    let value = Some(form.to_value()).filter(|value| !value.has_stand_in());
    value.ok_or_else(|| unexpected("a term that can be written down", form))
}

/// Reads a size, or gives `None` if it is `*` or left out.
fn dimension(form: Option<&Cursor>) -> Result<Option<usize>> {
    let size = |form: &Cursor| {
        let size = form.small().and_then(|size| usize::try_from(size).ok());
        size.ok_or_else(|| unexpected("a size: a non-negative integer or *", *form))
    };
    form.filter(|form| !is_wildcard(**form)).map(size).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::sexpr::Dialect;
    use crate::notation::testing::{assert_fails, erlang, metered, read};

    fn specifier(text: &str) -> Result<String> {
        let form = read(text, Dialect::Lisp)?;
        metered(|meter| read_type(form.view(), meter)).map(|ty| erlang(&ty))
    }

    #[test]
    fn specifiers_denote_beam_types() {
        assert_eq!(specifier("(or null (integer 1 9))").unwrap(), "[] | 1..9");
        assert_eq!(specifier("(vector symbol 2)").unwrap(), "{atom(), atom()}");
        assert_eq!(specifier("(eql 1/2)").unwrap(), "none()");
    }

    #[test]
    fn an_optional_parameter_gives_a_fun_for_each_arity() {
        assert_eq!(
            specifier("(function (t &optional symbol) null)").unwrap(),
            "fun((any()) -> []) | fun((any(), atom()) -> [])"
        );
    }

    #[test]
    fn a_misused_standard_name_is_an_error() {
        assert_fails(specifier("(not a b)"), "is not how the specifier not is used");
    }

    #[test]
    fn copies_count_against_the_node_limit() {
        assert_eq!(
            specifier("(vector t 1000000000000)").unwrap_err().problem(),
            Error::from(Limit::Nodes).problem()
        );
    }
}
