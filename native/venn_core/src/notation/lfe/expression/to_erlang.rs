//! Translates LFE expressions to abstract forms.

use itertools::Itertools;

use super::{Chaining, binary_operator, is_special_form, is_unary_operator};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::notation::lfe::read::quoted;
use crate::notation::lfe::split_remote;
use crate::notation::sexpr::literal::BINARY;
use crate::syntax::Site;
use crate::term::{
    Cursor, Data, Items, Term, Value, arity_of, items, list_of, name_of, text_of, unexpected,
};

/// Translates a record default. `site` says which functions and macros are defined where it stands.
pub fn to_erlang(form: &Value, site: &Site, budget: &Budget) -> Result<Value> {
    Translator { meter: Meter::new(budget), site }.expression(form.view(), Role::Value)
}

/// This says whether a form builds a term or matches one. Maps and `=` differ between the two.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    Pattern,
}

struct Translator<'a> {
    meter: Meter<'a>,
    site: &'a Site,
}

/// Makes `{Tag, 0, Parts...}`.
fn node<const N: usize>(tag: &str, parts: [Value; N]) -> Value {
    Value::tuple([Value::atom(tag), Value::integer(0)].into_iter().chain(parts))
}

fn atom(name: &str) -> Value {
    node("atom", [Value::atom(name)])
}

fn operation(operator: &str, left: Value, right: Value) -> Value {
    node("op", [Value::atom(operator), left, right])
}

/// Makes one segment of a binary.
fn element(value: Value, size: Option<Value>, specifiers: Vec<Value>) -> Value {
    let specifiers =
        if specifiers.is_empty() { Value::atom("default") } else { Value::list(specifiers) };
    node("bin_element", [value, size.unwrap_or_else(|| Value::atom("default")), specifiers])
}

fn cells(heads: Vec<Value>, tail: Value) -> Value {
    heads.into_iter().rfold(tail, |tail, head| node("cons", [head, tail]))
}

fn map(entries: Vec<[Value; 2]>, role: Role) -> Vec<Value> {
    let tag = if role == Role::Pattern { "map_field_exact" } else { "map_field_assoc" };
    entries.into_iter().map(|entry| node(tag, entry)).collect()
}

