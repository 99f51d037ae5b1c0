//! `solve` is sound and complete on random systems with negation and variables that cancel out.

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use venn_core::Name;
use venn_core::budget::{BUILD_STEPS, Budget};
use venn_core::handle::Type;
use venn_core::query::{Pair, Question, unless_exhausted};
use venn_core::resolve::Env;
use venn_core::variables::{Solution, solve, substitute, variables};

use crate::model::Model;
use crate::{Handle, World, config};

/// A system that needs more is passed over, to keep the test quick.
const STEPS: u64 = 300_000;
const VARIABLES: [char; 3] = ['A', 'B', 'C'];

fn without(kept: Model, removed: Model) -> Model {
    Model::Without([kept, removed].into())
}

fn constants() -> impl Strategy<Value = Model> + Clone {
    let (a, b) = (Model::Atom('a'), Model::Atom('b'));
    select(vec![
        Model::Any,
        Model::Or(Vec::new()),
        Model::Atoms,
        Model::Or(vec![a.clone(), b.clone()]),
        Model::Tuple(vec![Model::Any]),
        Model::Tuple(vec![a.clone()]),
        without(Model::Any, a.clone()),
        a,
        b,
    ])
}

/// Returns the same set as `ty`, written with a mention of `other` that makes no difference.
fn padded(ty: Model, other: Model, way: u8) -> Model {
    let nothing = without(other.clone(), other.clone());
    match way {
        0 => Model::Or(vec![ty, nothing]),
        1 => without(ty, nothing),
        2 => Model::Or(vec![ty.clone(), without(other.clone(), Model::Or(vec![other, ty]))]),
        3 => Model::Both([ty, Model::Or(vec![other.clone(), without(Model::Any, other)])].into()),
        _ => Model::Or(vec![ty.clone(), Model::Both([ty, other].into())]),
    }
}

fn types() -> impl Strategy<Value = Model> {
    let variable = || select(&VARIABLES[..]).prop_map(Model::Variable);
    prop_oneof![constants(), variable()].prop_recursive(3, 8, 2, move |part| {
        let pair = || [part.clone(), part.clone()];
        let other = prop_oneof![3 => variable(), 1 => part.clone()];
        prop_oneof![
            5 => (part.clone(), other, 0..5u8).prop_map(|(ty, other, way)| padded(ty, other, way)),
            2 => pair().prop_map(|parts| Model::Or(parts.into())),
            1 => pair().prop_map(|parts| Model::Both(parts.into())),
            2 => pair().prop_map(|parts| Model::Without(parts.into())),
            3 => vec(part.clone(), 1..3).prop_map(Model::Tuple),
            1 => pair().prop_map(|[taken, given]| Model::Fun(Some(vec![taken]), given.into())),
            1 => part.clone().prop_map(|value| Model::Map(vec![(Model::Atom('a'), value, false)])),
        ]
    })
}

fn replaced(ty: &Type, replacements: &[(Name, &Type)]) -> Type {
    let budget = &Budget::new(BUILD_STEPS);
    substitute(ty, replacements, budget).unwrap().into_type(&[ty], budget).unwrap()
}

/// Returns the answer, or `None` if it is unknown.
fn answer(question: Question, first: &Type, second: &Type) -> Option<bool> {
    Pair { first, second, relations: None }.answer(question, &Budget::new(STEPS)).unwrap()
}

fn satisfies(replacements: &[(Name, &Type)], pairs: &[[Handle; 2]]) -> Option<bool> {
    let holds = |[a, b]: &[Handle; 2]| {
        answer(Question::Subtype, &replaced(a, replacements), &replaced(b, replacements))
    };
    let answers = pairs.iter().map(holds).collect_vec();
    if answers.contains(&Some(false)) {
        Some(false)
    } else {
        answers.iter().all(Option::is_some).then_some(true)
    }
}

/// A solution leaves each variable free between its bounds, so it maps its instances to themselves.
fn is_instance(ground: &[(Name, &Type)], solution: &Solution) -> bool {
    solution.iter().all(|(name, ty)| {
        let (_, wanted) = ground.iter().find(|(own, _)| own == name).unwrap();
        answer(Question::Equivalent, &replaced(ty, ground), wanted) != Some(false)
    })
}

/// Returns a map with literal keys, and a map type with variables among its keys.
fn map_pairs() -> impl Strategy<Value = [Model; 2]> {
    let variable = || select(&VARIABLES[..]).prop_map(Model::Variable);
    let part = || prop_oneof![constants(), variable()];
    let fields = vec((part(), any::<bool>()), 0..3);
    let rest = vec((constants(), part(), Just(false)), 0..2);
    let general = vec(
        (prop_oneof![3 => variable(), 1 => constants()], part(), prop::bool::weighted(0.3)),
        1..3,
    );
    (fields, rest, general).prop_map(|(fields, rest, general)| {
        let fields =
            ('a'..).zip(fields).map(|(key, (value, required))| (Model::Atom(key), value, required));
        [Model::Map(fields.chain(rest).collect()), Model::Map(general)]
    })
}

