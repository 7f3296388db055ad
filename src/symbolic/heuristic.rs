//! How far a symbolic state seems to be from a goal about knowledge. It proves nothing.
//!
//! Each part of the goal that fails is scored by three things that diagrams tell in linear time:
//! in how small a share of the designated worlds it holds, how many worlds the agent has yet to
//! rule out, and how many atoms lie between a designated world and the nearest one where it holds.
//! The last sees progress where statements of ignorance wear a model away from its edge.

use super::Count;
use super::checker::{Checker, Demands, Signed};
use super::diagram::Diagram;
use super::state::State;
use crate::budget::Stop;
use crate::del::{AgentId, FormulaId, Formulas};

/// Scores count in these fractions of a bit, or of an atom.
const UNIT: usize = 16;
/// The failing parts that are scored, times the size of the state. Later ones count as far off.
const EFFORT: usize = 1 << 12;
const FEWEST_SCORED: usize = 2;

enum Want {
    Plain(Signed),
    Necessary(AgentId, Signed),
    Decided(AgentId, FormulaId),
}

pub(crate) struct Heuristic {
    wants: Vec<Want>,
    /// What agents have to go on considering possible. It is lost and seldom won, so it comes last.
    doubts: Vec<(AgentId, Vec<Signed>)>,
    scored: usize,
    /// More than any distance at the start.
    far: usize,
}

impl Heuristic {
    pub(crate) fn new(formulas: &Formulas, goal: FormulaId, start: &State) -> Self {
        let Demands { plain, necessary, decided, possible } =
            Demands::of(formulas, &[(goal, true)]);
        let mut wants: Vec<_> = plain.into_iter().map(Want::Plain).collect();
        for (agent, operands) in necessary {
            wants.extend(operands.into_iter().map(|operand| Want::Necessary(agent, operand)));
        }
        wants.extend(decided.into_iter().map(|(agent, operand)| Want::Decided(agent, operand)));
        let scored = FEWEST_SCORED.max(EFFORT / start.size());
        let far = start.model.variables.len() + 1;
        Self { wants, doubts: possible.into_iter().collect(), scored, far }
    }

    pub(crate) fn distance(&self, checker: &mut Checker<'_>) -> Result<u32, Stop> {
        let (model, designated, budget) =
            (checker.model(), &checker.state.designated, checker.budget);
        // Each of the three scores is at most `far`.
        let worst = 4 * self.far * UNIT;
        let (mut total, mut failing) = (0, 0);
        for want in &self.wants {
            let score = if failing < self.scored { self.score(checker, want)? } else { worst };
            (total, failing) = (total + score, failing + usize::from(score > 0));
        }
        for (agent, operands) in &self.doubts {
            let is_met = failing == 0 && {
                let scope = model.successors(*agent, designated, budget)?;
                checker.each_is_possible(*agent, operands, designated, &scope)?
            };
            total += if is_met { 0 } else { UNIT };
        }
        Ok(u32::try_from(total).unwrap_or(u32::MAX))
    }

    /// Zero just if it holds.
    fn score(&self, checker: &mut Checker<'_>, want: &Want) -> Result<usize, Stop> {
        let (state, model, budget) = (checker.state, checker.model(), checker.budget);
        let truth = match *want {
            Want::Plain(formula) => checker.signed(formula)?,
            Want::Necessary(agent, (operand, sign)) => {
                checker.possible(agent, (operand, !sign))?.not()
            }
            Want::Decided(agent, operand) => {
                let yes = checker.possible(agent, (operand, true))?;
                yes.and(&checker.possible(agent, (operand, false))?, budget)?.not()
            }
        };
        let failing = state.designated.without(&truth, budget)?;
        let Some(world) = state.extreme(&failing, true) else { return Ok(0) };
        let all = state.designated_count(budget)?;
        let share = bits(&all) - bits(&(&all - model.count(&failing, budget)?));
        let nearest = model.nearest(&truth.and(&model.law, budget)?, &world);
        let distance = nearest.map_or(self.far, |(_, distance)| distance);
        let unwanted = match *want {
            Want::Plain(_) => Diagram::FALSE,
            Want::Necessary(_, (operand, sign)) => checker.signed((operand, !sign))?,
            Want::Decided(_, operand) => {
                let truth = checker.truth(operand)?;
                truth.signed(!world.is_in(&truth))
            }
        };
        let mut in_the_way = 0;
        if let Want::Necessary(agent, _) | Want::Decided(agent, _) = *want {
            let successors = model.successors(agent, &world.set(), budget)?;
            in_the_way = bits(&model.count(&successors.and(&unwanted, budget)?, budget)?);
        }
        Ok(UNIT + share + UNIT * distance + in_the_way)
    }
}

/// The logarithm of one more than a count, in units.
fn bits(count: &Count) -> usize {
    let count = count + 1u8;
    let shift = count.bits().saturating_sub(u64::from(u32::BITS));
    let leading = u32::try_from(count >> shift).unwrap_or(u32::MAX);
    shift as usize * UNIT + (f64::from(leading).log2() * UNIT as f64) as usize
}
