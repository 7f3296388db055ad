//! Binary decision diagrams whose operations keep to a budget. The library's types stay here.
//!
//! Each diagram owns its nodes, so it is a plain value: there is no manager to start, lock or sweep.
//! The library asks a closure for every pair of nodes whether the result is known yet. Once the
//! budget ends the closure says yes to all, which ends the operation, and its result is dropped.

use std::cell::Cell;
use std::sync::Arc;

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, op_function};
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop};

/// The library numbers its variables with 16 bits, and gives the last number to the terminals.
const LEVELS: u16 = u16::MAX;
/// Each variable takes two levels.
pub(super) const MOST_VARIABLES: usize = LEVELS as usize / 2;
/// What one look at a pair of nodes costs, in the budget's units and in bytes of the tables.
pub(super) const WORK_PER_STEP: usize = 16;
pub(super) const BYTES_PER_STEP: usize = 48;
const STEPS_PER_CHECK: usize = 1 << 10;

/// A variable, read either at a world or at its successor. The two are neighbours in the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Level(u16);

impl Level {
    #[inline]
    pub(super) fn here(variable: usize) -> Self {
        debug_assert!(variable < MOST_VARIABLES);
        Self(2 * variable as u16)
    }

    #[inline]
    pub(super) fn there(variable: usize) -> Self {
        Self(Self::here(variable).0 + 1)
    }

    #[inline]
    pub(super) fn variable(self) -> usize {
        usize::from(self.0 / 2)
    }

    #[inline]
    pub(super) fn is_there(self) -> bool {
        self.0 % 2 == 1
    }

    /// The same side of another variable.
    #[inline]
    pub(super) fn moved_to(self, variable: usize) -> Self {
        Self(Self::here(variable).0 + self.0 % 2)
    }

    #[inline]
    fn of(variable: BddVariable) -> Self {
        Self(variable.to_index() as u16)
    }

    fn raw(self) -> BddVariable {
        BddVariable::from_index(self.0.into())
    }
}

/// A Boolean function, or the set of the valuations that satisfy it. Equal values are equal
/// functions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Diagram(Form);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Constant(bool),
    Nodes(Arc<Bdd>),
}

/// A decision. Its branches are earlier positions, of which 0 is false and 1 is true.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) level: Level,
    /// For the level's being false, and true.
    pub(super) branches: [usize; 2],
}

impl Diagram {
    pub(super) const FALSE: Self = Self::constant(false);
    pub(super) const TRUE: Self = Self::constant(true);

    pub(super) const fn constant(value: bool) -> Self {
        Self(Form::Constant(value))
    }

    pub(super) fn literal(level: Level, value: bool) -> Self {
        Self::cube([(level, value)])
    }

    /// The conjunction of literals of increasing levels.
    pub(super) fn cube(
        literals: impl IntoIterator<Item = (Level, bool), IntoIter: DoubleEndedIterator>,
    ) -> Self {
        Self::of_nodes(literals.into_iter().rev().enumerate().map(|(below, (level, value))| Node {
            level,
            branches: if value { [0, below + 1] } else { [below + 1, 0] },
        }))
    }

    /// The conjunction of any literals.
    pub(super) fn all_of(mut literals: Vec<(Level, bool)>) -> Self {
        literals.sort_unstable();
        literals.dedup();
        let is_opposed = literals.windows(2).any(|pair| pair[0].0 == pair[1].0);
        if is_opposed { Self::FALSE } else { Self::cube(literals) }
    }

    /// Any operation of the library drops the nodes that are redundant or out of reach.
    pub(super) fn reduced(nodes: Vec<Node>, budget: &Budget) -> Result<Self, Stop> {
        let (whole, meter) = (ordered(nodes.into_iter()), Meter::new(budget));
        meter.finish(Bdd::binary_op(&whole, &whole, meter.guard(op_function::and)))
    }

    /// The set of one valuation.
    pub(super) fn point(values: &[bool]) -> Self {
        Self::cube(values.iter().enumerate().map(|(at, &value)| (Level::here(at), value)))
    }

    fn of_nodes(nodes: impl Iterator<Item = Node>) -> Self {
        Self::of(ordered(nodes))
    }

    fn of(bdd: Bdd) -> Self {
        Self(bdd.as_bool().map_or_else(|| Form::Nodes(Arc::new(bdd)), Form::Constant))
    }