fn guesses() -> impl Strategy<Value = Vec<[Model; 3]>> {
    vec([constants(), constants(), constants()], 12)
}

/// Checks the solutions of `system` against plain queries, with and without a limit.
fn check(
    system: Vec<[Model; 2]>,
    is_last_fixed: bool,
    guesses: Vec<[Model; 3]>,
) -> Result<(), TestCaseError> {
    let (world, budget) = (World(Env::new([], false)), &Budget::new(BUILD_STEPS));
    let text = system.iter().map(|[a, b]| format!("{a} <= {b}")).join("\n");
    let names = VARIABLES.map(|name| Name::from(name.to_string()));
    let (flexible, fixed) = names.split_at(names.len() - usize::from(is_last_fixed));
    let pairs =
        system.iter().map(|pair| pair.each_ref().map(|model| world.build(model))).collect_vec();
    let borrowed = pairs.iter().map(|[a, b]| [&**a, &**b]).collect_vec();
    let found =
        unless_exhausted(solve(&borrowed, fixed, None, &Budget::new(STEPS)).map(Some), None)
            .unwrap();
    // Too many rejections fail the test, so `unknown` cannot pass for an answer.
    prop_assume!(found.is_some());
    let solutions = found.unwrap();
    for solution in &solutions {
        let replacements = solution.iter().map(|(name, ty)| (name.clone(), ty)).collect_vec();
        prop_assert_ne!(satisfies(&replacements, &pairs), Some(false), "unsound for\n{}", text);
    }
    for limit in [1, 2] {
        let few = solve(&borrowed, fixed, Some(limit), &Budget::new(BUILD_STEPS)).unwrap();
        prop_assert!(few.len() <= limit);
        prop_assert!(few.len() >= solutions.len().min(limit), "too few for\n{}", text);
        prop_assert_eq!(few.is_empty(), solutions.is_empty(), "{}", text);
        for solution in &few {
            let replacements = solution.iter().map(|(name, ty)| (name.clone(), ty)).collect_vec();
            prop_assert_ne!(satisfies(&replacements, &pairs), Some(false), "unsound for\n{}", text);
        }
    }
    for guess in guesses {
        let guess = guess.map(|model| world.build(&model));
        let ground = flexible.iter().cloned().zip(guess.iter().map(|ty| &**ty)).collect_vec();
        if satisfies(&ground, &pairs) == Some(true) {
            prop_assert!(
                solutions.iter().any(|own| is_instance(&ground, own)),
                "incomplete for\n{}",
                text
            );
        }
    }
    let nothing = Type::trivial(false, budget).unwrap();
    for (_, ty) in solutions.iter().flatten() {
        for name in variables(ty, budget).unwrap() {
            let emptied = replaced(ty, &[(name.clone(), &nothing)]);
            prop_assert_ne!(
                answer(Question::Equivalent, ty, &emptied),
                Some(true),
                "{} is redundant for\n{}",
                name,
                text
            );
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn solve_finds_exactly_the_solutions(
        system in vec([types(), types()], 1..4),
        is_last_fixed in prop::bool::weighted(0.2),
        guesses in guesses(),
    ) {
        check(system, is_last_fixed, guesses)?;
    }

    #[test]
    fn maps_are_solved_entry_by_entry(pair in map_pairs(), guesses in guesses()) {
        check(vec![pair], false, guesses)?;
    }

    /// A Boolean variable is true if the atom `a` is in its type variable. These systems have many
    /// dead ends, so they test backjumping and learning against trying every assignment.
    #[test]
    fn a_boolean_formula_has_a_solution_if_it_is_satisfiable(
        clauses in vec(vec((0..8u8, any::<bool>()), 3), 20..50),
    ) {
        let world = World(Env::new([], false));
        let refuting = |&(number, is_wanted): &(u8, bool)| {
            let parts = [Model::Atom('a'), Model::Variable(char::from(b'A' + number))].into();
            if is_wanted { Model::Without(parts) } else { Model::Both(parts) }
        };
        let pair = |clause: &Vec<_>| [Model::Tuple(clause.iter().map(refuting).collect()), Model::Or(Vec::new())];
        let pairs = clauses.iter().map(|clause| pair(clause).map(|model| world.build(&model))).collect_vec();
        let borrowed = pairs.iter().map(|[a, b]| [&**a, &**b]).collect_vec();
        let solutions = solve(&borrowed, &[], Some(1), &Budget::new(BUILD_STEPS)).unwrap();
        let is_model = |bits: u8| {
            clauses.iter().all(|clause| clause.iter().any(|(number, is_wanted)| (bits >> number & 1 == 1) == *is_wanted))
        };
        prop_assert_eq!(solutions.len(), usize::from((0..=u8::MAX).any(is_model)));
        for solution in &solutions {
            let replacements = solution.iter().map(|(name, ty)| (name.clone(), ty)).collect_vec();
            prop_assert_eq!(satisfies(&replacements, &pairs), Some(true));
        }
    }
}
