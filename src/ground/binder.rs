//! Running through the tuples of a binder and the items of a list.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::join::{self, Plan};
use super::memo::Mentions;
use super::{Grounder, Halt, language, limits};
use crate::del::{FormulaId, Lists};
use crate::ir::{self, Binder, EntityId, FormulaKind, List};

/// Whether to go on to the next tuple.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    Continue,
    Done,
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
                self.each_tuple(binder, &mut |grounder| {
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

    /// Calls `body` with the binder's variables bound to each tuple, in lexicographic order.
    pub(super) fn each_tuple(
        &mut self,
        binder: &'a Binder,
        body: &mut dyn FnMut(&mut Self) -> Result<Next, Halt>,
    ) -> Result<(), Halt> {
        let plan = self.plan(binder);
        if plan.in_order {
            return self.join(binder, &plan, body);
        }
        let tuples = self.tuples(binder, limits::PARTS.most / binder.variables.len())?;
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
        most: usize,
    ) -> Result<Option<Lists<EntityId>>, Halt> {
        if least_tuples(binder) > most {
            return Ok(None);
        }
        let (plan, scope) = (self.plan(binder), self.environment.len());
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

    fn plan(&mut self, binder: &'a Binder) -> Rc<Plan<'a>> {
        let plan =
            || Rc::new(join::plan(self.lifted, self.language, binder, self.environment.len()));
        self.plans.entry(binder).or_insert_with(plan).clone()
    }

    /// Calls `body` for each tuple, in the plan's order.
    fn join(
        &mut self,
        binder: &Binder,
        plan: &Plan<'a>,
        body: &mut dyn FnMut(&mut Self) -> Result<Next, Halt>,
    ) -> Result<(), Halt> {
        let size = language::size(&binder.variables);
        let scope = self.environment.len();
        self.environment.resize(scope + plan.steps.len(), EntityId::default());
        if size > 0 && self.passes(&plan.tests)? {
            self.search(binder, plan, body)?;
        }
        self.environment.truncate(scope);
        Ok(())
    }

    /// Backtracks over the steps. `open` has the untried candidates of each step under way.
    fn search(
        &mut self,
        binder: &Binder,
        plan: &Plan<'a>,
        body: &mut dyn FnMut(&mut Self) -> Result<Next, Halt>,
    ) -> Result<(), Halt> {
        let Some(first) = plan.steps.first() else { return body(self).map(drop) };
        let mut open = SmallVec::<[Range<usize>; 6]>::new();
        open.push(first.candidates(|term| self.value(term)));
        while let Some(candidates) = open.last_mut() {
            let Some(candidate) = candidates.next() else {
                open.pop();
                continue;
            };
            self.tries += 1;
            if self.tries > limits::TRIES.most {
                return Err(refusal(limits::TRIES, binder));
            }
            self.budget.spend(4)?;
            let step = &plan.steps[open.len() - 1];
            self.environment[step.slot] = step.values[candidate];
            if !self.passes(&step.tests)? {
                continue;
            }
            match plan.steps.get(open.len()) {
                Some(next) => open.push(next.candidates(|term| self.value(term))),
                None if body(self)? == Next::Done => break,
                None => {}
            }
        }
        Ok(())
    }

    /// A guard has only facts and equalities, so it grounds to a constant.
    #[inline]
    fn passes(&mut self, tests: &[&'a ir::Formula]) -> Result<bool, Halt> {
        for test in tests {
            if self.formula(test)? == FormulaId::FALSE {
                return Ok(false);
            }
        }
        Ok(true)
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
