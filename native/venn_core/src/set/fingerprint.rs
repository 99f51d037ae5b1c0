//! Computes a *fingerprint* for each shape: a cryptographic hash of the shape and all that it
//! reaches.
//!
//! Shapes with the same fingerprint are the same set, whichever graphs they are in, provided that
//! the hash does not collide. So two copies of a large type compare without being walked. The
//! converse does not hold: equal sets may have different fingerprints.
//!
//! The members of a union are hashed in the order of their own hashes. Their order in the graph
//! depends on which type the graph was built for, and would make copies differ.
//!
//! Without cycles this is a Merkle hash. Tarjan's algorithm finds the strongly connected
//! components, and each is hashed as a whole, after all that it reaches:
//!
//! ```text
//! a = {x, b}   b = {y, a}
//!
//! whole = hash(own(a), edge to 1, own(b), edge to 0)      if own(a) < own(b)
//! fingerprint(a) = hash(whole, 0)      fingerprint(b) = hash(whole, 1)
//! ```

use std::hash::{Hash, Hasher};

use itertools::Itertools;
use smallvec::SmallVec;

use super::{Graph, Id, Set, Shape, Uninterpreted};
use crate::budget::{Budget, deeper};
use crate::error::Result;

/// A fingerprint is the first 128 bits of a BLAKE3 hash.
pub type Fingerprint = [u64; 2];

/// Visiting a node includes one call of BLAKE3.
const STEPS_PER_NODE: usize = 6;
/// A member of a cycle is hashed twice more: into the whole, and with its number.
const STEPS_PER_CYCLE_MEMBER: usize = 2 * STEPS_PER_NODE;

/// The first byte of a hash's input, which keeps different sorts of node from colliding.
mod domain {
    pub const FLAT: u8 = 0;
    pub const INTERSECTION: u8 = 1;
    pub const UNINTERPRETED: u8 = 2;
    pub const SHAPE: u8 = 3;
    pub const CYCLE_MEMBER: u8 = 4;
    pub const LINK: u8 = 5;
}

/// Collects the bytes that a `Hash` implementation writes. Unequal values write different bytes.
#[derive(Default)]
struct Bytes(SmallVec<[u8; 256]>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("the bytes are taken whole")
    }
}

impl Bytes {
    fn take_digest(&mut self) -> Fingerprint {
        let digest = blake3::hash(&self.0);
        self.0.clear();
        let (words, _) = digest.as_bytes().as_chunks();
        [u64::from_le_bytes(words[0]), u64::from_le_bytes(words[1])]
    }
}

pub fn of(value: impl Hash) -> Fingerprint {
    let mut bytes = Bytes::default();
    value.hash(&mut bytes);
    bytes.take_digest()
}

/// A node, and whether it is negated. The sets are numbered first, and the shapes after them.
type Edge = (usize, bool);

/// The state of Tarjan's algorithm. A node is finished once it has a fingerprint.
struct Fingerprinter<'a> {
    graph: &'a Graph,
    budget: &'a Budget<'a>,
    fingerprints: Vec<Option<Fingerprint>>,
    /// This gives the position of each unfinished node on the stack.
    positions: Vec<Option<usize>>,
    stack: SmallVec<[usize; 16]>,
    bytes: Bytes,
}

/// Returns the fingerprint of each shape, by its index.
pub fn of_shapes(graph: &Graph, budget: &Budget) -> Result<Vec<Fingerprint>> {
    if graph.shapes.is_empty() {
        return Ok(Vec::new());
    }
    let count = graph.sets.len() + graph.shapes.len();
    let (fingerprints, positions) = (vec![None; count], vec![None; count]);
    let mut fingerprinter = Fingerprinter {
        graph,
        budget,
        fingerprints,
        positions,
        stack: SmallVec::new(),
        bytes: Bytes::default(),
    };
    for shape in graph.sets.len()..count {
        fingerprinter.visit(shape)?;
    }
    let of_shapes = &fingerprinter.fingerprints[graph.sets.len()..];
    Ok(of_shapes.iter().map(|own| own.expect("each shape was visited")).collect())
}

