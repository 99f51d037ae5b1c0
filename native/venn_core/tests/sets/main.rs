//! Seeded properties of the engine on random types, recursive ones, maps and funs included.

mod model;
mod oracle;
mod solving;

use std::rc::Rc;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use venn_core::budget::{BUILD_STEPS, Budget, QUERY_STEPS};
use venn_core::decide::{Example, Semantics, Solver, Space, Structural};
use venn_core::handle::{Combined, Operation, Type};
use venn_core::limits::Meter;
use venn_core::matcher::{Copies, Facts, Matcher, Outcome, Program};
use venn_core::notation::lfe::{DeclarationReader, read_type};
use venn_core::notation::sexpr::{Dialect, read_one};
use venn_core::outline::Naming;
use venn_core::query::{Pair, Question};
use venn_core::resolve::{Env, Lookup, Scope, Variables, build_type};
use venn_core::simplify::simplified;
use venn_core::syntax::Ty;
use venn_core::term::Value;

use model::{Model, Problem, problems};

/// Returns a seeded configuration. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` give a longer or a
/// different run.
fn config(cases: u32) -> Config {
    let given = Config::default();
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { given.cases } else { cases };
    let rng_seed =
        if given.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { given.rng_seed };
    Config { cases, rng_seed, failure_persistence: None, ..given }
}

type Handle = Rc<Type>;

/// The declared types of one problem.
struct World(Env);

impl World {
    fn new(problem: &Problem) -> World {
        let budget = Budget::new(BUILD_STEPS);
        let mut reader = DeclarationReader::new(None, &budget);
        for (index, body) in problem.declared.iter().enumerate() {
            let form =
                read_one(&format!("(deftype t{index} {body})"), Dialect::Lfe, &budget).unwrap();
            reader.form(form.view()).unwrap();
        }
        World(Env::new([&reader.finish()[..]], false))
    }

    fn resolve(&self, ty: &Ty) -> Handle {
        let mut scope = Scope::new(&self.0, &|_| Lookup::Missing, &[]);
        scope.variables = Variables::Kept;
        build_type(ty, true, &scope, None, &Budget::new(BUILD_STEPS)).unwrap().into()
    }

    fn build(&self, model: &Model) -> Handle {
        let budget = Budget::new(BUILD_STEPS);
        let form = read_one(&model.to_string(), Dialect::Lfe, &budget).unwrap();
        self.resolve(&read_type(form.view(), &Meter::new(&budget)).unwrap())
    }
}

/// Answers `question` by search, and checks that the quick check does not contradict it.
fn ask(question: Question, first: &Type, second: &Type) -> bool {
    let pair = Pair { first, second, relations: None };
    let answer = pair.answer(question, &Budget::new(QUERY_STEPS)).unwrap().expect("an answer");
    assert_eq!(
        pair.quick_answer(question).unwrap_or(answer),
        answer,
        "the quick check disagrees with the search"
    );
    answer
}

fn same(a: &Type, b: &Type) -> bool {
    ask(Question::Equivalent, a, b)
}

fn combine(operation: Operation, operands: &[&Handle]) -> Handle {
    let budget = &Budget::new(BUILD_STEPS);
    let types: Vec<&Type> = operands.iter().map(|handle| &***handle).collect();
    let quick =
        if let [first, second] = types[..] { first.quick_combine(operation, second) } else { None };
    match quick.unwrap_or_else(|| Type::combine(operation, &types, budget).unwrap()) {
        Combined::Operand(position) => operands[position].clone(),
        Combined::Trivial(is_everything) => Type::trivial(is_everything, budget).unwrap().into(),
        Combined::New(ty) => ty.into(),
    }
}

fn or(a: &Handle, b: &Handle) -> Handle {
    combine(Operation::Union, &[a, b])
}

fn and(a: &Handle, b: &Handle) -> Handle {
    combine(Operation::Intersection, &[a, b])
}

fn not(a: &Handle) -> Handle {
    combine(Operation::Difference, &[&combine(Operation::Intersection, &[]), a])
}

/// Applies one operation both to a handle and to its bit mask, which has a bit for each of the
/// eight regions of the Venn diagram of three types.
fn step(choice: u8, (own, own_parts): (Handle, u8), (other, parts): (&Handle, u8)) -> (Handle, u8) {
    match choice {
        0 | 1 => (or(&own, other), own_parts | parts),
        2 => (or(other, &own), own_parts | parts),
        3 | 4 => (combine(Operation::Difference, &[&own, other]), own_parts & !parts),
        5 => (combine(Operation::Difference, &[other, &own]), parts & !own_parts),
        6 => (and(other, &own), own_parts & parts),
        _ => (not(&own), !own_parts),
    }
}

fn is_member(term: &Value, ty: &Type) -> bool {
    let budget = &Budget::new(QUERY_STEPS);
    let ty = ty.built(budget).unwrap();
    let copy = |all: &[&_]| Ok(Copies { terms: vec!["".into(); all.len()], owner: Box::new(()) });
    let program = &Program::new(&ty.graph, &mut Clone::clone, copy, budget).unwrap();
    let matcher = Matcher { graph: &ty.graph, program, facts: &Facts::default(), budget };
    matches!(matcher.member(term.view(), &[ty.id]).unwrap(), Outcome::Decided(true))
}

