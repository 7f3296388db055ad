//! Sets of actions of which every plan needs one, since nothing else tells two worlds apart.
//!
//! Take a designated world w, and a world v that an agent confuses with it but has to rule out for
//! the goal. Call two worlds *alike* for an action if all that it reads has one value at both. As
//! long as only such actions happen, whatever event occurs at w can occur at v, with the same
//! effects, and with reflexive relations the agent still confuses the two. So the actions for which
//! they are not alike are a landmark. Choosing v to be alike for as many actions as it can makes the
//! landmark small, and for all those of earlier landmarks makes it disjoint from them.

use super::checker::{Checker, Demands, Signed};
use super::diagram::{Diagram, Level};
use super::state::World;
use crate::budget::Stop;
use crate::del::{Action, AgentId, Formula, FormulaId, Modality};

/// The nodes that the search for landmarks may visit.
const EFFORT: usize = 1 << 24;

/// An agent has to know a formula that nothing changes, or else just whether it holds.
struct Target {
    agent: AgentId,
    formula: FormulaId,
    sign: Option<bool>,
}

impl Checker<'_> {
    /// Disjoint landmarks for the goal, as positions among the `actions`. An empty one proves that
    /// there is no plan. In a tree, they are all needed on one branch if `one_world` is asked for.
    pub(crate) fn landmarks(
        &mut self,
        actions: &[&Action],
        goal: FormulaId,
        one_world: bool,
    ) -> Result<Vec<Vec<usize>>, Stop> {
        let types = || {
            actions.iter().flat_map(|action| {
                let chosen = action.observability.iter().flat_map(|it| it.possible_types());
                chosen.map(|id| action.frame.get(id))
            })
        };
        if !self.state.is_plain() || !types().all(|kind| kind.is_reflexive()) {
            return Ok(Vec::new());
        }
        let mut finder = Finder {
            is_lasting: lasting(self, actions),
            is_s5: types().all(|kind| kind.is_equivalence()),
            effort: EFFORT,
            is_taken: vec![false; actions.len()],
            landmarks: Vec::new(),
            checker: self,
        };
        let (state, targets) = (finder.checker.state, finder.targets(goal));
        let mut worlds =
            Vec::from_iter([false, true].map(|it| state.extreme(&state.designated, it)));
        worlds.dedup();
        for world in worlds.iter().flatten().filter(|_| !targets.is_empty()) {
            if !one_world || finder.landmarks.is_empty() {
                finder.search(actions, &targets, world)?;
            }
        }
        Ok(finder.landmarks)
    }
}

/// For each formula, whether it has no modality and no atom that an action changes.
fn lasting(checker: &Checker<'_>, actions: &[&Action]) -> Vec<bool> {
    let mut is_changed = vec![false; checker.state.atom_count()];
    let events = actions.iter().flat_map(|action| &action.events);
    events.flat_map(|event| &*event.effects).for_each(|it| is_changed[it.atom.index()] = true);
    let mut lasting = Vec::<bool>::new();
    for formula in FormulaId::range(checker.formulas.len()) {
        lasting.push(match checker.formulas.get(formula) {
            Formula::Atom(atom) => !is_changed[atom.index()],
            Formula::Modal(..) => false,
            _ => checker.formulas.operands(formula).iter().all(|operand| lasting[operand.index()]),
        });
    }
    lasting
}

struct Finder<'a, 'c> {
    checker: &'a mut Checker<'c>,
    is_lasting: Vec<bool>,
    is_s5: bool,
    effort: usize,
    is_taken: Vec<bool>,
    landmarks: Vec<Vec<usize>>,
}

impl Finder<'_, '_> {
    /// What is known is true, so the goal needs all that it says somebody knows.
    fn targets(&self, goal: FormulaId) -> Vec<Target> {
        let formulas = self.checker.formulas;
        let (mut targets, mut open) = (Vec::new(), vec![(None, (goal, true))]);
        let mut seen = rustc_hash::FxHashSet::<(Option<AgentId>, Signed)>::default();
        while let Some((knower, known)) = open.pop() {
            if !seen.insert((knower, known)) {
                continue;
            }
            let Demands { plain, necessary, decided, .. } = Demands::of(formulas, &[known]);
            for (formula, sign) in plain {
                if let (Formula::Modal(Modality::CommonBox, group, operand), true) =
                    (formulas.get(formula), sign)
                {
                    open.extend(group.iter().map(|&agent| (Some(agent), (operand, true))));
                }
                targets.extend(knower.map(|agent| Target { agent, formula, sign: Some(sign) }));
            }
            for (agent, operands) in necessary {
                open.extend(operands.into_iter().map(|operand| (Some(agent), operand)));
            }
            targets.extend(decided.into_iter().map(|(agent, formula)| Target {
                agent,
                formula,
                sign: None,
            }));
        }
        targets.retain(|target| self.is_lasting[target.formula.index()]);
        targets
    }

