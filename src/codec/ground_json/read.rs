//! Ground JSON to a task. An absent or null table is an empty one, and an unknown key is ignored
//! unless it looks like a misspelling of an absent one.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Provenance;
use super::names::Names;
use super::read_formula::{FormulaReader, one_of};
use crate::budget::Budget;
use crate::codec::json::{Json, Object};
use crate::del::{
    Action, AgentId, AtomId, Beliefs, Effect, Event, EventFrame, EventId, Fact, Formula, FormulaId,
    Formulas, GroundName, Model, Observability, ObservabilityId, State, Symbols, Task, WorldId,
};
use crate::diagnostic::codes::input as codes;
use crate::diagnostic::{Diagnostic, grouped};
use crate::ground::{Halt, first_that_holds};
use crate::ir::MOST_COST;
use crate::source::{FileId, Sources, Span};

pub(crate) fn read(
    sources: &Sources,
    file: FileId,
    budget: &Budget,
) -> Result<(Task, Provenance), Halt> {
    let root = Json::parse(sources, file)?;
    if !root.is_object() {
        let error = root.expected("a ground task or a specification");
        return Err(error.help("a plan is given to `epddl validate` with `--plan-file`").into());
    }
    let root = root.object()?;
    let owner = "the ground task";
    let language = root.require("language", owner)?.object()?;
    let agents = non_empty(&language, "agents", "the language")?;
    let agents = Names::distinct("agent", agents)?;
    let atoms = Names::merged("atom", language.array("atoms")?)?;
    let actions = root.require("actions", owner)?.object()?;
    Names::distinct("action", actions.members().map(|(name, _)| name))?;
    let actions = actions.members().map(|(name, action)| Ok((name, action.object()?)));
    let actions = actions.collect::<Result<Vec<_>, Diagnostic>>()?;

    let mut reader = Reader::new(&agents, &atoms, budget);
    let (atoms, facts) = reader.atoms(&root, &actions)?;
    let initial = root.require("initial-state", owner)?.object()?;
    let worlds = Names::distinct("world", non_empty(&initial, "worlds", "the initial state")?)?;
    let (initial, relation_spans) = reader.state(&initial, &worlds, atoms.len())?;
    let actions = actions.iter().map(|(name, action)| reader.action(*name, action));
    let actions = actions.collect::<Result<Vec<_>, _>>()?;
    check_owners(&actions)?;
    let (goal, goal_conjuncts) = reader.formulas.split(root.require("goal", owner)?)?;

    let info = root.object("planning-task-info").ok();
    let info = |key| info.as_ref().and_then(|info| info.get(key));
    let text = |json: Json| json.string().ok().map(String::from);
    let texts = |key| info(key).and_then(|json| json.array().ok()).unwrap_or_default();
    let texts = |key| texts(key).into_iter().filter_map(text).collect();
    let Reader { mut symbols, formulas, .. } = reader;
    let task = Task {
        domain: info("domain").and_then(text).unwrap_or_else(|| "domain".to_owned()),
        problem: info("problem").and_then(text).unwrap_or_else(|| "problem".to_owned()),
        agents: agents.intern(&mut symbols),
        world_names: worlds.intern(&mut symbols),
        symbols,
        atoms,
        facts,
        formulas: formulas.formulas,
        initial,
        relation_spans,
        actions,
        goal,
        beliefs: beliefs(&root)?,
        goal_conjuncts,
    };
    Ok((task, Provenance { libraries: texts("libraries"), requirements: texts("requirements") }))
}

struct Reader<'a, 'n> {
    agents: &'n Names<'a>,
    atoms: &'n Names<'a>,
    formulas: FormulaReader<'a, 'n>,
    budget: &'n Budget,
    symbols: Symbols,
    /// The listed facts that some effect changes. They are ordinary atoms that start true.
    changed_facts: Vec<AtomId>,
    frames: FxHashSet<Arc<EventFrame>>,
    observabilities: FxHashSet<Arc<[Observability]>>,
}

impl<'a, 'n> Reader<'a, 'n> {
    fn new(agents: &'n Names<'a>, atoms: &'n Names<'a>, budget: &'n Budget) -> Self {
        let (meanings, formulas, known) = (Vec::new(), Formulas::default(), FxHashMap::default());
        Self {
            agents,
            atoms,
            formulas: FormulaReader { agents, atoms, meanings, formulas, budget, known },
            budget,
            symbols: Symbols::default(),
            changed_facts: Vec::new(),
            frames: FxHashSet::default(),
            observabilities: FxHashSet::default(),
        }
    }

