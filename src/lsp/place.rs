//! The tokens before a cursor in, what may be written at the cursor out.
//!
//! Nothing after the cursor is looked at, so it makes no difference that a file is half-typed.

use crate::ir::BELIEF_MODES;
use crate::ir::SymbolKind::{
    self, ActionType, Agent, Domain, Event, Fact, Group, Library, Object, ObservabilityType,
    Predicate, Type, World,
};
use crate::syntax::ast::DefineKind;
use crate::syntax::vocabulary::{
    ARITHMETIC, CONNECTIVES, COUNTERS, Construct, DEFINE_KINDS, EFFECTS, EVENT_CONDITIONS, LESS,
    LISTS, RANGE, SECTIONS, THEORY_ITEMS, find, find_section,
};

#[derive(Clone, Copy)]
pub(super) enum Offer<'t> {
    Word(&'t str),
    Construct(&'static Construct),
    /// One that is in scope.
    Variable(&'t str),
    Declared(SymbolKind),
    Flags,
}

/// What a parenthesised form is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    File,
    Define,
    Header,
    Section,
    Formula,
    Guard,
    Theory,
    Effects,
    Atoms,
    Fact,
    /// An action type with its events.
    Instance,
    Call,
    Calls,
    Observers,
    Observed,
    Choice,
    Arithmetic,
    /// A range among objects, constants or agents.
    Range,
    Binder,
    Signature,
    Union,
    Group,
    Agents,
    /// Worlds or event variables.
    Points,
    Relations,
    Labels,
    Conditions,
    Demands,
    /// The variables of an action type, which are being declared.
    Events,
    Unknown,
}

struct Form<'t> {
    role: Role,
    /// So far. A nested form stands as `(`.
    items: Vec<&'t str>,
    /// The last of them that is a keyword, in lower case.
    keyword: String,
    /// Those that its finished binders declare.
    variables: Vec<&'t str>,
}

/// The forms that are open at the cursor.
pub(super) struct Place<'t> {
    outer: Vec<Form<'t>>,
    form: Form<'t>,
    define: DefineKind,
}

impl<'t> Place<'t> {
    /// The place after these tokens, none of which is a comment.
    pub(super) fn after(tokens: impl Iterator<Item = &'t str>) -> Self {
        let mut place =
            Self { outer: vec![], form: Form::new(Role::File), define: DefineKind::Domain };
        for token in tokens {
            match token {
                "(" => place.open(place.form.inner_role()),
                ")" => place.close(),
                _ => place.word(token),
            }
        }
        place
    }

    fn open(&mut self, role: Role) {
        self.form.items.push("(");
        self.outer.push(std::mem::replace(&mut self.form, Form::new(role)));
    }

    fn close(&mut self) {
        let Some(outer) = self.outer.pop() else { return };
        let closed = std::mem::replace(&mut self.form, outer);
        if matches!(closed.role, Role::Binder | Role::Events) {
            self.form.variables.extend(closed.bound());
        }
    }

    fn word(&mut self, word: &'t str) {
        let is_head = self.form.items.is_empty();
        // A section begins afresh, whatever parentheses the one before it left open.
        if is_head && self.outer.len() > 2 && find_section(word).is_some() {
            self.outer.truncate(2);
            self.form = Form::new(Role::Section);
        }
        if is_head && self.form.role == Role::Header {
            self.define = match word.to_ascii_lowercase().as_str() {
                "problem" => DefineKind::Problem,
                "action-type-library" => DefineKind::Library,
                _ => DefineKind::Domain,
            };
        }
        if word.starts_with(':') {
            self.form.keyword = word.to_ascii_lowercase();
        }
        self.form.items.push(word);
    }

