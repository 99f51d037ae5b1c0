//! A cryptographic hash of each shape and everything that it reaches.
//!
//! Shapes with one fingerprint are the same set, in whichever graphs they are. So two copies of a
//! large type compare without being walked. Equal sets may well have different fingerprints.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::{Graph, Id, Set, Shape, Uninterpreted};
use crate::budget::{Budget, deeper};
use crate::error::Result;

/// 128 bits of BLAKE3.
pub type Fingerprint = [u64; 2];

/// Collects what `Hash` implementations write, which tells unequal values apart.
#[derive(Default)]
struct Bytes(Vec<u8>);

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

/// A set's index, or a shape's after all of those, and whether it is negated.
type Edge = (usize, bool);

/// Finds the graph's cycles by Tarjan's method. Each is hashed as a whole, after all that it reaches.
struct Printer<'a> {
    graph: &'a Graph,
    budget: &'a Budget<'a>,
    prints: Vec<Option<Fingerprint>>,
    /// For a node on the stack, its position there.
    positions: Vec<Option<usize>>,
    stack: Vec<usize>,
    bytes: Bytes,
}

/// By the index of the shape.
pub fn of_shapes(graph: &Graph, budget: &Budget) -> Result<Vec<Fingerprint>> {
    let count = graph.sets.len() + graph.shapes.len();
    let (prints, positions) = (vec![None; count], vec![None; count]);
    let mut printer =
        Printer { graph, budget, prints, positions, stack: Vec::new(), bytes: Bytes::default() };
    for shape in graph.sets.len()..count {
        printer.visit(shape)?;
    }
    Ok(printer.prints.into_iter().skip(graph.sets.len()).flatten().collect())
}

impl Printer<'_> {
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

    /// Gives the lowest position on the stack that `node` reaches.
    fn visit(&mut self, node: usize) -> Result<usize> {
        if self.prints[node].is_some() {
            return Ok(usize::MAX);
        } else if let Some(position) = self.positions[node] {
            return Ok(position);
        }
        let position = self.stack.len();
        self.positions[node] = Some(position);
        self.stack.push(node);
        let edges = self.edges(node);
        self.budget.spend(6 + edges.len())?;
        let mut lowest = usize::MAX;
        for (next, _) in &edges {
            lowest = lowest.min(deeper(|| self.visit(*next))?);
        }
        if lowest == usize::MAX {
            self.stack.pop();
            self.prints[node] = Some(self.own_print(node, &edges));
        } else if lowest >= position {
            let cycle = self.stack.split_off(position);
            self.print_cycle(&cycle, position)?;
            return Ok(usize::MAX);
        }
        Ok(lowest)
    }

    /// Of the node itself, and of those of its parts that have a fingerprint already.
    fn own_print(&mut self, node: usize, edges: &[Edge]) -> Fingerprint {
        let bytes = &mut self.bytes;
        match self.graph.sets.get(node) {
            Some(Set::Flat(flat)) => {
                (0u8, flat.full, &flat.atoms, &flat.integers, &flat.floats).hash(bytes)
            }
            Some(Set::All(_)) => 1u8.hash(bytes),
            Some(Set::Link(link)) => (5u8, link).hash(bytes),
            Some(Set::Uninterpreted(uninterpreted)) => {
                (2u8, Uninterpreted::map(uninterpreted, |_| ())).hash(bytes)
            }
            None => {
                (3u8, Shape::map(&self.graph.shapes[node - self.graph.sets.len()].shape, |_| ()))
                    .hash(bytes)
            }
        }
        for (next, is_negated) in edges {
            bytes.write_u8(u8::from(*is_negated) | u8::from(self.prints[*next].is_some()) << 1);
            self.prints[*next].iter().flatten().for_each(|word| bytes.write_u64(*word));
        }
        bytes.take_digest()
    }

    /// Numbers the nodes in the order met from a start that does not depend on where the cycle was entered.
    fn print_cycle(&mut self, cycle: &[usize], first_position: usize) -> Result<()> {
        self.budget.spend(12 * cycle.len())?;
        let edges: Vec<_> = cycle.iter().map(|node| self.edges(*node)).collect();
        let own: Vec<_> =
            cycle.iter().zip(&edges).map(|(node, edges)| self.own_print(*node, edges)).collect();
        let mut order = Vec::from_iter((0..cycle.len()).min_by_key(|member| own[*member]));
        let mut numbers = vec![None; cycle.len()];
        numbers[order[0]] = Some(0);
        for done in 0..cycle.len() {
            own[order[done]].hash(&mut self.bytes);
            for (next, _) in
                edges[order[done]].iter().filter(|(next, _)| self.prints[*next].is_none())
            {
                let member = self.positions[*next].unwrap_or_default() - first_position;
                let number = numbers[member].get_or_insert_with(|| {
                    order.push(member);
                    order.len() - 1
                });
                number.hash(&mut self.bytes);
            }
        }
        let whole = self.bytes.take_digest();
        for (number, member) in order.into_iter().enumerate() {
            (4u8, whole, number).hash(&mut self.bytes);
            self.prints[cycle[member]] = Some(self.bytes.take_digest());
        }
        Ok(())
    }
}