    /// Divides the language into atoms and facts.
    fn atoms(
        &mut self,
        root: &Object,
        actions: &[(Json, Object)],
    ) -> Result<(Vec<GroundName>, Vec<Fact>), Diagnostic> {
        let (mut listed, mut changed) = (FxHashSet::default(), FxHashSet::default());
        for fact in root.array("facts")? {
            listed.insert(self.atoms.find(fact)?);
        }
        for (_, action) in actions.iter().filter(|_| !listed.is_empty()) {
            for (_, effects) in action.object("effects")?.members() {
                for (atom, _) in effects.object()?.members() {
                    changed.insert(self.atoms.find(atom)?);
                }
            }
        }
        let (mut atoms, mut facts) = (Vec::new(), Vec::new());
        for (index, head) in self.atoms.intern(&mut self.symbols).into_iter().enumerate() {
            let name = GroundName::new(head, []);
            if listed.contains(&index) && !changed.contains(&index) {
                self.formulas.meanings.push(FormulaId::TRUE);
                facts.push(Fact { name, holds: true });
            } else {
                let atom = AtomId::new(atoms.len());
                self.formulas.meanings.push(self.formulas.formulas.atom(atom));
                self.changed_facts.extend(listed.contains(&index).then_some(atom));
                atoms.push(name);
            }
        }
        Ok((atoms, facts))
    }