    pub(super) fn offers(&self) -> Vec<Offer<'t>> {
        let form = &self.form;
        let (is_head, last) = (form.items.is_empty(), form.last());
        match form.role {
            Role::Define if is_head => words(&["define"]),
            Role::Header if is_head => words(&DEFINE_KINDS),
            Role::Section => self.in_section(),
            Role::Formula | Role::Guard | Role::Theory | Role::Effects | Role::Atoms if is_head => {
                form.heads()
            }
            Role::Formula | Role::Theory if form.is_in_modality() => self.in_modality(),
            Role::Fact if is_head => declared(&[Fact]),
            Role::Instance if is_head => declared(&[ActionType]),
            Role::Call if is_head => declared(&[Event]),
            Role::Calls if is_head => [declared(&[Event]), constructs(LISTS)].concat(),
            Role::Observers if is_head => {
                [self.terms(&[Agent]), words(&["default"]), constructs(LISTS)].concat()
            }
            Role::Observed if is_head => {
                [self.terms(&[Agent, Group]), words(&["All"]), constructs(LISTS)].concat()
            }
            Role::Range if is_head => constructs(RANGE),
            Role::Arithmetic if is_head => constructs(ARITHMETIC),
            Role::Arithmetic => self.terms(&[]),
            _ if form.awaits_count() => self.terms(&[]),
            _ if form.takes_forms() => vec![],
            Role::Formula | Role::Guard | Role::Theory | Role::Effects | Role::Atoms => {
                self.terms(&[Object, Agent, Group, World])
            }
            Role::Fact | Role::Call | Role::Calls => self.terms(&[Object, Agent, Group]),
            Role::Observers => declared(&[ObservabilityType]),
            Role::Choice if is_head => words(&["if"]),
            Role::Choice if last == "(" || last == "else" => declared(&[ObservabilityType]),
            Role::Choice if last != "if" && last != "else-if" => words(&["else-if", "else"]),
            Role::Binder | Role::Signature | Role::Group if last == "-" => declared(&[Type]),
            Role::Signature if is_head => words(&[":fact"]),
            Role::Union if is_head => words(&["either"]),
            Role::Union => declared(&[Type]),
            // After a `<`, this is a term of a comparison.
            Role::Agents if find(ARITHMETIC, &form.head()).is_some() => self.terms(&[]),
            Role::Agents => self.in_list(Agent),
            Role::Points => self.in_list(World),
            Role::Relations if self.define == DefineKind::Problem => declared(&[Agent]),
            Role::Relations => declared(&[ObservabilityType]),
            Role::Labels => declared(&[World]),
            Role::Conditions => self.terms(&[]),
            Role::Demands => EVENT_CONDITIONS.iter().map(|it| Offer::Word(it.0)).collect(),
            Role::Observed | Role::Range => vec![],
            Role::File | Role::Define | Role::Header | Role::Instance | Role::Choice => vec![],
            Role::Binder | Role::Signature | Role::Group | Role::Events | Role::Unknown => vec![],
        }
    }

    fn in_section(&self) -> Vec<Offer<'t>> {
        let form = &self.form;
        let Some(head) = form.items.first() else {
            let here = SECTIONS.iter().filter(|section| section.homes.contains(&self.define));
            return here.map(|section| Offer::Construct(&section.construct)).collect();
        };
        match form.keyword.as_str() {
            ":requirements" => vec![Offer::Flags],
            ":action-type-libraries" => declared(&[Library]),
            ":beliefs" if form.items.len() == 1 => words(&BELIEF_MODES),
            ":cost" if form.last().starts_with(':') => self.terms(&[]),
            ":domain" => declared(&[Domain]),
            _ if form.last() == "-" => declared(&[Type]),
            ":owner" if form.last().starts_with(':') => self.terms(&[Agent]),
            _ if form.last().starts_with(':') && form.keyword != ":init" => vec![],
            _ => {
                let fields = find_section(head).map_or(&[][..], |section| section.fields);
                let last = fields.iter().position(|field| field.head == form.keyword);
                constructs(&fields[last.map_or(0, |last| last + 1)..])
            }
        }
    }

    fn in_modality(&self) -> Vec<Offer<'t>> {
        let operators = if self.form.items.len() == 1 { words(&["Kw.", "C."]) } else { vec![] };
        [self.terms(&[Agent, Group]), words(&["All"]), operators].concat()
    }

    fn in_list(&self, kind: SymbolKind) -> Vec<Offer<'t>> {
        [self.terms(&[kind]), constructs(if self.form.items.is_empty() { LISTS } else { &[] })]
            .concat()
    }

    /// The variables in scope, and the names of some kinds. Worlds have names only in `:init`.
    fn terms(&self, kinds: &[SymbolKind]) -> Vec<Offer<'t>> {
        let forms = || self.outer.iter().chain([&self.form]);
        let guarded = forms().filter(|form| form.role == Role::Binder).flat_map(Form::bound);
        let variables = forms().flat_map(|form| form.variables.iter().copied()).chain(guarded);
        let has_worlds = forms().any(|form| form.head() == ":init");
        let kinds = kinds.iter().filter(|&&kind| kind != World || has_worlds);
        variables.map(Offer::Variable).chain(kinds.copied().map(Offer::Declared)).collect()
    }
}

impl<'t> Form<'t> {
    fn new(role: Role) -> Self {
        Self { role, items: vec![], keyword: String::new(), variables: vec![] }
    }

    fn head(&self) -> String {
        self.items.first().unwrap_or(&"").to_ascii_lowercase()
    }