fn built(problem: &Problem) -> [Handle; 3] {
    let world = World::new(problem);
    problem.types.each_ref().map(|model| world.build(model))
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn agrees_with_the_oracle(problem in problems()) {
        let [a, b, c] = built(&problem);
        let Some(inhabited) = oracle::inhabited(&problem) else { return Ok(()) };
        // Bit n of `part` says whether this region of the Venn diagram is inside the nth type.
        for (part, &is_inhabited) in inhabited.iter().enumerate() {
            let sides = [&a, &b, &c].into_iter().enumerate().map(|(bit, ty)| if part >> bit & 1 == 1 { and(ty, ty) } else { not(ty) });
            let region = combine(Operation::Intersection, &sides.collect::<Vec<_>>().iter().collect::<Vec<_>>());
            prop_assert_eq!(!ask(Question::Disjoint, &region, &region), is_inhabited, "part {} of {}", part, problem);
        }
        prop_assert_eq!(ask(Question::Subtype, &a, &b), !inhabited[1] && !inhabited[5], "{}", problem);
        prop_assert_eq!(ask(Question::Disjoint, &a, &b), !inhabited[3] && !inhabited[7], "{}", problem);
    }

    #[test]
    fn structural_comparison_agrees_with_the_search(problem in problems()) {
        let budget = &Budget::new(QUERY_STEPS);
        let world = World::new(&problem);
        let models = problem.types.iter().chain(&problem.declared);
        let types: Vec<_> = models.flat_map(|model| if let Model::Or(parts) = model { &parts[..] } else { std::slice::from_ref(model) }).map(|model| world.build(model)).collect();
        for (a, b) in itertools::iproduct!(&types, &types) {
            let (a, b) = (a.built(budget).unwrap(), b.built(budget).unwrap());
            let space = Space::new(&a.graph, &b.graph);
            let (a, b) = (space.first(a.id), space.second(b.id));
            let mut solver = Solver::new(&space, Semantics::default(), budget);
            prop_assert!(!Structural::new(&space).is_within(a, b) || solver.is_subset(a, b).unwrap(), "{}", problem);
            let are_disjoint = solver.is_empty(&[a, b]).unwrap();
            prop_assert_ne!(Structural::new(&space).are_disjoint(a, b), Some(!are_disjoint), "{}", problem);
        }
    }

    #[test]
    fn every_no_has_a_counterexample(problem in problems()) {
        let [a, b, _] = built(&problem);
        match (Pair { first: &a, second: &b, relations: None }).counterexample(&Budget::new(QUERY_STEPS)).unwrap() {
            Example::Term(term) => {
                prop_assert!(is_member(&term, &and(&a, &not(&b))), "{:?} of {}", term, problem);
                prop_assert!(term.has_stand_in() || !is_member(&term, &b), "{:?} of {}", term, problem);
            }
            Example::None => prop_assert!(ask(Question::Subtype, &a, &b), "{}", problem),
            _ => prop_assert!(false, "no answer for {}", problem),
        }
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn a_simplified_type_is_the_same_set(problem in problems()) {
        let world = World::new(&problem);
        let [a, b, c] = problem.types.each_ref().map(|model| world.build(model));
        for ty in [and(&a, &b), and(&a, &not(&b)), or(&c, &not(&a)), c] {
            let written = simplified(&ty, &Naming::default(), &Budget::new(BUILD_STEPS)).unwrap();
            prop_assert!(same(&ty, &world.resolve(&written)), "{:?} of {}", written, problem);
        }
    }

    #[test]
    fn compacting_a_long_chain_keeps_its_set(problem in problems(), steps in prop::collection::vec((0..8u8, 0..6usize), 20..120)) {
        let [a, b, c] = built(&problem);
        let Some(inhabited) = oracle::inhabited(&problem) else { return Ok(()) };
        let real = (0..8).filter(|part| inhabited[*part]).fold(0u8, |parts, part| parts | 1 << part);
        let [in_a, in_b, in_c] = [0b1010_1010, 0b1100_1100, 0b1111_0000];
        let operands = [(or(&a, &b), in_a | in_b), (and(&b, &c), in_b & in_c), (not(&c), !in_c), (a, in_a), (b, in_b), (c, in_c)];
        let mut chain = operands[3].clone();
        for (choice, operand) in steps {
            let (other, parts) = &operands[operand];
            chain = step(choice, chain, (other, *parts));
            let (other, parts) = &operands[(operand + 1) % 6];
            prop_assert_eq!(ask(Question::Subtype, &chain.0, other), chain.1 & !parts & real == 0, "{}", problem);
            prop_assert_eq!(ask(Question::Disjoint, &chain.0, other), chain.1 & parts & real == 0, "{}", problem);
        }
    }

    #[test]
    fn union_and_intersection_commute(problem in problems()) {
        let [a, b, _] = built(&problem);
        prop_assert!(same(&or(&a, &b), &or(&b, &a)) && same(&and(&a, &b), &and(&b, &a)));
    }

    #[test]
    fn intersection_distributes_over_union(problem in problems()) {
        let [a, b, c] = built(&problem);
        prop_assert!(same(&and(&a, &or(&b, &c)), &or(&and(&a, &b), &and(&a, &c))));
    }

    #[test]
    fn de_morgan(problem in problems()) {
        let [a, b, _] = built(&problem);
        prop_assert!(same(&not(&or(&a, &b)), &and(&not(&a), &not(&b))));
    }

    #[test]
    fn absorption(problem in problems()) {
        let [a, b, _] = built(&problem);
        prop_assert!(same(&or(&a, &and(&a, &b)), &a) && same(&and(&a, &or(&a, &b)), &a));
    }

    #[test]
    fn a_type_and_its_negation_divide_everything(problem in problems()) {
        let [a, b, _] = built(&problem);
        prop_assert!(ask(Question::Disjoint, &a, &not(&a)) && ask(Question::Subtype, &b, &or(&a, &not(&a))));
    }

    #[test]
    fn subtyping_is_inclusion_in_the_union(problem in problems()) {
        let [a, b, _] = built(&problem);
        prop_assert_eq!(ask(Question::Subtype, &a, &b), same(&or(&a, &b), &b));
    }
}