    fn search(
        &mut self,
        actions: &[&Action],
        targets: &[Target],
        world: &World,
    ) -> Result<(), Stop> {
        let (model, budget) = (self.checker.model(), self.checker.budget);
        let mut alike = Vec::new();
        for action in actions {
            let own = self.alike(action, world)?;
            if !self.afford(own.size() + model.variables.len()) {
                return Ok(());
            }
            alike.push(own);
        }
        let mut spared = Diagram::TRUE;
        for taken in self.landmarks.concat() {
            spared = spared.and(&alike[taken], budget)?;
            if !self.afford(spared.size()) {
                return Ok(());
            }
        }
        for &Target { agent, formula, sign } in targets {
            let truth = self.checker.truth(formula)?;
            let unwanted = truth.signed(!sign.unwrap_or_else(|| world.is_in(&truth)));
            let rivals = model.successors(agent, &world.set(), budget)?.and(&unwanted, budget)?;
            loop {
                let rivals = rivals.and(&spared, budget)?;
                if !self.afford(rivals.size() + spared.size() + model.variables.len()) {
                    return Ok(());
                }
                if rivals.is_empty() {
                    break;
                }
                let Some(landmark) = self.telling(rivals, &alike)? else { return Ok(()) };
                for &action in &landmark {
                    self.is_taken[action] = true;
                    spared = spared.and(&alike[action], budget)?;
                    if !self.afford(spared.size()) {
                        break;
                    }
                }
                self.effort *= usize::from(!landmark.is_empty());
                self.landmarks.push(landmark);
            }
        }
        Ok(())
    }

    fn afford(&mut self, nodes: usize) -> bool {
        self.effort = self.effort.saturating_sub(nodes);
        self.effort > 0
    }

    /// The few actions that are not alike for one of the `rivals`, unless the effort ends.
    fn telling(
        &mut self,
        mut rivals: Diagram,
        alike: &[Diagram],
    ) -> Result<Option<Vec<usize>>, Stop> {
        let mut telling = Vec::new();
        for (action, alike) in alike.iter().enumerate() {
            if self.is_taken[action] {
                continue;
            }
            let left = rivals.and(alike, self.checker.budget)?;
            if !self.afford(rivals.size() + alike.size()) {
                return Ok(None);
            }
            if left.is_empty() { telling.push(action) } else { rivals = left }
        }
        Ok(Some(telling))
    }

    /// Worlds that are alike with `world` for the action, at any time. An atom that changes has to
    /// begin alike, and then stays so. Under S5 an agent knows the same at worlds that it confuses.
    fn alike(&mut self, action: &Action, world: &World) -> Result<Diagram, Stop> {
        let (formulas, model) = (self.checker.formulas, self.checker.model());
        let mut open = Vec::from_iter(action.observed.iter().map(|observed| observed.formula));
        for event in &action.events {
            open.push(event.precondition);
            open.extend(event.effects.iter().map(|effect| effect.value));
        }
        let (mut functions, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        while let Some(formula) = open.pop() {
            let top = formulas.get(formula);
            match top {
                _ if !seen.insert(formula) => {}
                _ if self.is_lasting[formula.index()] => {
                    functions.push(self.checker.truth(formula)?)
                }
                Formula::Constant(_) | Formula::Atom(_) => {
                    functions.push(self.checker.truth(formula)?)
                }
                Formula::Not(operand) => open.push(operand),
                Formula::And(operands) | Formula::Or(operands) => {
                    let sign = matches!(top, Formula::And(_));
                    let (lasting, others): (Vec<_>, Vec<_>) =
                        operands.iter().partition(|operand| self.is_lasting[operand.index()]);
                    functions
                        .push(self.checker.conjunction(lasting.into_iter().map(|it| (it, sign)))?);
                    open.extend(others);
                }
                Formula::Modal(_, group, _) => {
                    let counts = |at: &usize| {
                        !self.is_s5 || group.iter().any(|&it| model.variables[*at].is_seen_by(it))
                    };
                    let variables = (0..model.variables.len()).filter(counts);
                    functions
                        .push(Diagram::cube(variables.map(|at| (Level::here(at), world.0[at]))));
                }
            }
        }
        let agreements = functions.iter().map(|function| function.signed(world.is_in(function)));
        self.checker.conjoin_all(agreements.collect())
    }
}
