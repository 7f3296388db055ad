//! Running through the tuples of a binder and the items of a list.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::join::{self, Plan, Source, Step};
use super::memo::Mentions;
use super::sieve::Passing;
use super::{Grounder, Halt, language, limits};
use crate::del::{FormulaId, Lists};
use crate::ir::{self, Binder, EntityId, FormulaKind, List, Quantifier};

/// Whether to go on to the next tuple.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    Continue,
    Done,
}

/// What a binder's tuples are for, which decides the short cuts that are open to it.
#[derive(Clone, Copy)]
pub(super) struct Purpose<'a> {
    /// A tuple for which this is false adds nothing, so its facts may serve as a guard.
    pub(super) filter: Option<&'a ir::Formula>,
    /// Whether the work never ends before the last tuple.
    pub(super) is_exhaustive: bool,
    /// Whether they have to come in lexicographic order.
    needs_order: bool,
}

impl<'a> Purpose<'a> {
    pub(super) const LISTING: Self = Self { filter: None, is_exhaustive: true, needs_order: true };

    pub(super) fn quantifying(quantifier: Quantifier, body: &'a ir::Formula) -> Self {
        let filter = match (quantifier, &body.kind) {
            (Quantifier::Exists, _) => Some(body),
            (Quantifier::Forall, FormulaKind::Imply(premise, _)) => Some(&**premise),
            (Quantifier::Forall, _) => None,
        };
        Self { filter, is_exhaustive: false, needs_order: false }
    }

    /// A `forall` that is taken apart into conjuncts.
    pub(super) fn splitting(body: &'a ir::Formula) -> Self {
        Self { filter: Self::quantifying(Quantifier::Forall, body).filter, ..Self::LISTING }
    }

    pub(super) fn counting(body: &'a ir::Formula) -> Self {
        Self { filter: Some(body), is_exhaustive: true, needs_order: false }
    }
}

impl<'a> Grounder<'a> {
    /// Calls `body` for each item of a list, with the variables around that item bound.
    pub(super) fn each_item<T>(
        &mut self,
        list: &'a List<T>,
        body: &mut impl FnMut(&mut Self, &'a T) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        match list {
            List::One(item) => body(self, item),
            List::And(lists) => lists.iter().try_for_each(|list| self.each_item(list, body)),
            List::Forall(binder, inner) => {
                self.admit(binder, || least_items(list))?;
                self.each_tuple(binder, Purpose::LISTING, &mut |grounder| {
                    grounder.each_item(inner, body).map(|()| Next::Continue)
                })
            }
        }
    }

    /// When a binder is first met, refuses it if what it is sure to yield is past the limit.
    pub(super) fn admit(&self, binder: &Binder, least: impl FnOnce() -> usize) -> Result<(), Halt> {
        match !self.plans.contains_key(&std::ptr::from_ref(binder)) && least() > limits::PARTS.most
        {
            true => Err(refusal(limits::PARTS, binder)),
            false => Ok(()),
        }
    }

    /// Calls `body` with the binder's variables bound to each tuple that its purpose needs.
    pub(super) fn each_tuple(
        &mut self,
        binder: &'a Binder,
        purpose: Purpose<'a>,
        body: &mut dyn FnMut(&mut Self) -> Result<Next, Halt>,
    ) -> Result<(), Halt> {
        let plan = self.plan(binder, purpose);
        if plan.in_order || !purpose.needs_order {
            return self.join(binder, &plan, body);
        }
        let tuples = self.tuples(binder, purpose, limits::PARTS.most / binder.variables.len())?;
        let scope = self.environment.len();
        for tuple in tuples.ok_or_else(|| refusal(limits::PARTS, binder))?.iter() {
            self.environment.extend_from_slice(tuple);
            let next = body(self);
            self.environment.truncate(scope);
            if next? == Next::Done {
                break;
            }
        }
        Ok(())
    }

