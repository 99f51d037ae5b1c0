//! Random types over a small alphabet, so that they often overlap.

use std::fmt;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Clone, Debug, PartialEq)]
pub enum Model {
    Any,
    Atom(char),
    Atoms,
    Range(i32, i32),
    Nil,
    Sizes(u32, u32),
    /// A binary of one byte.
    Binary(char),
    Cons(Box<[Model; 2]>),
    Tuple(Vec<Model>),
    /// Each association has a key type, a value type, and whether it is required.
    Map(Vec<(Model, Model, bool)>),
    /// With no list of arguments, this is `fun((...) -> R)`. The arguments are scalars.
    Fun(Option<Vec<Model>>, Box<Model>),
    Or(Vec<Model>),
    Both(Box<[Model; 2]>),
    Without(Box<[Model; 2]>),
    Declared(usize),
    /// Only the systems of constraints have these.
    Variable(char),
}

const DECLARED: usize = 3;

#[derive(Clone, Debug)]
pub struct Problem {
    /// The bodies of the declared types, which refer to each other only under constructors.
    pub declared: Vec<Model>,
    pub types: [Model; 3],
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Model::Any => write!(f, "(any)"),
            Model::Atom(name) => write!(f, "'{name}"),
            Model::Atoms => write!(f, "(atom)"),
            Model::Range(low, high) => write!(f, "(range {low} {high})"),
            Model::Nil => write!(f, "(nil)"),
            Model::Sizes(base, unit) => write!(f, "(bitstring {base} {unit})"),
            Model::Binary(byte) => write!(f, "#\"{byte}\""),
            Model::Cons(parts) => write!(f, "(venn:cons {})", parts.iter().join(" ")),
            Model::Tuple(parts) => write!(f, "#({})", parts.iter().join(" ")),
            Model::Map(fields) if fields.is_empty() => write!(f, "#M()"),
            Model::Map(fields) => {
                let field = |(key, value, required): &(Model, Model, bool)| {
                    if *required {
                        format!("(venn:required {key}) {value}")
                    } else {
                        format!("{key} {value}")
                    }
                };
                write!(f, "(map {})", fields.iter().map(field).join(" "))
            }
            Model::Fun(Some(arguments), result) => {
                write!(f, "(lambda ({}) {result})", arguments.iter().join(" "))
            }
            Model::Fun(None, result) => write!(f, "(lambda any {result})"),
            Model::Or(parts) => write!(f, "(UNION {})", parts.iter().join(" ")),
            Model::Both(parts) => write!(f, "(venn:both {})", parts.iter().join(" ")),
            Model::Without(parts) => write!(f, "(venn:without {})", parts.iter().join(" ")),
            Model::Declared(index) => write!(f, "(t{index})"),
            Model::Variable(name) => write!(f, "{name}"),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{}\nwhere\n{}", self.types.iter().join("\n"), self.declared.iter().join("\n"))
    }
}

fn atoms() -> impl Strategy<Value = Model> + Clone {
    let (a, b) = (Model::Atom('a'), Model::Atom('b'));
    select(vec![
        Model::Any,
        Model::Atoms,
        Model::Or(vec![a.clone(), b.clone()]),
        a,
        b,
        Model::Or(Vec::new()),
    ])
}

fn binaries() -> impl Strategy<Value = Model> + Clone {
    select(vec![Model::Binary('a'), Model::Binary('b'), Model::Sizes(0, 8)])
}

fn scalars() -> BoxedStrategy<Model> {
    let range = (0..3, 0..2).prop_map(|(low, length)| Model::Range(low, low + length));
    prop_oneof![6 => atoms(), 2 => range, 2 => binaries(), 1 => Just(Model::Nil)].boxed()
}

/// Which constructors a problem uses. With only some of them, types meet more often.
#[derive(Clone, Copy, Debug)]
enum Theme {
    Products,
    Maps,
    Funs,
    Bits,
    Mixed,
}

fn constructed(theme: Theme, part: BoxedStrategy<Model>) -> BoxedStrategy<Model> {
    let products = prop_oneof![
        1 => [part.clone(), part.clone()].prop_map(|parts| Model::Cons(parts.into())),
        1 => vec(part.clone(), 0..3).prop_map(Model::Tuple),
        2 => vec(part.clone(), 2).prop_map(Model::Tuple),
    ];
    let key = prop_oneof![4 => scalars(), 1 => part.clone()];
    let maps = vec((key, part.clone(), prop::bool::weighted(0.35)), 0..3).prop_map(Model::Map);
    let arguments =
        prop::option::weighted(0.7, prop_oneof![4 => vec(atoms(), 1), 1 => vec(atoms(), 0..3)]);
    let funs =
        (arguments, part).prop_map(|(arguments, result)| Model::Fun(arguments, result.into()));
    let bits =
        (0..7u32, select(vec![0, 1, 2, 3, 4, 6])).prop_map(|(base, unit)| Model::Sizes(base, unit));
    match theme {
        Theme::Products => products.boxed(),
        Theme::Maps => maps.boxed(),
        Theme::Funs => funs.boxed(),
        Theme::Bits => prop_oneof![3 => bits, 1 => binaries()].boxed(),
        Theme::Mixed => prop_oneof![3 => products, 2 => maps, 1 => funs, 1 => bits].boxed(),
    }
}

fn algebra(part: BoxedStrategy<Model>) -> BoxedStrategy<Model> {
    let pair = || [part.clone(), part.clone()].prop_map(Box::new);
    prop_oneof![
        3 => part.clone(),
        4 => vec(part.clone(), 2..4).prop_map(Model::Or),
        1 => pair().prop_map(Model::Both),
        1 => pair().prop_map(Model::Without),
    ]
    .boxed()
}

fn themed(theme: Theme) -> BoxedStrategy<Problem> {
    let declared = (0..DECLARED).prop_map(Model::Declared);
    let part = prop_oneof![3 => scalars(), 2 => declared.clone()].boxed();
    let shallow = constructed(theme, part.clone());
    let deep = constructed(
        theme,
        prop_oneof![4 => part.clone(), 1 => algebra(part), 1 => shallow.clone()].boxed(),
    );
    let body = algebra(prop_oneof![3 => shallow, 1 => scalars()].boxed());
    let ty = algebra(prop_oneof![5 => deep, 2 => declared].boxed());
    (vec(body, DECLARED), [ty.clone(), ty.clone(), ty])
        .prop_map(|(declared, types)| Problem { declared, types })
        .boxed()
}

pub fn problems() -> impl Strategy<Value = Problem> {
    prop_oneof![
        3 => themed(Theme::Products),
        3 => themed(Theme::Maps),
        2 => themed(Theme::Funs),
        1 => themed(Theme::Bits),
        2 => themed(Theme::Mixed),
    ]
}
