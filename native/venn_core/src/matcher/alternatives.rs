//! An index of the alternatives of one union, as they were written, by their tags.
//!
//! ```text
//! a | {ok, T} | #{kind := b} | [T]
//! atoms: a → 0      tuples of 2: ok → 1      maps, at the key kind: b → 2      others: 3
//! ```

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::spelling::spelling;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::Built;
use crate::outline::{Expr, Ref};
use crate::set::{Literal, Shape};
use crate::suggest::{Signature, literal_distance};
use crate::term::Kind;

/// A tag is hashed and stored, and its spelling is allocated.
const STEPS_PER_TAG: usize = 8;
/// Comparing two signatures takes a few instructions.
const SIGNATURES_PER_STEP: usize = 16;

/// Lists of `u32` hold positions in `members`, in ascending order.
#[derive(Clone)]
pub(super) struct Alternatives {
    pub root: Ref,
    pub members: Vec<Ref>,
    /// The atoms and the literal binaries, each of which is its own tag.
    pub literals: Tags,
    /// The tuples whose first element is a literal, by their size.
    pub tuples: FxHashMap<usize, Tags>,
    /// The maps that require a literal value at each literal key.
    pub keys: FxHashMap<Literal, Tags>,
    /// The maps that are in `keys`.
    pub maps: Vec<u32>,
    /// The alternatives that are neither numbers nor tagged, and the first of each other kind.
    pub others: Vec<u32>,
}

/// The alternatives that have a tag in one place.
#[derive(Clone, Default)]
pub(super) struct Tags {
    /// The tags are in the order in which they first occur, as are their spellings.
    pub positions: IndexMap<Literal, SmallVec<[u32; 2]>, FxBuildHasher>,
    pub count: usize,
    signatures: Vec<Signature>,
    spellings: Vec<(String, u32)>,
}

impl Tags {
    fn add(&mut self, tag: Literal, position: u32) {
        if !self.positions.contains_key(&tag)
            && let Some(text) = spelling(&tag)
        {
            self.signatures.push(Signature::of(&text));
            self.spellings.push((text, position));
        }
        self.positions.entry(tag).or_default().push(position);
        self.count += 1;
    }

    /// Returns the alternatives that have `tag`. If there are none, returns the first of those
    /// whose tag it is most likely a misspelling of.
    pub fn like(&self, tag: &Literal, budget: &Budget) -> Result<&[u32]> {
        budget.spend(STEPS_PER_TAG)?;
        if let Some(positions) = self.positions.get(tag) {
            return Ok(positions);
        }
        let Some(written) = spelling(tag) else { return Ok(&[]) };
        budget.spend(self.signatures.len() / SIGNATURES_PER_STEP)?;
        let (own, mut least, mut nearest) = (Signature::of(&written), usize::MAX, &[][..]);
        for (signature, (meant, position)) in self.signatures.iter().zip(&self.spellings) {
            if !own.may_be_closer(*signature, least) {
                continue;
            }
            budget.spend(1)?;
            // Only an equal spelling is closer than one edit, and that test is much cheaper.
            let distance = match least {
                1 => (written == *meant).then_some(0),
                _ => literal_distance(&written, meant, budget)?,
            };
            if let Some(distance) = distance.filter(|distance| *distance < least) {
                (least, nearest) = (distance, std::slice::from_ref(position));
            }
        }
        Ok(nearest)
    }
}

impl Alternatives {
    pub fn new(union: &Built, budget: &Budget) -> Result<Alternatives> {
        let mut index = Alternatives {
            root: union.root,
            members: Vec::new(),
            literals: Tags::default(),
            tuples: FxHashMap::default(),
            keys: FxHashMap::default(),
            maps: Vec::new(),
            others: Vec::new(),
        };
        let members = match union.outline.expr(union.root) {
            Expr::Or(members) if !union.root.is_negated() => members,
            _ => std::slice::from_ref(&union.root),
        };
        let mut kinds = Vec::new();
        for (position, &member) in (0..).zip(members) {
            budget.spend(STEPS_PER_TAG)?;
            index.members.push(member);
            let kind = index.add(union, member, position, budget)?;
            if kind.is_none_or(|kind| !kinds.contains(&kind)) {
                kinds.extend(kind);
                index.others.push(position);
            }
        }
        Ok(index)
    }

    /// Indexes one alternative by its tags. Returns its kind, if it has a tag or is a set of numbers.
    fn add(
        &mut self,
        union: &Built,
        member: Ref,
        position: u32,
        budget: &Budget,
    ) -> Result<Option<Kind>> {
        // The graph may lack these nodes, so a literal is read from the outline.
        let literal = |node: Ref| match union.outline.expr(node) {
            _ if node.is_negated() => None,
            Expr::Atom(name) => Some(Literal::Atom(name.clone())),
            Expr::Integers(ranges) => ranges.small_singleton().map(Literal::Integer),
            Expr::Shape(shape) => shape.binary().cloned().map(Literal::Binary),
            _ => None,
        };
        // A record, or a name for one tuple or map, has the tag of its definition.
        let node = union.outline.definition(member).map_or(member, |definition| definition.body);
        if member.is_negated() || node.is_negated() {
            return Ok(None);
        }
        let (kind, tags, tag) = match union.outline.expr(node) {
            Expr::Integers(_) => return Ok(Some(Kind::Integer)),
            Expr::Floats(_) => return Ok(Some(Kind::Float)),
            Expr::Atom(_) => (Kind::Atom, &mut self.literals, literal(node)),
            Expr::Shape(Shape::Tuple(elements)) => {
                let tag = elements.first().and_then(|first| literal(*first));
                (Kind::Tuple, self.tuples.entry(elements.len()).or_default(), tag)
            }
            Expr::Shape(Shape::Map(associations)) => {
                budget.spend(STEPS_PER_TAG * associations.len())?;
                let mut kind = None;
                for own in associations.iter().filter(|own| own.required) {
                    if let Some((key, tag)) = literal(own.key).zip(literal(own.value)) {
                        self.keys.entry(key).or_default().add(tag, position);
                        kind = Some(Kind::Map);
                    }
                }
                self.maps.extend(kind.map(|_| position));
                return Ok(kind);
            }
            Expr::Shape(shape) if shape.binary().is_some() => {
                (Kind::Bits, &mut self.literals, literal(node))
            }
            _ => return Ok(None),
        };
        let Some(tag) = tag else { return Ok(None) };
        tags.add(tag, position);
        Ok(Some(kind))
    }
}