    /// The atom at a position in the language, unless that is a fact.
    fn atom(&self, index: usize) -> Option<AtomId> {
        match self.formulas.formulas.get(self.formulas.meanings[index]) {
            Formula::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    fn state(
        &self,
        state: &Object,
        worlds: &Names,
        atoms: usize,
    ) -> Result<(State, Vec<Option<Span>>), Halt> {
        let owner = "the initial state";
        self.budget.reserve(worlds.len() * (atoms / 8 + self.agents.len() * 4))?;
        let mut labels = Vec::new();
        for label in worlds.values(&state.require("labels", owner)?.object()?)? {
            let label = label.map_or(Ok(Vec::new()), |label| self.atoms.find_all(label))?;
            self.budget.spend(label.len() * 8)?;
            let label = label.into_iter().filter_map(|index| self.atom(index));
            labels.push(label.chain(self.changed_facts.iter().copied()));
        }
        let table = state.require("relations", owner)?;
        let mut spans = vec![Some(table.span()); self.agents.len()];
        let table = table.object()?;
        for (agent, _) in table.members() {
            spans[self.agents.find(agent)?] = Some(agent.span());
        }
        let mut relations = Vec::new();
        for relation in self.agents.values(&table)? {
            relations.push(worlds.relation(relation)?);
            self.budget.check()?;
        }
        let designated = non_empty(state, "designated", owner)?.into_iter();
        let designated = designated.map(|world| worlds.find(world).map(WorldId::new));
        let designated = designated.collect::<Result<Vec<_>, _>>()?;
        Ok((State::new(Model::new(atoms, labels, relations), designated), spans))
    }

    fn action(&mut self, name: Json, action: &Object<'a>) -> Result<Action, Halt> {
        let owner = format!("the action `{}`", name.string()?);
        let events = Names::merged("event", action.require("events", &owner)?.array()?)?;
        let relations = action.require("relations", &owner)?;
        let table = relations.object()?;
        let types = Names::distinct("observability type", table.members().map(|(key, _)| key))?;
        if types.len() == 0 {
            return Err(empty(relations, "relations", &owner).into());
        }
        let relations = table.members().map(|(_, relation)| events.relation(Some(relation)));
        let relations = relations.collect::<Result<Vec<_>, _>>()?;
        let designated = events.find_all(action.require("designated", &owner)?)?;
        let frame = EventFrame::new(
            action.get("action-type").and_then(|it| it.string().ok()).unwrap_or("custom".into()),
            events.len(),
            designated.into_iter().map(EventId::new),
            types.iter().map(String::from).zip(relations),
        );
        let observability =
            self.observability(&action.object("observability-conditions")?, &types)?;
        let actor = action.optional("owner")?.filter(|actor| !actor.is_null());
        Ok(Action {
            name: GroundName::new(self.symbols.intern(&name.string()?), []),
            owner: actor.map(|actor| self.agents.find(actor)).transpose()?.map(AgentId::new),
            cost: cost(action)?,
            observed: Default::default(),
            first_agent: None,
            events: self.events(action, &events, &owner)?,
            frame: shared(&mut self.frames, Arc::new(frame)),
            observability: shared(&mut self.observabilities, observability),
            span: Some(name.span()),
        })
    }

    fn events(
        &mut self,
        action: &Object<'a>,
        names: &Names,
        owner: &str,
    ) -> Result<Box<[Event]>, Halt> {
        let preconditions = names.values(&action.require("preconditions", owner)?.object()?)?;
        let effects = names.values(&action.object("effects")?)?;
        let mut events = Vec::new();
        for ((name, precondition), effects) in names.iter().zip(preconditions).zip(effects) {
            let (precondition, conjuncts) = match precondition.filter(|json| !json.is_null()) {
                Some(json) => self.formulas.split(json)?,
                None => (FormulaId::TRUE, Vec::new()),
            };
            events.push(Event {
                name: GroundName::new(self.symbols.intern(name), []),
                precondition,
                conjuncts: conjuncts.into(),
                effects: effects.map_or(Ok(Arc::default()), |effects| self.effects(effects))?,
            });
        }
        Ok(events.into())
    }

    fn effects(&mut self, table: Json<'a>) -> Result<Arc<[Effect]>, Halt> {
        let table = table.object()?;
        Names::distinct("atom", table.members().map(|(atom, _)| atom))?;
        let mut effects = Vec::new();
        for (atom, value) in table.members() {
            let (index, value) = (self.atoms.find(atom)?, self.formulas.formula(value)?);
            if value != self.formulas.meanings[index] {
                effects.extend(self.atom(index).map(|atom| Effect { atom, value }));
            }
        }
        effects.sort_unstable();
        Ok(effects.into())
    }

    fn observability(
        &mut self,
        table: &Object<'a>,
        types: &Names,
    ) -> Result<Arc<[Observability]>, Halt> {
        let mut observers = Vec::new();
        self.budget.spend(self.agents.len() * 8)?;
        for conditions in self.agents.values(table)? {
            let mut cases = Vec::new();
            if let Some(conditions) = conditions {
                for (name, condition) in conditions.object()?.members() {
                    let id = ObservabilityId::new(types.find(name)?);
                    cases.push((id, self.formulas.formula(condition)?));
                }
            }
            observers.push(first_that_holds(cases));
        }
        Ok(observers.into())
    }
}

fn beliefs(root: &Object) -> Result<Beliefs, Diagnostic> {
    let Some(mode) = root.get("beliefs").filter(|mode| !mode.is_null()) else {
        return Ok(Beliefs::default());
    };
    Ok(Beliefs::ALL[one_of(mode, "belief mode", &Beliefs::ALL.map(Beliefs::name))?])
}

/// Many programs write a whole number as `2.0`.
fn cost(action: &Object) -> Result<usize, Diagnostic> {
    let Some(cost) = action.get("cost").filter(|cost| !cost.is_null()) else { return Ok(1) };
    let number: f64 = cost.text().parse().map_err(|_| cost.expected("a whole number"))?;
    if number.fract() == 0.0 && (1.0..=MOST_COST as f64).contains(&number) {
        return Ok(number as usize);
    }
    let message = format!("a cost is a whole number from 1 to {}", grouped(MOST_COST));
    Err(Diagnostic::new(codes::JSON_SHAPE, message).at(cost.span(), ""))
}

/// The equal value that is already in `known`, or else this one.
fn shared<T: Eq + std::hash::Hash + ?Sized>(
    known: &mut FxHashSet<Arc<T>>,
    value: Arc<T>,
) -> Arc<T> {
    known.get(&value).cloned().unwrap_or_else(|| {
        known.insert(value.clone());
        value
    })
}

fn non_empty<'a>(object: &Object<'a>, key: &str, owner: &str) -> Result<Vec<Json<'a>>, Diagnostic> {
    let array = object.require(key, owner)?;
    Some(array.array()?).filter(|items| !items.is_empty()).ok_or_else(|| empty(array, key, owner))
}

fn empty(json: Json, key: &str, owner: &str) -> Diagnostic {
    Diagnostic::new(codes::JSON_SHAPE, format!("`{key}` of {owner} is empty"))
        .at(json.span(), "at least one is needed")
}

fn check_owners(actions: &[Action]) -> Result<(), Diagnostic> {
    let find = |owned| actions.iter().find(|action| action.owner.is_some() == owned);
    let (Some(owned), Some(unowned)) = (find(true), find(false)) else { return Ok(()) };
    Err(Diagnostic::new(codes::JSON_SHAPE, "only some of the actions have an `owner`")
        .at(unowned.span, "this one has none")
        .also(owned.span, "this one has")
        .help("give every action an owner, or none"))
}
