//! A simple, slow decision procedure that shares nothing with the engine.
//!
//! Terms that are in the same sub-expressions of a problem behave alike, and there are finitely many
//! such classes. Starting from the scalars, it builds every class that a constructor can make of
//! those it has, and counts each class's terms, until nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};

use crate::model::{Model, Problem};

/// Counts stop at this number, because no small problem tells this many keys from more.
const PLENTY: u32 = 6;
/// A problem with more classes takes too long, and is passed over.
const MAX_CLASSES: usize = 120;

/// A class of terms, with one bit for each basic type that contains them.
type Class = u128;
/// The number of terms in each class, up to [`PLENTY`].
type Census<K = Class> = BTreeMap<K, u32>;

struct Oracle<'a> {
    problem: &'a Problem,
    /// The basic types: the sub-expressions that are not `any()`, names or set operations.
    basics: Vec<&'a Model>,
}

/// Returns, for each subset of the three types, whether some term is in exactly those. Returns
/// `None` if the problem has too many classes.
pub fn inhabited(problem: &Problem) -> Option<[bool; 8]> {
    let mut oracle = Oracle { problem, basics: Vec::new() };
    problem.types.iter().for_each(|model| oracle.collect(model, &mut BTreeSet::new()));
    let mut census = Census::new();
    loop {
        let next = oracle.next(&census);
        if next.len() > MAX_CLASSES {
            return None;
        } else if next == census {
            break;
        }
        census = next;
    }
    let part = |class: &Class| {
        (0..3)
            .map(|bit| usize::from(oracle.holds(&problem.types[bit], *class)) << bit)
            .sum::<usize>()
    };
    Some(std::array::from_fn(|wanted| census.keys().any(|class| part(class) == wanted)))
}

fn add<K: Ord>(census: &mut Census<K>, key: K, count: u32) {
    let total = census.entry(key).or_default();
    *total = PLENTY.min(*total + count);
}

impl<'a> Oracle<'a> {
    fn collect(&mut self, model: &'a Model, seen: &mut BTreeSet<usize>) {
        let parts: Vec<&Model> = match model {
            Model::Declared(index) if seen.insert(*index) => vec![&self.problem.declared[*index]],
            Model::Or(parts) | Model::Tuple(parts) => parts.iter().collect(),
            Model::Cons(parts) | Model::Both(parts) | Model::Without(parts) => {
                parts.iter().collect()
            }
            Model::Map(fields) => fields.iter().flat_map(|(key, value, _)| [key, value]).collect(),
            Model::Fun(arguments, result) => {
                arguments.iter().flatten().chain([&**result]).collect()
            }
            _ => Vec::new(),
        };
        let is_algebra = matches!(
            model,
            Model::Any | Model::Declared(_) | Model::Or(_) | Model::Both(_) | Model::Without(_)
        );
        if !is_algebra && !self.basics.contains(&model) {
            self.basics.push(model);
        }
        parts.into_iter().for_each(|part| self.collect(part, seen));
    }

    fn holds(&self, model: &Model, class: Class) -> bool {
        match model {
            Model::Any => true,
            Model::Declared(index) => self.holds(&self.problem.declared[*index], class),
            Model::Or(parts) => parts.iter().any(|part| self.holds(part, class)),
            Model::Both(parts) => self.holds(&parts[0], class) && self.holds(&parts[1], class),
            Model::Without(parts) => self.holds(&parts[0], class) && !self.holds(&parts[1], class),
            basic => class >> self.basics.iter().position(|own| *own == basic).unwrap() & 1 == 1,
        }
    }

    fn class(&self, is_in: impl Fn(&Model) -> bool) -> Class {
        self.basics.iter().enumerate().map(|(bit, basic)| Class::from(is_in(basic)) << bit).sum()
    }

    fn atom(&self, name: char) -> Class {
        self.class(|basic| *basic == Model::Atoms || *basic == Model::Atom(name))
    }