impl Fingerprinter<'_> {
    fn edges(&self, node: usize) -> SmallVec<[Edge; 4]> {
        let (sets, of_id) = (&self.graph.sets, |id: &Id| (id.index(), id.is_negated()));
        match sets.get(node) {
            Some(Set::Flat(flat)) => flat
                .entries
                .iter()
                .map(|entry| (sets.len() + entry.shape as usize, false))
                .collect(),
            Some(Set::All(members)) => members.iter().map(of_id).collect(),
            Some(Set::Uninterpreted(uninterpreted)) => {
                uninterpreted.parts().iter().map(of_id).collect()
            }
            Some(Set::Link(_)) => SmallVec::new(),
            None => self.graph.shapes[node - sets.len()].shape.parts().iter().map(of_id).collect(),
        }
    }

    fn is_union(&self, node: usize) -> bool {
        matches!(self.graph.sets.get(node), Some(Set::Flat(_)))
    }

    /// Returns the lowest position on the stack that `node` reaches, or `usize::MAX` if the node is
    /// finished.
    fn visit(&mut self, node: usize) -> Result<usize> {
        if self.fingerprints[node].is_some() {
            return Ok(usize::MAX);
        } else if let Some(position) = self.positions[node] {
            return Ok(position);
        }
        let position = self.stack.len();
        self.positions[node] = Some(position);
        self.stack.push(node);
        let mut edges = self.edges(node);
        self.budget.spend(STEPS_PER_NODE + edges.len())?;
        let mut lowest = usize::MAX;
        for (next, _) in &edges {
            lowest = lowest.min(deeper(|| self.visit(*next))?);
        }
        if lowest == usize::MAX {
            self.stack.pop();
            self.fingerprints[node] = Some(self.hash_node(node, &mut edges));
        } else if lowest >= position {
            let cycle: SmallVec<[usize; 16]> = self.stack.drain(position..).collect();
            self.hash_cycle(&cycle, position)?;
            return Ok(usize::MAX);
        }
        Ok(lowest)
    }

    /// Hashes the node's own data and the fingerprints of its finished parts. An edge into the
    /// node's own cycle adds only its sign.
    fn hash_node(&mut self, node: usize, edges: &mut [Edge]) -> Fingerprint {
        if self.is_union(node) {
            edges.sort_unstable_by_key(|(next, _)| self.fingerprints[*next]);
        }
        let bytes = &mut self.bytes;
        match self.graph.sets.get(node) {
            Some(Set::Flat(flat)) => {
                (domain::FLAT, flat.full, &flat.atoms, &flat.integers, &flat.floats).hash(bytes)
            }
            Some(Set::All(_)) => domain::INTERSECTION.hash(bytes),
            Some(Set::Link(link)) => (domain::LINK, link).hash(bytes),
            Some(Set::Uninterpreted(uninterpreted)) => {
                (domain::UNINTERPRETED, Uninterpreted::map(uninterpreted, |_| ())).hash(bytes)
            }
            None => {
                let shape = &self.graph.shapes[node - self.graph.sets.len()].shape;
                (domain::SHAPE, Shape::map(shape, |_| ())).hash(bytes)
            }
        }
        for (next, is_negated) in &*edges {
            bytes.write_u8(
                u8::from(*is_negated) | u8::from(self.fingerprints[*next].is_some()) << 1,
            );
            self.fingerprints[*next].iter().flatten().for_each(|word| bytes.write_u64(*word));
        }
        bytes.take_digest()
    }

    /// Finishes a strongly connected component. Its members are numbered breadth first from the one
    /// whose own hash is the rarest and then the least, so that the result does not depend on where
    /// the search entered it. A tie may give two copies different fingerprints, which is safe.
    fn hash_cycle(&mut self, cycle: &[usize], first_position: usize) -> Result<()> {
        self.budget.spend(STEPS_PER_CYCLE_MEMBER * cycle.len())?;
        let mut edges: SmallVec<[_; 4]> = cycle.iter().map(|node| self.edges(*node)).collect();
        let own: SmallVec<[_; 4]> = cycle
            .iter()
            .zip(&mut edges)
            .map(|(node, edges)| self.hash_node(*node, edges))
            .collect();
        let rarest = own.iter().sorted_unstable().dedup_with_count().min().map(|(_, hash)| hash);
        // `order` is the queue of the search, and `numbers` is each member's position in it.
        let mut order = Vec::from_iter(own.iter().position(|hash| Some(hash) == rarest));
        let mut numbers = vec![None; cycle.len()];
        numbers[order[0]] = Some(0);
        for done in 0..cycle.len() {
            let current = order[done];
            own[current].hash(&mut self.bytes);
            let mut members: SmallVec<[usize; 4]> = edges[current]
                .iter()
                .filter(|(next, _)| self.fingerprints[*next].is_none())
                .map(|(next, _)| self.positions[*next].unwrap_or_default() - first_position)
                .collect();
            if self.is_union(cycle[current]) {
                members.sort_unstable_by_key(|member| own[*member]);
            }
            for member in members {
                let number = numbers[member].get_or_insert_with(|| {
                    order.push(member);
                    order.len() - 1
                });
                number.hash(&mut self.bytes);
            }
        }
        let whole = self.bytes.take_digest();
        for (number, member) in order.into_iter().enumerate() {
            (domain::CYCLE_MEMBER, whole, number).hash(&mut self.bytes);
            self.fingerprints[cycle[member]] = Some(self.bytes.take_digest());
        }
        Ok(())
    }
}
