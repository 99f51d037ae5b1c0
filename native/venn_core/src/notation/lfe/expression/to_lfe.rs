//! Translates abstract forms to LFE expressions.

use super::{binary_operator, is_special_form, is_unary_operator};
use crate::Name;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::{Error, Result};
use crate::limits::{Limit, Meter};
use crate::notation::lfe::split_remote;
use crate::notation::lfe::write::remote_call;
use crate::term::{Cursor, Data, Items, Style, Term, Value, items, name_of, text_of, tuple_of};

/// Translates a record default.
pub fn to_lfe(form: &Value, budget: &Budget) -> Result<Value> {
    // `'undefined` is how LFE says that a field has no default, so this default is backquoted.
    if name_in("atom", form.view()).is_some_and(|name| name == "undefined") {
        return Ok(Value::form("backquote", [Value::atom("undefined")]));
    }
    Translator { meter: Meter::new(budget) }.expression(form.view())
}

struct Translator<'a> {
    meter: Meter<'a>,
}

/// Returns the tag of a form, and what follows its annotation. No form that is translated has as
/// many as five such parts, so no more are read.
fn parts(form: Cursor<'_>) -> (Name, Items<Cursor<'_>>) {
    let mut elements = form.elements().into_iter().flatten();
    (elements.next().and_then(Term::name).unwrap_or_default(), elements.skip(1).take(5).collect())
}

/// Returns the name in `{Tag, _, Name}`.
fn name_in(tag: &str, form: Cursor) -> Option<Name> {
    tuple_of(form).filter(|[own, _, _]| own.is(tag))?[2].name()
}

/// Translates a record's name. LFE has no way to name a record's module, or to leave out its name.
fn record(name: Cursor) -> Result<Value> {
    let single = name.name().filter(|name| name != "_");
    single.map(Value::atom).ok_or_else(|| unsupported("a record that is not named by one atom"))
}

fn unsupported(what: &str) -> Error {
    Error::syntax(format!("venn does not translate {what} to LFE"))
}