    /// Returns the classes of the scalars, and of the terms whose parts are in `census`.
    fn next(&self, census: &Census) -> Census {
        let mut next = Census::from([(0, PLENTY)]);
        for (name, count) in [('a', 1), ('b', 1), ('z', PLENTY)] {
            add(&mut next, self.atom(name), count);
        }
        for number in 0..5 {
            add(&mut next, self.class(|basic| matches!(basic, Model::Range(low, high) if (*low..=*high).contains(&number))), 1);
        }
        add(&mut next, self.class(|basic| *basic == Model::Nil), 1);
        for size in 0..48 {
            let fits = |base: u32, unit: u32| size >= base && (size - base).is_multiple_of(unit);
            let has_size =
                |basic: &Model| matches!(basic, Model::Sizes(base, unit) if fits(*base, *unit));
            add(&mut next, self.class(has_size), 1 << size.min(4));
            for byte in ['a', 'b'].into_iter().filter(|_| size == 8) {
                add(
                    &mut next,
                    self.class(|basic| has_size(basic) || *basic == Model::Binary(byte)),
                    1,
                );
            }
        }
        let all_hold = |parts: &[Model], classes: &[Class]| {
            parts.len() == classes.len()
                && parts.iter().zip(classes).all(|(part, class)| self.holds(part, *class))
        };
        let tuple = |classes: &[Class]| {
            self.class(|basic| matches!(basic, Model::Tuple(parts) if all_hold(parts, classes)))
        };
        add(&mut next, tuple(&[]), 1);
        census.iter().for_each(|(only, count)| add(&mut next, tuple(&[*only]), *count));
        for ((a, m), (b, n)) in iproduct!(census, census) {
            add(&mut next, tuple(&[*a, *b]), m * n);
            add(
                &mut next,
                self.class(
                    |basic| matches!(basic, Model::Cons(parts) if all_hold(&parts[..], &[*a, *b])),
                ),
                m * n,
            );
        }
        self.maps(census).into_iter().for_each(|(class, count)| add(&mut next, class, count));
        (0..=3)
            .flat_map(|arity| self.funs(arity, census))
            .for_each(|class| add(&mut next, class, PLENTY));
        next
    }

    /// Goes through the keys, and basics each out or gives it each value. A state has the maps
    /// that an entry has broken, and for each position the maps whose association there has a key.
    fn maps(&self, census: &Census) -> Census {
        let association_for = |basic: &Model, key| {
            if let Model::Map(fields) = basic {
                fields.iter().position(|field| self.holds(&field.0, key))
            } else {
                None
            }
        };
        let mut states = Census::from([((0, [0; 2]), 1)]);
        for (&key, &keys) in census {
            let is_required =
                |basic: &Model, at: usize| matches!(basic, Model::Map(fields) if fields[at].2);
            let used = [0, 1].map(|at| {
                self.class(|basic| {
                    association_for(basic, key) == Some(at) && is_required(basic, at)
                })
            });
            let mut breaks = Census::new();
            for (&value, &count) in census {
                let allows = |basic: &Model, fields: &[(Model, Model, bool)]| {
                    association_for(basic, key).is_some_and(|at| self.holds(&fields[at].1, value))
                };
                add(
                    &mut breaks,
                    self.class(
                        |basic| matches!(basic, Model::Map(fields) if !allows(basic, fields)),
                    ),
                    count,
                );
            }
            for _ in 0..keys {
                for (((broken, seen), maps), (more, values)) in iproduct!(states.clone(), &breaks) {
                    let broken: Class = broken | more;
                    add(
                        &mut states,
                        (broken, [0, 1].map(|at| (seen[at] | used[at]) & !broken)),
                        maps * values,
                    );
                }
            }
        }
        let mut classes = Census::new();
        for ((broken, seen), count) in states {
            let lacks = |at: usize| {
                self.class(|basic| matches!(basic, Model::Map(fields) if fields.get(at).is_some_and(|field| field.2))) & !seen[at]
            };
            add(
                &mut classes,
                self.class(|basic| matches!(basic, Model::Map(_)))
                    & !broken
                    & !lacks(0)
                    & !lacks(1),
                count,
            );
        }
        classes
    }

    /// Goes through the arguments, and gives each any set of results, with or without refusing it.
    /// A state has the arrows that are broken, and the `(...) -> R` that some argument satisfies.
    fn funs(&self, arity: usize, census: &Census) -> Vec<Class> {
        let returning = self.class(|basic| matches!(basic, Model::Fun(None, _)));
        let arrows =
            self.class(|basic| matches!(basic, Model::Fun(Some(own), _) if own.len() == arity));
        let values =
            [(self.atom('a'), 1), (self.atom('b'), 1), (self.atom('z'), PLENTY), (0, PLENTY)];
        let mut states = BTreeSet::from([0]);
        for arguments in std::iter::repeat_n(values, arity).multi_cartesian_product() {
            let takes = |own: &[Model]| {
                own.len() == arity
                    && own
                        .iter()
                        .zip(&arguments)
                        .all(|(model, (class, _))| self.holds(model, *class))
            };
            let refusing =
                self.class(|basic| matches!(basic, Model::Fun(Some(own), _) if takes(own)));
            let mut ways = BTreeSet::from([0, refusing]);
            for &result in census.keys() {
                let strays = self
                    .class(|basic| matches!(basic, Model::Fun(_, own) if !self.holds(own, result)))
                    & (refusing | returning);
                ways.extend(ways.clone().into_iter().map(|broken| broken | strays));
            }
            for _ in 0..PLENTY.min(arguments.iter().map(|(_, count)| count).product()) {
                states = iproduct!(&states, &ways)
                    .map(|(state, way)| state | (way ^ returning))
                    .collect();
            }
        }
        states.into_iter().map(|state| state ^ arrows).collect()
    }
}