    fn last(&self) -> &'t str {
        self.items.last().unwrap_or(&"")
    }

    fn bound(&self) -> impl Iterator<Item = &'t str> {
        self.items.iter().copied().filter(|item| item.starts_with('?'))
    }

    fn is_in_modality(&self) -> bool {
        matches!(self.items[..], ["[" | "<"] | ["[" | "<", "Kw." | "C."])
    }

    /// Whether it is headed by an operator whose operands are in parentheses.
    fn takes_forms(&self) -> bool {
        let (head, mut operators) = (self.head(), CONNECTIVES.iter().chain(EFFECTS).chain(LISTS));
        !self.compares() && (head == ":unknown" || operators.any(|operator| operator.head == head))
    }

    /// A `<` that has its term or its list but no `>` yet is taken for a comparison.
    fn compares(&self) -> bool {
        match self.items[..] {
            ["=" | "/=" | "<=" | ">" | ">=", ..] => true,
            ["<", first] => first != "(" && !first.ends_with('.'),
            _ => false,
        }
    }

    fn awaits_count(&self) -> bool {
        self.items.len() == 1 && COUNTERS.contains(&&*self.head())
    }

    /// What may begin a formula, an effect or an atom.
    fn heads(&self) -> Vec<Offer<'t>> {
        let connectives = || CONNECTIVES.iter().filter(|it| !matches!(it.head, "[" | "<"));
        let connectives = || connectives().chain(LESS).map(Offer::Construct).collect();
        match self.role {
            Role::Guard => [declared(&[Fact]), connectives()].concat(),
            Role::Effects => {
                [declared(&[Predicate]), constructs(EFFECTS), constructs(LISTS)].concat()
            }
            Role::Atoms => [declared(&[Predicate]), constructs(LISTS)].concat(),
            Role::Theory => [
                declared(&[Predicate, Fact]),
                connectives(),
                constructs(LISTS),
                constructs(THEORY_ITEMS),
            ]
            .concat(),
            _ => [declared(&[Predicate, Fact]), connectives()].concat(),
        }
    }

    /// The role of a form that opens next in this one.
    fn inner_role(&self) -> Role {
        let (head, is_first) = (self.head(), self.items.len() == 1);
        match self.role {
            Role::File => Role::Define,
            Role::Define if is_first => Role::Header,
            Role::Define => Role::Section,
            Role::Section if is_first && head == ":derived" => Role::Binder,
            Role::Section => field_role(&self.keyword),
            _ if is_first && matches!(&*head, "forall" | "exists" | ":forall") => Role::Binder,
            Role::Formula | Role::Theory if self.is_in_modality() => Role::Agents,
            _ if self.awaits_count() => Role::Arithmetic,
            _ if self.items.len() == 2 && COUNTERS.contains(&&*head) => Role::Binder,
            Role::Theory if head == ":unknown" => Role::Atoms,
            Role::Observed if !head.starts_with(':') => Role::Formula,
            Role::Formula
            | Role::Guard
            | Role::Theory
            | Role::Effects
            | Role::Atoms
            | Role::Calls
                if !self.items.is_empty() && !self.takes_forms() =>
            {
                Role::Arithmetic
            }
            Role::Arithmetic | Role::Fact | Role::Call => Role::Arithmetic,
            Role::Effects if is_first && matches!(&*head, "when" | "iff") => Role::Formula,
            Role::Theory if !head.starts_with(':') => Role::Formula,
            Role::Observers if !head.starts_with(':') => Role::Choice,
            Role::Binder if self.last() == "|" => Role::Guard,
            Role::Binder | Role::Signature => Role::Union,
            Role::Choice => Role::Formula,
            Role::Instance => Role::Call,
            Role::Group => Role::Agents,
            Role::Relations => Role::Points,
            Role::Labels => Role::Atoms,
            Role::Conditions => Role::Demands,
            Role::Formula | Role::Guard | Role::Theory | Role::Effects | Role::Atoms => self.role,
            Role::Calls | Role::Observed | Role::Observers | Role::Agents | Role::Points => {
                self.role
            }
            Role::Header | Role::Range | Role::Union => Role::Unknown,
            Role::Demands | Role::Events | Role::Unknown => Role::Unknown,
        }
    }
}

/// The role of a form that follows a keyword in a section.
fn field_role(keyword: &str) -> Role {
    match keyword {
        ":predicates" => Role::Signature,
        ":parameters" => Role::Binder,
        ":precondition" | ":goal" | ":derived" => Role::Formula,
        ":observes" => Role::Observed,
        ":cost" => Role::Arithmetic,
        ":objects" | ":constants" | ":agents" => Role::Range,
        ":effects" => Role::Effects,
        ":action-type" => Role::Instance,
        ":outcomes" | ":alternatives" => Role::Calls,
        ":observability-conditions" => Role::Observers,
        ":agent-groups" => Role::Group,
        ":facts-init" => Role::Fact,
        ":init" => Role::Theory,
        ":events" => Role::Events,
        ":relations" => Role::Relations,
        ":labels" => Role::Labels,
        ":designated" => Role::Points,
        ":conditions" => Role::Conditions,
        _ => Role::Unknown,
    }
}

fn words(words: &[&'static str]) -> Vec<Offer<'static>> {
    words.iter().copied().map(Offer::Word).collect()
}

fn constructs(constructs: &'static [Construct]) -> Vec<Offer<'static>> {
    constructs.iter().map(Offer::Construct).collect()
}

fn declared(kinds: &[SymbolKind]) -> Vec<Offer<'static>> {
    kinds.iter().copied().map(Offer::Declared).collect()
}