impl Translator<'_> {
    fn list<'v>(&self, list: Cursor<'v>) -> Result<Items<Cursor<'v>>> {
        items(list, "a list of forms", &self.meter)
    }

    fn all(&self, list: Cursor) -> Result<Vec<Value>> {
        try_map(self.list(list)?, |form| self.expression(form))
    }

    fn expression(&self, form: Cursor) -> Result<Value> {
        let one = |form: &Cursor| self.expression(*form);
        let (tag, rest) = parts(form);
        let untranslatable = || unsupported(&format!("this '{tag}' expression"));
        let field =
            |form: &Cursor| name_in("atom", *form).map(Value::atom).ok_or_else(untranslatable);
        self.meter.node(|| {
            Ok(match (tag.as_str(), &rest[..]) {
                ("atom", [name]) => Value::quoted(&name_of(*name, "an atom")?),
                ("var" | "integer" | "char" | "float", [value]) => value.to_value(),
                ("string", [text]) => self.string(*text)?,
                ("nil", []) => Value::nil(),
                ("cons", [_, _]) => self.cells(form)?,
                ("tuple", [elements]) => Value::form("tuple", self.all(*elements)?),
                ("bin", [segments]) => Value::form(
                    "binary",
                    try_map(self.list(*segments)?, |form| self.segment(form))?,
                ),
                ("map", [entries]) => Value::form(
                    "map",
                    try_map(self.list(*entries)?, |entry| self.entry(entry))?.concat(),
                ),
                ("map", [base, entries]) => {
                    self.list(*entries)?.into_iter().try_fold(one(base)?, |map, entry| {
                        let name = if parts(entry).0 == "map_field_exact" {
                            "map-update"
                        } else {
                            "map-set"
                        };
                        Ok::<_, Error>(Value::form(
                            name,
                            std::iter::once(map).chain(self.entry(entry)?),
                        ))
                    })?
                }
                ("record", [name, fields]) => Value::form(
                    "record",
                    std::iter::once(record(*name)?).chain(self.fields(*fields)?),
                ),
                ("record", [base, name, fields]) => Value::form(
                    "record-update",
                    [one(base)?, record(*name)?].into_iter().chain(self.fields(*fields)?),
                ),
                ("record_index", [name, index]) => {
                    Value::form("record-index", [record(*name)?, field(index)?])
                }
                ("record_field", [base, name, index]) => {
                    Value::form("record-field", [one(base)?, record(*name)?, field(index)?])
                }
                ("op", [operator, operands @ ..]) => {
                    self.operation(&name_of(*operator, "an operator")?, try_map(operands, one)?)?
                }
                ("call", [function, arguments]) => self.call(*function, self.all(*arguments)?)?,
                ("fun", [definition]) => self.fun(*definition)?.ok_or_else(untranslatable)?,
                _ => return Err(untranslatable()),
            })
        })
    }

    fn string(&self, text: Cursor) -> Result<Value> {
        let is_writable =
            |text: &String| !text.chars().any(|c| c.is_control() && !"\n\r\t\x1b".contains(c));
        Ok(text_of(text, self.meter.budget)?
            .filter(is_writable)
            .map_or_else(|| text.to_value(), |text| Value::text(&text)))
    }

    /// Translates a chain of cons cells to one `list`, `cons` or `list*` form.
    fn cells(&self, form: Cursor) -> Result<Value> {
        let (mut written, mut rest) = (Vec::new(), form);
        while let Some([_, _, head, tail]) =
            tuple_of::<_, 4>(rest).filter(|[tag, ..]| tag.is("cons"))
        {
            written.push(self.expression(head)?);
            rest = tail;
        }
        if parts(rest).0 == "nil" {
            return Ok(Value::form("list", written));
        }
        written.push(self.expression(rest)?);
        Ok(Value::form(if written.len() == 2 { "cons" } else { "list*" }, written))
    }

    fn entry(&self, entry: Cursor) -> Result<[Value; 2]> {
        let [_, _, key, value] = tuple_of(entry).ok_or_else(|| unsupported("this association"))?;
        Ok([self.expression(key)?, self.expression(value)?])
    }

    fn fields(&self, fields: Cursor) -> Result<Vec<Value>> {
        let pairs = try_map(self.list(fields)?, |field| {
            let named = tuple_of(field).and_then(|[_, _, name, value]| {
                Some((name_in("atom", name).or(name_in("var", name))?, value))
            });
            let (name, value) = named.ok_or_else(|| unsupported("this field"))?;
            Ok([Value::atom(name), self.expression(value)?])
        })?;
        Ok(pairs.concat())
    }

    fn segment(&self, form: Cursor) -> Result<Value> {
        let [_, _, value, size, specifiers] =
            tuple_of(form).ok_or_else(|| unsupported("this segment"))?;
        let mut written = vec![self.expression(value)?];
        if !size.is("default") {
            written.push(Value::form("size", [self.expression(size)?]));
        }
        for specifier in
            if specifiers.is("default") { Items::new() } else { self.list(specifiers)? }
        {
            written.push(tuple_of::<_, 2>(specifier).map_or_else(
                || specifier.to_value(),
                |pair| Value::list(pair.map(Cursor::to_value)),
            ));
        }
        // A bare list would be taken for a value with its specifiers, and a bare integer in a
        // list for a string.
        let is_bare = written.len() == 1
            && (written[0].view().cell().is_none() || parts(value).0 == "string");
        Ok(if is_bare { written.remove(0) } else { Value::list(written) })
    }

    fn operation(&self, operator: &str, operands: Vec<Value>) -> Result<Value> {
        Ok(
            match (operator, &operands.iter().map(|operand| &operand.data).collect::<Vec<_>>()[..])
            {
                ("-", [Data::Integer(integer)]) if *integer > crate::Int::ZERO => {
                    Value::integer(-integer)
                }
                ("-", [Data::Float(float)]) if *float > 0.0 => Data::Float(-float).into(),
                (_, [_]) if is_unary_operator(operator) => Value::form(operator, operands),
                ("andalso" | "orelse", [_, _]) => Value::form(operator, operands),
                // LFE compiles a bare operator with variables, which a record's default may not have.
                (_, [_, _]) if binary_operator(operator).is_some() => {
                    remote_call("erlang", operator, operands)
                }
                _ => return Err(unsupported(&format!("the operator {operator}"))),
            },
        )
    }

    /// Translates a call. A name that LFE would take for something else is called through
    /// `funcall`.
    fn call(&self, function: Cursor, arguments: Vec<Value>) -> Result<Value> {
        if let Some(name) = name_in("atom", function) {
            let is_record_macro = name.starts_with("make-") && arguments.is_empty();
            if is_special_form(&name) || split_remote(&name).is_some() || is_record_macro {
                let function =
                    Value::form("function", [Value::atom(name), Value::integer(arguments.len())]);
                return Ok(Value::form("funcall", std::iter::once(function).chain(arguments)));
            }
            return Ok(Value::form(&name, arguments));
        }
        Ok(match tuple_of(function) {
            Some([tag, _, module, name]) if tag.is("remote") => match name_in("atom", module)
                .zip(name_in("atom", name))
            {
                Some((module, name)) if !is_special_form(&name) => {
                    remote_call(&module, &name, arguments)
                }
                _ => Value::form(
                    "call",
                    [self.expression(module)?, self.expression(name)?].into_iter().chain(arguments),
                ),
            },
            _ => {
                Value::form("funcall", std::iter::once(self.expression(function)?).chain(arguments))
            }
        })
    }

    fn fun(&self, definition: Cursor) -> Result<Option<Value>> {
        let definition: Items<Cursor> =
            definition.elements().into_iter().flatten().take(5).collect();
        Ok(match &definition[..] {
            [_, name, arity] => Some(Value::form("function", [name.to_value(), arity.to_value()])),
            [_, module, name, arity] => {
                let arity = tuple_of(*arity).and_then(|[_, _, arity]| arity.small());
                let names = name_in("atom", *module).zip(name_in("atom", *name)).zip(arity);
                names.map(|((module, name), arity)| {
                    Value::form(
                        "function",
                        [Value::atom(module), Value::atom(name), Value::integer(arity)],
                    )
                })
            }
            [_, clauses] => {
                let mut clauses = try_map(self.list(*clauses)?, |clause| self.clause(clause))?;
                Some(match &clauses[..] {
                    [(true, _)] => Value::form("lambda", clauses.remove(0).1),
                    _ => Value::form(
                        "match-lambda",
                        clauses.into_iter().map(|(_, parts)| Value::list(parts)),
                    ),
                })
            }
            _ => None,
        })
    }

    /// Returns whether `lambda` can express the clause, and the clause's parts.
    fn clause(&self, clause: Cursor) -> Result<(bool, Vec<Value>)> {
        let [_, _, patterns, guards, body] =
            tuple_of(clause).ok_or_else(|| unsupported("this clause"))?;
        let patterns = try_map(self.list(patterns)?, |pattern| self.pattern(pattern))?;
        let is_new_variable = |(index, pattern): (usize, &Value)| {
            pattern
                .view()
                .name()
                .is_some_and(|name| name == "_" || !patterns[..index].contains(pattern))
        };
        // The check is quadratic, so it stops just past the greatest arity that a fun can have.
        let fits_lambda = guards.is_nil()
            && patterns.iter().take(Limit::Arity.max() + 1).enumerate().all(is_new_variable);
        let mut written = vec![Value::list(patterns).styled(if fits_lambda {
            Style::Default
        } else {
            Style::Square
        })];
        match &self.list(guards)?[..] {
            [] => {}
            [tests] => written.push(Value::form("when", self.all(*tests)?)),
            _ => return Err(unsupported("a guard with ';'")),
        }
        written.extend(self.all(body)?);
        Ok((fits_lambda, written))
    }

    /// In a body `=` binds a variable, which LFE does another way, so only a pattern may have it.
    fn pattern(&self, form: Cursor) -> Result<Value> {
        match tuple_of(form) {
            Some([tag, _, left, right]) if tag.is("match") => self
                .meter
                .node(|| Ok(Value::form("=", [self.pattern(left)?, self.pattern(right)?]))),
            _ => self.expression(form),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{lfe_form, metered};

    fn translated(form: &str) -> Result<Value> {
        metered(|meter| to_lfe(&lfe_form(form), meter.budget))
    }

    #[test]
    fn constructors_are_translated() {
        let form = "#(tuple 0 (#(atom 0 a) #(cons 0 #(integer 0 1) #(nil 0))))";
        assert_eq!(translated(form), Ok(lfe_form("(tuple 'a (list 1))")));
        assert_eq!(translated("#(atom 0 undefined)"), Ok(lfe_form("`undefined")));
    }

    #[test]
    fn a_function_named_like_a_special_form_is_called_indirectly() {
        assert_eq!(
            translated("#(call 0 #(atom 0 list) ())"),
            Ok(lfe_form("(funcall (function list 0))"))
        );
    }
}
