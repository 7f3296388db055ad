//! The answers, checked against the literal semantics on random tasks.

use super::falsity::refutation;
use super::*;
use crate::budget::Budget;
use crate::del::random::{Frames, Random, for_seeds};
use crate::del::twin::Twin;
use crate::del::{AtomId, Modality};

#[test]
fn a_refutation_follows_edges_and_claims_only_what_is_so() {
    for_seeds(400, |seed| {
        let mut random = Random::new(seed, Frames::Any);
        let (state, formula) = (random.state(5), random.formula(4));
        let task = random.finish(state.clone(), Vec::new(), formula);
        let (twin, formulas) = (Twin::of(&state), &task.formulas);
        let chain = refutation(&task, (&state, false), formula, &Budget::unlimited()).unwrap();
        assert_eq!(chain.is_empty(), twin.satisfies(formulas, formula));
        for (index, link) in chain.iter().enumerate() {
            match link.from {
                None => assert!(index == 0 && state.designated().contains(link.world)),
                Some((from, agent)) => {
                    let mut successors = state.model().successors(agent, chain[from].world);
                    assert!(from < index && successors.any(|world| world == link.world));
                }
            }
            for claim in &link.claims {
                let truth = twin.truth(formulas, claim.formula);
                assert_eq!(claim.holds, truth.contains(&link.world.index()));
            }
        }
        let first = chain.first().map(|link| (link.claims[0].formula, link.claims[0].holds));
        assert!(first.is_none_or(|first| first == (formula, false)));
    });
}

#[test]
fn what_an_agent_is_said_to_know_is_what_the_modalities_say() {
    for_seeds(200, |seed| {
        let mut task = Random::new(seed, Frames::Any).task(false);
        let (state, budget) = (task.initial.clone(), Budget::unlimited());
        let knowledge = Knowledge::of(&task, &state, &budget).unwrap();
        let summaries: Vec<_> = task.agent_ids().map(|it| (it, knowledge.summary(it))).collect();
        for (agent, summary) in summaries {
            for atom in AtomId::range(task.atoms.len()) {
                let term = task.atom_term(atom);
                let says = |verb| summary.iter().any(|it| it.0 == verb && it.1.contains(&term));
                let atom = task.formulas.atom(atom);
                let mut holds = |modality| {
                    let formula = task.formulas.modal(modality, [agent], atom);
                    Twin::of(&state).satisfies(&task.formulas, formula)
                };
                let (sure, decided) = (holds(Modality::Box), holds(Modality::KwBox));
                let unsure = holds(Modality::KwDiamond);
                let is_true = state.satisfies(&task.formulas, atom);
                assert!(!says("knows") || sure && is_true);
                assert!(!says("wrongly believes") || sure && !is_true);
                assert!(!says("knows whether") || decided && !sure);
                assert!(!says("may know whether") || !decided && !unsure);
                assert_eq!(says("does not know whether"), unsure);
            }
        }
    });
}

#[test]
fn the_listed_actions_are_those_that_can_be_performed() {
    for_seeds(200, |seed| {
        let (task, budget) = (Random::new(seed, Frames::Any).task(true), Budget::unlimited());
        let situation = Situation::initial(&task);
        let works = |situation: &Situation, action| {
            situation.after(&task, Move::Perform(action), &budget).unwrap().is_some()
        };
        let owners_view = |action| situation.seen_by(task.action(action).owner.unwrap());
        let performable = task.action_ids().filter(|&action| works(&situation, action));
        let expected: Vec<_> = performable.map(|it| (it, works(&owners_view(it), it))).collect();
        assert_eq!(situation.applicable(&task, &budget).unwrap(), expected);
    });
}