    #[inline]
    pub(super) fn as_constant(&self) -> Option<bool> {
        match self.0 {
            Form::Constant(value) => Some(value),
            Form::Nodes(_) => None,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.as_constant() == Some(false)
    }

    pub(super) fn is_true(&self) -> bool {
        self.as_constant() == Some(true)
    }

    #[inline]
    pub(super) fn as_literal(&self) -> Option<(Level, bool)> {
        let only = (self.root() == 2).then(|| self.node(2))?;
        Some((only.level, only.branches[1] == 1))
    }

    /// The position of the first decision, which comes after all other nodes.
    #[inline]
    pub(super) fn root(&self) -> usize {
        match &self.0 {
            Form::Constant(value) => usize::from(*value),
            Form::Nodes(bdd) => bdd.size() - 1,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.root().max(1)
    }

    /// A terminal has a level below all others, and leads to itself.
    #[inline]
    pub(super) fn node(&self, position: usize) -> Node {
        let Form::Nodes(bdd) = &self.0 else {
            return Node { level: Level(LEVELS), branches: [position; 2] };
        };
        let pointer = BddPointer::from_index(position);
        let branches = [bdd.low_link_of(pointer).to_index(), bdd.high_link_of(pointer).to_index()];
        let level = if position < 2 { Level(LEVELS) } else { Level::of(bdd.var_of(pointer)) };
        Node { level, branches }
    }

    /// The decisions, each after its branches, from position 2 on.
    pub(super) fn nodes(&self) -> impl Iterator<Item = Node> + '_ {
        (2..=self.root()).map(|position| self.node(position))
    }

    /// The levels on which the function depends, in order.
    pub(super) fn support(&self) -> Vec<Level> {
        let mut levels: Vec<_> = self.nodes().map(|node| node.level).collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    #[inline]
    pub(super) fn evaluate(&self, value: impl Fn(Level) -> bool) -> bool {
        let mut position = self.root();
        while position > 1 {
            let node = self.node(position);
            position = node.branches[usize::from(value(node.level))];
        }
        position == 1
    }

    pub(super) fn contains(&self, values: &[bool]) -> bool {
        self.evaluate(|level| values[level.variable()])
    }

    /// The same function of other levels, which have to be in the same order.
    pub(super) fn renamed(&self, rename: impl Fn(Level) -> Level) -> Self {
        if self.nodes().all(|node| rename(node.level) == node.level) {
            return self.clone();
        }
        Self::of_nodes(self.nodes().map(|node| Node { level: rename(node.level), ..node }))
    }

    pub(super) fn not(&self) -> Self {
        match &self.0 {
            Form::Constant(value) => Self::constant(!value),
            Form::Nodes(bdd) => Self::of(bdd.not()),
        }
    }

    /// The function itself, or its negation.
    pub(super) fn signed(&self, sign: bool) -> Self {
        if sign { self.clone() } else { self.not() }
    }

    pub(super) fn and(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        self.apply(other, op_function::and, budget)
    }

    pub(super) fn or(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        self.apply(other, op_function::or, budget)
    }

    pub(super) fn iff(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        self.apply(other, op_function::iff, budget)
    }

    pub(crate) fn without(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        self.apply(other, op_function::and_not, budget)
    }

    /// `then` where this holds, and else `otherwise`.
    pub(super) fn select(
        &self,
        then: &Self,
        otherwise: &Self,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        self.and(then, budget)?.or(&otherwise.without(self, budget)?, budget)
    }

    fn apply(
        &self,
        other: &Self,
        operator: impl Fn(Option<bool>, Option<bool>) -> Option<bool>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let unary = |operand: &Self, of: &dyn Fn(Option<bool>) -> Option<bool>| {
            let [low, high] = [false, true].map(|value| of(Some(value)) == Some(true));
            Ok(if low == high { Self::constant(low) } else { operand.signed(high) })
        };
        match (&self.0, &other.0) {
            (&Form::Constant(left), _) => unary(other, &|right| operator(Some(left), right)),
            (_, &Form::Constant(right)) => unary(self, &|left| operator(left, Some(right))),
            (Form::Nodes(left), Form::Nodes(right)) if Arc::ptr_eq(left, right) => {
                unary(self, &|both| operator(both, both))
            }
            (Form::Nodes(left), Form::Nodes(right)) => {
                let meter = Meter::new(budget);
                meter.finish(Bdd::binary_op(left, right, meter.guard(operator)))
            }
        }
    }

    /// The conjunction with `other`, with the `hidden` levels quantified existentially.
    pub(super) fn and_exists(
        &self,
        other: &Self,
        hidden: impl Fn(Level) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (left, right) = match (&self.0, &other.0) {
            (Form::Nodes(left), Form::Nodes(right)) => (left, right),
            (Form::Nodes(only), Form::Constant(true))
            | (Form::Constant(true), Form::Nodes(only)) => (only, only),
            _ => return self.and(other, budget),
        };
        let meter = Meter::new(budget);
        let (outer, inner) = (meter.guard(op_function::and), meter.guard(op_function::or));
        let is_hidden = |variable| hidden(Level::of(variable));
        meter.finish(Bdd::binary_op_nested(left, right, is_hidden, outer, inner))
    }

    pub(super) fn exists(
        &self,
        hidden: impl Fn(Level) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        self.and_exists(&Self::TRUE, hidden, budget)
    }

    /// Joins neighbours first, so that few operations have a large operand.
    pub(super) fn reduce(
        mut parts: Vec<Self>,
        neutral: Self,
        mut join: impl FnMut(&Self, &Self) -> Result<Self, Stop>,
    ) -> Result<Self, Stop> {
        while parts.len() > 1 {
            let join = |pair: &[Self]| match pair {
                [left, right] => join(left, right),
                _ => Ok(pair[0].clone()),
            };
            parts = parts.chunks(2).map(join).collect::<Result<_, _>>()?;
        }
        Ok(parts.pop().unwrap_or(neutral))
    }

    pub(super) fn union(parts: Vec<Self>, budget: &Budget) -> Result<Self, Stop> {
        Self::reduce(parts, Self::FALSE, |left, right| left.or(right, budget))
    }

    /// Whether `other` has the value `sign` at some member of this set.
    pub(super) fn meets(&self, other: &Self, sign: bool, budget: &Budget) -> Result<bool, Stop> {
        let (mut open, mut seen) = (vec![[self.root(), other.root()]], FxHashSet::default());
        let meter = Meter::new(budget);
        while let Some([left, right]) = open.pop() {
            if left == 0 || right == usize::from(!sign) {
                continue;
            }
            // Every decision has both terminals below it.
            if left == 1 || right == usize::from(sign) {
                return Ok(true);
            }
            if seen.insert([left as u32, right as u32]) {
                meter.step()?;
                let (one, two) = (self.node(left), other.node(right));
                let lefts = if one.level <= two.level { one.branches } else { [left; 2] };
                let rights = if two.level <= one.level { two.branches } else { [right; 2] };
                open.extend([[lefts[0], rights[0]], [lefts[1], rights[1]]]);
            }
        }
        Ok(false)
    }

    pub(super) fn is_subset(&self, other: &Self, budget: &Budget) -> Result<bool, Stop> {
        Ok(self == other || !self.meets(other, false, budget)?)
    }
}

/// The library's form of some decisions, of which the last is the root.
fn ordered(nodes: impl Iterator<Item = Node>) -> Bdd {
    let mut all = vec![BddNode::mk_zero(LEVELS), BddNode::mk_one(LEVELS)];
    all.extend(nodes.map(|Node { level, branches }| {
        let [low, high] = branches.map(BddPointer::from_index);
        BddNode::mk_node(level.raw(), low, high)
    }));
    Bdd::from_nodes(&all).expect("the levels are in order")
}

/// Counts the steps of one operation.
struct Meter<'a> {
    budget: &'a Budget,
    steps: Cell<usize>,
    stop: Cell<Option<Stop>>,
}

impl<'a> Meter<'a> {
    fn new(budget: &'a Budget) -> Self {
        Self { budget, steps: Cell::new(0), stop: Cell::new(None) }
    }

    #[inline]
    fn step(&self) -> Result<(), Stop> {
        let steps = self.steps.get() + 1;
        self.steps.set(steps);
        if steps.is_multiple_of(STEPS_PER_CHECK) && self.stop.get().is_none() {
            // The tables double as they fill, so the next doubling has to fit too.
            let growth = if steps.is_power_of_two() { steps * BYTES_PER_STEP } else { 0 };
            let spent = self.budget.spend(STEPS_PER_CHECK * WORK_PER_STEP);
            self.stop.set(spent.and_then(|()| self.budget.reserve(growth)).err());
        }
        self.stop.get().map_or(Ok(()), Err)
    }

    fn guard(
        &self,
        operator: impl Fn(Option<bool>, Option<bool>) -> Option<bool>,
    ) -> impl Fn(Option<bool>, Option<bool>) -> Option<bool> {
        move |left, right| if self.step().is_ok() { operator(left, right) } else { Some(false) }
    }

    fn finish(&self, result: Bdd) -> Result<Diagram, Stop> {
        self.stop.get().map_or(Ok(()), Err)?;
        self.budget.spend((self.steps.get() % STEPS_PER_CHECK + 8) * WORK_PER_STEP)?;
        Ok(Diagram::of(result))
    }
}