impl Translator<'_> {
    fn is_string(&self, form: Cursor) -> Result<bool> {
        Ok(!form.is_nil() && text_of(form, self.meter.budget)?.is_some())
    }

    fn list<'v>(&self, form: Cursor<'v>) -> Result<Items<Cursor<'v>>> {
        items(form, "a proper list", &self.meter)
    }

    fn all(&self, forms: &[Cursor], role: Role) -> Result<Vec<Value>> {
        try_map(forms, |form| self.expression(*form, role))
    }

    /// Translates a quoted term. Under a backquote, `(comma form)` is an expression again.
    fn literal(&self, term: Cursor, has_commas: bool, role: Role) -> Result<Value> {
        let part = |part| self.literal(part, has_commas, role);
        let marked = |term: Cursor<'_>, mark| {
            list_of::<_, 2>(term).is_some_and(|[head, _]| has_commas && head.is(mark))
        };
        self.meter.node(|| {
            if let Some([_, inner]) = list_of(term).filter(|_| marked(term, "comma")) {
                return self.expression(inner, role);
            }
            if self.is_string(term)? {
                return Ok(node("string", [term.to_value()]));
            }
            if term.cell().is_some_and(|(head, _)| {
                head.name().is_some_and(|name| name.starts_with('#') && is_special_form(&name))
            }) {
                return self.expression(term, role);
            }
            let (mut heads, mut rest) = (Vec::new(), term);
            while let Some((head, tail)) = rest.cell().filter(|_| !marked(rest, "comma")) {
                if let Some([_, spliced]) = list_of(head).filter(|_| marked(head, "comma-at")) {
                    return Ok(cells(
                        heads,
                        operation("++", self.expression(spliced, role)?, part(tail)?),
                    ));
                }
                heads.push(part(head)?);
                rest = tail;
            }
            if !heads.is_empty() {
                return Ok(cells(heads, part(rest)?));
            }
            if let Some(elements) = term.elements() {
                if let Some(spliced) = elements.clone().find(|element| marked(*element, "comma-at"))
                {
                    return Err(unexpected("no splicing inside a tuple", spliced));
                }
                return Ok(node("tuple", [Value::list(try_map(elements, part)?)]));
            }
            if let Some(entries) = term.entries() {
                let entries = try_map(entries, |(key, value)| Ok([part(key)?, part(value)?]))?;
                return Ok(node("map", [Value::list(map(entries, role))]));
            }
            self.scalar(term.to_value())
        })
    }

    fn scalar(&self, value: Value) -> Result<Value> {
        Ok(match &value.data {
            Data::Atom(name) => atom(name),
            // Erlang's parser reads a minus sign as an operator.
            Data::Integer(integer) if value.view().is_negative() => {
                node("op", [Value::atom("-"), node("integer", [Value::integer(-integer)])])
            }
            Data::Float(float) if float.is_sign_negative() => {
                node("op", [Value::atom("-"), node("float", [Data::Float(-float).into()])])
            }
            Data::Integer(_) => node("integer", [value]),
            Data::Float(_) => node("float", [value]),
            Data::Bits(bits) => {
                let (bytes, padding) = bits.to_padded()?;
                // Each byte becomes a segment, which is a few nodes.
                self.meter.count(4 * bytes.len())?;
                let integer = |number: usize| node("integer", [Value::integer(number)]);
                let segments = bytes.iter().enumerate().map(|(index, byte)| {
                    let padding = if index + 1 == bytes.len() { padding } else { 0 };
                    element(
                        integer(usize::from(byte >> padding)),
                        (padding > 0).then(|| integer(8 - padding)),
                        Vec::new(),
                    )
                });
                node("bin", [Value::list(segments)])
            }
            _ => node("nil", []),
        })
    }

    fn expression(&self, form: Cursor, role: Role) -> Result<Value> {
        if let Some(name) = form.name() {
            return Ok(node("var", [Value::atom(name)]));
        }
        match form.cell() {
            Some((head, rest)) if !self.is_string(form)? => self.meter.node(|| {
                let name = name_of(head, "a function's name")?;
                let arguments = self.list(rest)?;
                let heads = &self.site.heads;
                if let ("MODULE", [], Some(module)) = (name.as_str(), &arguments[..], &heads.module)
                {
                    return Ok(atom(module));
                }
                if name == "FILE" || heads.macros.get(&name).is_some_and(|at| *at < self.site.index)
                {
                    return Err(Error::syntax(format!(
                        "it calls the macro {name}, which is not expanded"
                    )));
                }
                let translated = match self.constructor(&name, &arguments, role)? {
                    None => self.computation(&name, &arguments)?,
                    constructed => constructed,
                };
                translated.ok_or_else(|| {
                    unexpected("a literal, constructor, operator, call or fun", form)
                })
            }),
            _ => self.literal(form, false, role),
        }
    }

    /// Translates a form that builds or matches data, or returns `None` if this is not one.
    fn constructor(&self, name: &str, arguments: &[Cursor], role: Role) -> Result<Option<Value>> {
        let one = |form: &Cursor| self.expression(*form, role);
        let pairs = |forms: &[Cursor]| {
            try_map(forms.iter().tuples(), |(key, value)| Ok([one(key)?, one(value)?]))
        };
        let fields = |forms: &[Cursor]| {
            let fields = try_map(forms.iter().tuples(), |(field, value)| {
                let field = name_of(*field, "a field's name")?;
                let field =
                    if field == "_" { node("var", [Value::atom(field)]) } else { atom(&field) };
                Ok(node("record_field", [field, one(value)?]))
            });
            fields.map(Value::list)
        };
        let is_paired = |forms: &[Cursor]| forms.len().is_multiple_of(2);
        let record = |name: &Cursor| name_of(*name, "a record's name").map(Value::atom);
        let field = |name: &Cursor| name_of(*name, "a field's name").map(|name| atom(&name));
        Ok(Some(match (name, arguments) {
            ("quote" | "backquote", [term]) => self.literal(*term, name == "backquote", role)?,
            ("list", _) => cells(self.all(arguments, role)?, node("nil", [])),
            ("cons", [head, tail]) => node("cons", [one(head)?, one(tail)?]),
            ("list*", [heads @ .., tail]) => cells(self.all(heads, role)?, one(tail)?),
            ("tuple", _) => node("tuple", [Value::list(self.all(arguments, role)?)]),
            ("binary" | BINARY, _) => {
                node("bin", [Value::list(try_map(arguments, |form| self.segment(*form, role))?)])
            }
            ("map", _) if is_paired(arguments) => {
                node("map", [Value::list(map(pairs(arguments)?, role))])
            }
            ("map-set" | "mset" | "map-update" | "mupd", [base, rest @ ..]) if is_paired(rest) => {
                let as_in = if name.ends_with("set") { Role::Value } else { Role::Pattern };
                node("map", [one(base)?, Value::list(map(pairs(rest)?, as_in))])
            }
            ("record" | "make-record", [name, rest @ ..]) if is_paired(rest) => {
                node("record", [record(name)?, fields(rest)?])
            }
            ("record-update", [base, name, rest @ ..]) if is_paired(rest) => {
                node("record", [one(base)?, record(name)?, fields(rest)?])
            }
            ("record-index", [name, index]) => node("record_index", [record(name)?, field(index)?]),
            ("record-field", [base, name, index]) => {
                node("record_field", [one(base)?, record(name)?, field(index)?])
            }
            ("=", [left, right]) if role == Role::Pattern => {
                node("match", [one(left)?, one(right)?])
            }
            _ if self.site.heads.functions.contains(&(name.into(), arguments.len())) => {
                return Ok(None);
            }
            // These are the macros of `defrecord`. A function's arguments would not be bare
            // symbols.
            _ => match name
                .strip_prefix("make-")
                .or(name.strip_prefix("match-").filter(|_| role == Role::Pattern))
            {
                Some(record)
                    if is_paired(arguments)
                        && arguments.iter().step_by(2).all(|field| field.name().is_some()) =>
                {
                    node("record", [Value::atom(record), fields(arguments)?])
                }
                _ => return Ok(None),
            },
        }))
    }

    fn segment(&self, form: Cursor, role: Role) -> Result<Value> {
        let Some((value, specifiers)) =
            form.cell().filter(|_| !self.is_string(form).unwrap_or(false))
        else {
            let is_empty_string = form.is_nil();
            let value = if is_empty_string {
                node("string", [Value::nil()])
            } else {
                self.expression(form, role)?
            };
            return Ok(element(value, None, Vec::new()));
        };
        let (mut size, mut written) = (None, Vec::new());
        for specifier in self.list(specifiers)? {
            match list_of(specifier) {
                Some([key, amount]) if key.is("size") => {
                    size = Some(self.expression(amount, Role::Value)?)
                }
                Some([key, amount]) if key.is("unit") => {
                    written.push(Value::tuple([key.to_value(), amount.to_value()]))
                }
                _ => {
                    let name = name_of(specifier, "a segment's type")?;
                    written
                        .push(Value::atom(name.trim_end_matches("-endian").replace("utf-", "utf")));
                }
            }
        }
        let value = if value.is_nil() {
            node("string", [Value::nil()])
        } else {
            self.expression(value, role)?
        };
        Ok(element(value, size, written))
    }

    /// Translates a call, an operation or a fun. Returns `None` for any other special form.
    fn computation(&self, name: &str, arguments: &[Cursor]) -> Result<Option<Value>> {
        let one = |form: &Cursor| self.expression(*form, Role::Value);
        let call = |function: Value, forms: &[Cursor]| {
            Ok(node("call", [function, Value::list(self.all(forms, Role::Value)?)]))
        };
        let remote = |module: Value, name: Value, forms: &[Cursor]| {
            call(node("remote", [module, name]), forms)
        };
        let fun = |parts: Vec<Value>| Ok(node("fun", [Value::tuple(parts)]));
        let clauses = |clauses: Vec<Value>| fun(vec![Value::atom("clauses"), Value::list(clauses)]);
        let symbol = |form: &Cursor| name_of(*form, "a name");
        let translated: Result<Value> = match (name, arguments) {
            ("function" | "fun", [name, arity]) => fun(vec![
                Value::atom("function"),
                Value::atom(symbol(name)?),
                Value::integer(arity_of(*arity)?),
            ]),
            ("function" | "fun", [module, name, arity]) => {
                let arity = node("integer", [Value::integer(arity_of(*arity)?)]);
                fun(vec![
                    Value::atom("function"),
                    atom(&symbol(module)?),
                    atom(&symbol(name)?),
                    arity,
                ])
            }
            ("lambda", [_, _, ..]) => clauses(vec![self.clause(arguments)?]),
            ("match-lambda", [_, ..]) => {
                clauses(try_map(arguments, |clause| self.clause(&self.list(*clause)?))?)
            }
            ("funcall", [function, rest @ ..]) => call(one(function)?, rest),
            ("call", [module, name, rest @ ..]) => {
                let operator = quoted(*name)
                    .ok()
                    .filter(|_| quoted(*module).is_ok_and(|module| module == "erlang"));
                match operator.map(|operator| self.operator(&operator, rest)).transpose()?.flatten()
                {
                    Some(operation) => Ok(operation),
                    None => remote(one(module)?, one(name)?, rest),
                }
            }
            (":", [module, name, rest @ ..]) => {
                remote(atom(&symbol(module)?), atom(&symbol(name)?), rest)
            }
            ("car", [_]) => call(atom("hd"), arguments),
            ("cdr", [_]) => call(atom("tl"), arguments),
            _ => match (
                self.operator(name.strip_prefix("erlang:").unwrap_or(name), arguments)?,
                split_remote(name),
            ) {
                (Some(operation), _) => Ok(operation),
                _ if is_special_form(name) => return Ok(None),
                (_, Some((module, name))) => remote(atom(module), atom(name), arguments),
                _ => call(atom(name), arguments),
            },
        };
        translated.map(Some)
    }

    /// Translates an operation. Many operands become nested operations: `(- a b c)` is `(a - b) -
    /// c`, and `(++ a b c)` is `a ++ (b ++ c)`.
    fn operator(&self, name: &str, operands: &[Cursor]) -> Result<Option<Value>> {
        let name = match name {
            "!=" => "/=",
            "===" => "=:=",
            "!==" => "=/=",
            other => other,
        };
        let all = || {
            self.meter.below(operands.len(), || self.all(operands, Role::Value)).map(Vec::into_iter)
        };
        Ok(match (binary_operator(name), operands) {
            (_, [only]) if is_unary_operator(name) => {
                Some(node("op", [Value::atom(name), self.expression(*only, Role::Value)?]))
            }
            (Some(Chaining::Right), [_, _, ..]) => {
                all()?.rev().reduce(|right, left| operation(name, left, right))
            }
            (Some(Chaining::Left), [_, _, ..]) | (Some(Chaining::Never), [_, _]) => {
                all()?.reduce(|left, right| operation(name, left, right))
            }
            _ => None,
        })
    }

    /// Translates `(patterns [(when test ...)] body ...)`.
    fn clause(&self, parts: &[Cursor]) -> Result<Value> {
        let guard = parts.get(1).and_then(|form| form.cell()).filter(|(head, _)| head.is("when"));
        let (Some(patterns), Some(body @ [_, ..])) =
            (parts.first(), parts.get(1 + usize::from(guard.is_some())..))
        else {
            return Err(Error::syntax("a fun needs a body"));
        };
        let tests = try_map(guard, |(_, tests)| self.all(&self.list(tests)?, Role::Value))?;
        let guards = tests.into_iter().filter(|tests| !tests.is_empty()).map(Value::list);
        let patterns = self.all(&self.list(*patterns)?, Role::Pattern)?;
        Ok(node(
            "clause",
            [Value::list(patterns), Value::list(guards), Value::list(self.all(body, Role::Value)?)],
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_form, metered};

    fn translated(text: &str) -> Result<Value> {
        metered(|meter| to_erlang(&lfe_form(text), &Site::default(), meter.budget))
    }

    #[test]
    fn operators_chain_on_their_own_side() {
        let left = "#(op 0 - #(op 0 - #(var 0 a) #(var 0 b)) #(var 0 c))";
        let right = "#(op 0 ++ #(var 0 a) #(op 0 ++ #(var 0 b) #(var 0 c)))";
        assert_eq!(translated("(- a b c)"), Ok(lfe_form(left)));
        assert_eq!(translated("(++ a b c)"), Ok(lfe_form(right)));
    }

    #[test]
    fn a_special_form_is_not_taken_for_a_call() {
        assert_fails(translated("(if a b c)"), "a literal, constructor, operator, call or fun");
    }
}