    /// The tuples in lexicographic order, unless there are more than `most`.
    pub(super) fn tuples(
        &mut self,
        binder: &'a Binder,
        purpose: Purpose<'a>,
        most: usize,
    ) -> Result<Option<Lists<EntityId>>, Halt> {
        if purpose.filter.is_none() && least_tuples(binder) > most {
            return Ok(None);
        }
        let (plan, scope) = (self.plan(binder, purpose), self.environment.len());
        let mut tuples = Lists::default();
        self.join(binder, &plan, &mut |grounder| {
            tuples.add(grounder.environment[scope..].iter().copied());
            Ok(if tuples.len() > most { Next::Done } else { Next::Continue })
        })?;
        if tuples.len() > most {
            return Ok(None);
        }
        Ok(Some(if plan.in_order { tuples } else { sorted(&tuples) }))
    }

    fn plan(&mut self, binder: &'a Binder, purpose: Purpose<'a>) -> Rc<Plan<'a>> {
        let scope = self.environment.len();
        let plan = || Rc::new(join::plan(self.lifted, self.language, binder, purpose, scope));
        self.plans.entry(binder).or_insert_with(plan).clone()
    }

    /// Calls `body` for each tuple, in the plan's order.
    fn join(
        &mut self,
        binder: &'a Binder,
        plan: &Plan<'a>,
        body: &mut dyn FnMut(&mut Self) -> Result<Next, Halt>,
    ) -> Result<(), Halt> {
        let (scope, mut is_doubtful) = (self.environment.len(), false);
        self.environment.resize(scope + plan.steps.len(), EntityId::default());
        if language::size(&binder.variables) > 0 && self.passes(&plan.tests, &mut is_doubtful)? {
            if plan.least_tries > limits::TRIES.most - self.tries {
                return Err(refusal(limits::TRIES, binder));
            }
            self.search(binder, plan, is_doubtful, body)?;
        }
        self.environment.truncate(scope);
        Ok(())
    }

    /// Backtracks over the steps. `open` has the untried candidates of each step under way.
    fn search(
        &mut self,
        binder: &'a Binder,
        plan: &Plan<'a>,
        mut is_doubtful: bool,
        body: &mut dyn FnMut(&mut Self) -> Result<Next, Halt>,
    ) -> Result<(), Halt> {
        let mut finish = |grounder: &mut Self, is_doubtful| match &binder.guard {
            Some(guard) if is_doubtful && grounder.formula(guard)? == FormulaId::FALSE => {
                Ok(Next::Continue)
            }
            _ => body(grounder),
        };
        let Some(first) = plan.steps.first() else { return finish(self, is_doubtful).map(drop) };
        let mut open = SmallVec::<[Candidates; 4]>::new();
        open.push(self.candidates(first)?);
        while let Some(candidates) = open.last_mut() {
            let (candidate, tried) = candidates.next();
            self.tries += tried;
            if self.tries > limits::TRIES.most {
                return Err(refusal(limits::TRIES, binder));
            }
            self.budget.spend(4 + tried)?;
            let Some(candidate) = candidate else {
                open.pop();
                continue;
            };
            let step = &plan.steps[open.len() - 1];
            self.environment[step.slot] = step.values[candidate];
            if !self.passes(&step.tests, &mut is_doubtful)? {
                continue;
            }
            match plan.steps.get(open.len()) {
                Some(next) => open.push(self.candidates(next)?),
                None if finish(self, is_doubtful)? == Next::Done => break,
                None => {}
            }
        }
        Ok(())
    }

    /// The positions in a step's values that are worth trying, given the variables bound before.
    #[inline]
    fn candidates(&mut self, step: &Step<'a>) -> Result<Candidates, Halt> {
        let (all, mut sifted) = (0..step.values.len(), None);
        let range = match &step.source {
            Source::Range => all,
            Source::Equal(term) => {
                step.values.binary_search(&self.value(*term)).map_or(0..0, |at| at..at + 1)
            }
            Source::Index(index) => index.rows(|term| self.value(term)),
            Source::Solved(comparisons) => comparisons.iter().fold(all, |range, &comparison| {
                let within = self.solutions(comparison, step.slot, &step.values[range.clone()]);
                range.start + within.start..range.start + within.end
            }),
            Source::Sieve(sieve) => {
                sifted = Some(self.sift(sieve, &step.values)?);
                all
            }
        };
        Ok(Candidates { range, sifted })
    }

    /// A guard has only facts and comparisons, so it grounds to a constant.
    ///
    /// Its conjuncts are not tested in the order of the text, so a division may come before what
    /// rules out its zero. It then passes, and the search `is_doubtful`: from there on it tests
    /// each whole tuple against the guard as written.
    #[inline]
    fn passes(&mut self, tests: &[&'a ir::Formula], is_doubtful: &mut bool) -> Result<bool, Halt> {
        let (scope, operands) = (self.environment.len(), self.operands.len());
        for test in tests {
            match self.formula(test) {
                Ok(FormulaId::FALSE) => return Ok(false),
                Ok(_) => {}
                Err(halt) if halt.is_about_numbers() => {
                    self.environment.truncate(scope);
                    self.operands.truncate(operands);
                    *is_doubtful = true;
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(true)
    }
}

/// The untried values of one step, as positions.
struct Candidates {
    range: Range<usize>,
    /// If present, only these of them pass.
    sifted: Option<Passing>,
}

impl Candidates {
    /// The next one, and how many values that has used up.
    #[inline]
    fn next(&mut self) -> (Option<usize>, usize) {
        let start = self.range.start;
        if let Some(passing) = &self.sifted {
            self.range.start = passing.first_from(start).unwrap_or(self.range.end);
        }
        (self.range.next(), self.range.start - start)
    }
}

/// A lower bound on the tuples of a binder, known without trying any. Each `/=` rules out at most
/// one value of its later variable; any other guard may rule out everything.
pub(super) fn least_tuples(binder: &Binder) -> usize {
    let first = binder.variables.first().map_or(0, |variable| variable.slot.index());
    let mut sizes: SmallVec<[_; 8]> = binder.variables.iter().map(|it| it.range.len()).collect();
    let mut open: SmallVec<[&ir::Formula; 8]> = binder.guard.as_deref().into_iter().collect();
    while let Some(guard) = open.pop() {
        if let FormulaKind::And(parts) = &guard.kind {
            open.extend(parts);
            continue;
        }
        let own = narrowed_slot(guard).and_then(|slot| sizes.get_mut(slot.checked_sub(first)?));
        let Some(size) = own else { return 0 };
        *size = size.saturating_sub(1);
    }
    limits::product(sizes)
}

/// The later variable of an inequality between different terms.
fn narrowed_slot(guard: &ir::Formula) -> Option<usize> {
    let FormulaKind::Not(negated) = &guard.kind else { return None };
    let is_inequality = matches!(negated.kind, FormulaKind::Equal(left, right) if left != right);
    is_inequality.then(|| negated.free_slots(usize::MAX).pop())?
}

/// A lower bound on the items of a list.
pub(super) fn least_items<T>(list: &List<T>) -> usize {
    match list {
        List::One(_) => 1,
        List::And(lists) => lists.iter().map(least_items).fold(0, usize::saturating_add),
        List::Forall(binder, list) => least_tuples(binder).saturating_mul(least_items(list)),
    }
}

fn sorted(tuples: &Lists<EntityId>) -> Lists<EntityId> {
    let mut order: Vec<_> = tuples.iter().collect();
    order.sort_unstable();
    let mut sorted = Lists::default();
    for tuple in order {
        sorted.add(tuple.iter().copied());
    }
    sorted
}

fn refusal(limit: limits::Limit, binder: &Binder) -> Halt {
    limit
        .refusal(
            "this binder, with what is inside it,",
            binder.span,
            limits::combinations(&binder.variables),
        )
        .into()
}
