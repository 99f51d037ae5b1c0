//! Turns the mistakes of a failed check into error maps.
//!
//! Erlang words the message later, in Erlang or in LFE. So each error has a `wording` map, which holds
//! its types in both languages and the other details that only the message needs.

use rustc_hash::FxHashMap;
use venn_core::Name;
use venn_core::collect::try_map;
use venn_core::error::Result;
use venn_core::handle::Built;
use venn_core::limits::Meter;
use venn_core::matcher::{Fault, Hints, MAX_LISTED, Mismatch, Nearest, Step};
use venn_core::notation::{describe::describe, lfe};
use venn_core::outline::{Naming, Ref};
use venn_core::resolve::{Suspect, atom_for_type};
use venn_core::set::Literal;
use venn_core::simplify::transcribed;
use venn_core::syntax::{LEFT_OUT, Ty};
use venn_core::term::{Build, Term};

use crate::beam::Beam;
use crate::call::Call;
use crate::encode::Maker;

/// A message shows no more of a string than one line.
const LONGEST_STRING: usize = 120;
/// An error is two maps and a path, which come to some dozens of terms.
const STEPS_PER_ERROR: usize = 64;

type Fields<'a> = Vec<(&'static str, Beam<'a>)>;

struct Writer<'a, 'w> {
    maker: Maker<'a>,
    call: &'w Call<'a>,
    ty: &'w Built,
    naming: Naming,
    is_result: bool,
    /// This is set if `ty` is only an excerpt of the checked type, and so lacks some alternatives.
    is_excerpt: bool,
    /// The texts of types are memoised, as many mistakes may have one large type.
    texts: FxHashMap<Vec<Ref>, [Beam<'a>; 2]>,
}

/// Makes `{mistakes, [Error]}`. The names of `module` need no prefix.
pub fn reply<'a>(
    found: &[Mismatch<Beam<'a>>],
    ty: &Built,
    module: Option<Name>,
    is_result: bool,
    is_excerpt: bool,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let (maker, naming) = (Maker::new(call), Naming { module, is_for_people: true });
    let texts = FxHashMap::default();
    let mut writer = Writer { maker, call, ty, naming, is_result, is_excerpt, texts };
    let errors = try_map(found, |mistake| writer.error(mistake))?;
    let errors = writer.maker.list(&errors);
    writer.maker.reply("mistakes", errors)
}

/// Only a short list is kept, as each error that is sent to another process has its own copy.
fn may_be_string(list: Beam) -> bool {
    let rests = std::iter::successors(Some(list), |rest| {
        rest.cell().filter(|(head, _)| head.small().is_some()).map(|(_, tail)| tail)
    });
    rests.take(LONGEST_STRING).any(Term::is_nil)
}

impl<'a> Writer<'a, '_> {
    fn error(&mut self, mistake: &Mismatch<Beam<'a>>) -> Result<Beam<'a>> {
        self.call.budget.spend(STEPS_PER_ERROR)?;
        let Mismatch { path, got, expected, fault, hints } = mistake;
        let mut fields = vec![("got", *got), ("expected", self.texts(expected)?[0])];
        let mut types = vec![("expected", &expected[..])];
        let reason = match fault {
            Fault::Mismatch => "mismatch",
            Fault::UnexpectedKey(key, _) => {
                fields.push(("key", *key));
                "unexpected_key"
            }
            Fault::MissingKey(node, _) | Fault::ShadowedKey(node) => {
                let (graph, nodes) = (&self.ty.graph, std::slice::from_ref(node));
                match graph.literal(graph.id(*node)) {
                    Some(literal) => fields.push(("key", self.literal(&literal))),
                    None => {
                        fields.push(("key", self.texts(nodes)?[0]));
                        fields.push(("key_is_type", self.maker.encode(true)));
                        types.push(("key", nodes));
                    }
                }
                "missing_key"
            }
        };
        if matches!(fault, Fault::ShadowedKey(_)) {
            fields.push(("shadowed", self.maker.encode(true)));
        }
        types.extend([("choices", &hints.choices[..]), ("tagged", &hints.tagged[..])]);
        types.retain(|(name, nodes)| !nodes.is_empty() || *name == "expected");
        let mut wording = try_map(types, |(name, nodes)| {
            let texts = self.texts(nodes)?;
            Ok(match name {
                // The error itself has these in Erlang.
                "expected" | "key" => (name, self.maker.tagged("lfe", &texts[1..])),
                _ => (name, self.maker.tuple(&texts)),
            })
        })?;
        let suspect = match fault {
            _ if hints.nearest.is_some() => None,
            Fault::Mismatch => Some(Suspect::Term(*got)),
            Fault::UnexpectedKey(key, _) => Some(Suspect::Key(*key)),
            _ => None,
        };
        if let Some(suspect) = suspect
            && let Some(name) =
                atom_for_type(&self.ty.outline, expected, suspect, self.call.budget)?
        {
            wording.push(("type_name", self.maker.atom(name)));
        }
        fields.push(("path", self.path(path, &mut wording)?));
        self.hints(hints, &mut fields, &mut wording);
        fields.push(("wording", self.maker.record(&wording)?));
        fields.push(("reason", self.maker.atom(reason)));
        self.maker.record(&fields)
    }

    fn hints(
        &mut self,
        hints: &Hints<Beam<'a>>,
        fields: &mut Fields<'a>,
        wording: &mut Fields<'a>,
    ) {
        if let Some(Nearest { written, meant }) = &hints.nearest {
            fields.push(("nearest", self.literal(meant)));
            wording.push(("misspelt", *written));
        }
        if hints.has_wrong_kind {
            wording.push(("wrong_kind", self.maker.encode(true)));
        }
        if let Some((name, names)) = &hints.record {
            let names: Vec<_> = names.iter().map(|field| self.maker.atom(field)).collect();
            let parts = [self.maker.atom(name), self.maker.list(&names)];
            wording.push(("record", self.maker.tuple(&parts)));
        }
    }

    /// The wording gains `{N, Key}` for each Nth step that leads to a pair with a key, the
    /// position of each field in its tuple, and the last list if that may be a string.
    fn path(&mut self, path: &[Step<Beam<'a>>], wording: &mut Fields<'a>) -> Result<Beam<'a>> {
        let maker = &mut self.maker;
        let mut steps = Vec::from_iter(self.is_result.then(|| maker.atom("result")));
        let (mut keys, mut positions) = (Vec::new(), Vec::new());
        for step in path {
            self.call.budget.spend(1)?;
            if let Step::Nth(.., Some(key)) = step {
                keys.push(maker.tuple(&[maker.encode(steps.len() + 1), *key]));
            }
            steps.push(match step {
                Step::Element(position) => maker.tagged("element", &[maker.encode(position)]),
                Step::Argument(position) => maker.tagged("argument", &[maker.encode(position)]),
                Step::Nth(position, ..) => maker.tagged("nth", &[maker.encode(position)]),
                Step::Field(record, field, position) => {
                    positions.extend(position.map(|position| maker.encode(position)));
                    let names = [maker.atom(record), maker.atom(field)];
                    maker.tagged("field", &names)
                }
                Step::Tail => maker.atom("tail"),
                Step::Value(key) => maker.tagged("value", &[*key]),
            });
        }
        if let Some(Step::Nth(_, list, _)) = path.last()
            && may_be_string(*list)
        {
            wording.push(("list", *list));
        }
        if !keys.is_empty() {
            wording.push(("keys", maker.list(&keys)));
        }
        if !positions.is_empty() {
            wording.push(("positions", maker.list(&positions)));
        }
        Ok(maker.list(&steps))
    }

    fn literal(&mut self, literal: &Literal) -> Beam<'a> {
        match literal {
            Literal::Atom(name) => self.maker.atom(name),
            Literal::Integer(integer) => self.maker.encode(integer),
            Literal::Binary(bits) => self.maker.binary(bits.to_padded().unwrap_or_default().0),
        }
    }

    /// Returns the text of the union of `nodes`, in Erlang and in LFE. An excerpt ends in `...`.
    fn texts(&mut self, nodes: &[Ref]) -> Result<[Beam<'a>; 2]> {
        if let Some(known) = self.texts.get(nodes) {
            return Ok(*known);
        }
        let budget = self.call.budget;
        let mut written = transcribed(&self.ty.outline, nodes, &self.naming, budget)?;
        if let Ty::Union(members) = &mut written
            && self.is_excerpt
            && members.len() > MAX_LISTED
        {
            members.truncate(MAX_LISTED);
            members.push(Ty::Variable(LEFT_OUT.into(), Default::default()));
        }
        let texts = [
            describe(&written, &Meter::new(budget))?,
            lfe::describe(&written, &Meter::new(budget))?,
        ];
        Ok(*self.texts.entry(nodes.to_vec()).or_insert(texts.map(|text| self.maker.binary(text))))
    }
}
