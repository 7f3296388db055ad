//! The replay on factors against that on listed worlds.

use std::cell::Cell;

use super::{check_factored, factored, first_lost_agent, replay};
use crate::budget::Budget;
use crate::del::random::{Features, Frames, Random, for_seeds};
use crate::del::{ActionId, Beliefs, FormulaId};
use crate::factored::Product;
use crate::solution::{Coordination, Observation, perform};
use crate::validate::Halt;

#[test]
fn factors_and_listed_worlds_give_one_verdict() {
    let (valid, flawed_late, lost) = (Cell::new(0), Cell::new(0), Cell::new(0));
    let count = |cell: &Cell<usize>, is_so: bool| cell.set(cell.get() + usize::from(is_so));
    for_seeds(150, |seed| {
        let (budget, mut rng) = (Budget::unlimited(), fastrand::Rng::with_seed(seed));
        let beliefs = rng.choice(Beliefs::ALL).unwrap();
        let features = Features { observations: rng.bool(), beliefs, ..Features::default() };
        let mut task = Random::new(seed, Frames::Any).with(features).task(true);
        task.goal = if rng.bool() { FormulaId::TRUE } else { task.goal };
        let coordination = rng.choice([Coordination::Central, Coordination::Implicit]).unwrap();
        let start = task.initial.contract(&budget).unwrap();
        let product = Product::split(&start, &task.formulas, std::iter::empty(), &budget).unwrap();
        let product = product.unwrap_or_else(|| Product::whole(&start));
        for length in [1, 1, 2, 2, 3] {
            let plan: Vec<_> =
                (0..length).map(|_| ActionId::new(rng.usize(..task.actions.len()))).collect();
            let listed =
                replay(&task, start.clone(), coordination, &plan, usize::MAX, &budget).map(|_| ());
            let history = |verdict: &Result<(), Halt>| match verdict {
                Err(Halt::Invalid(failure)) => Some(failure.history.len()),
                _ => None,
            };
            let bare = factored::check(&task, &product, coordination, &plan, &budget);
            assert_eq!((bare.is_ok(), history(&bare)), (listed.is_ok(), history(&listed)));
            assert_eq!(check_factored(&task, &product, coordination, &plan, &budget), listed);
            count(&valid, listed.is_ok());
            count(&flawed_late, history(&listed) > Some(0));
            if listed.is_ok() && coordination == Coordination::Central {
                let mut state = start.clone();
                let expected = plan.iter().position(|&action| {
                    let after = perform(&task, &state, action, Observation::PerState, &budget);
                    state = after.unwrap().unwrap().state;
                    !state.model().is_serial()
                });
                let found =
                    first_lost_agent(&task, &product, coordination, &plan, &budget).unwrap();
                assert_eq!(found.map(|(step, _)| step), expected);
                count(&lost, expected.is_some());
            }
        }
    });
    assert!(
        valid.get() > 30 && flawed_late.get() > 30 && lost.get() > 2,
        "{valid:?} {flawed_late:?} {lost:?}"
    );
}
