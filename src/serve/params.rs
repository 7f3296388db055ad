//! The named parameters of a call. They are spelt as the flags of the commands, with `_` for `-`.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::fault::Fault;
use crate::api::Options;
use crate::budget::Budget;
use crate::diagnostic::{closest, listed};
use crate::search::{StateKind, Strategy, Technique};
use crate::service::{Concept, Method};
use crate::solution::Coordination;
use crate::system::memory;

/// Every method takes these.
const LIMITS: &[&str] = &["time_limit", "memory_limit"];
pub(super) const CONCEPT: &[&str] = &["coordination", "policy", "agent", "infer_owners", "after"];
pub(super) const METHOD: &[&str] =
    &["search", "compact", "states", "max_depth", "threads", "disable"];

pub(super) struct Params(Map<String, Value>);

impl Params {
    /// Refuses a name that the method does not take, since a misspelt one would change the answer.
    pub(super) fn new(params: Value, taken: &[&[&'static str]]) -> Result<Self, Fault> {
        let params = match params {
            Value::Object(params) => params,
            Value::Null => Map::new(),
            _ => return Err(Fault::params("`params` has to be an object")),
        };
        let names = || taken.iter().copied().flatten().chain(LIMITS).copied();
        match params.keys().find(|key| names().all(|name| name != *key)) {
            Some(key) => Err(Fault::params(unknown("parameter", key, names()))),
            None => Ok(Self(params)),
        }
    }

    /// `null` counts as left out.
    pub(super) fn get<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, Fault> {
        let given = self.0.get(name).filter(|value| !value.is_null());
        given
            .map(T::deserialize)
            .transpose()
            .map_err(|error| Fault::params(format!("`{name}`: {error}")))
    }

    pub(super) fn or_default<T: DeserializeOwned + Default>(&self, name: &str) -> Result<T, Fault> {
        self.get(name).map(Option::unwrap_or_default)
    }

    pub(super) fn require<T: DeserializeOwned>(&self, name: &str) -> Result<T, Fault> {
        self.get(name)?.ok_or_else(|| Fault::params(format!("`{name}` is missing")))
    }

    /// One of `all`, by its word.
    pub(super) fn choice<T: Copy>(
        &self,
        name: &str,
        all: &[T],
        word: fn(T) -> &'static str,
    ) -> Result<Option<T>, Fault> {
        self.get::<String>(name)?.map(|written| choose(name, &written, all, word)).transpose()
    }

    pub(super) fn budget(&self, cancelled: Arc<AtomicBool>) -> Result<Budget, Fault> {
        let time = self.get("time_limit")?.map(Duration::try_from_secs_f64).transpose();
        let time = time.map_err(|_| Fault::params("`time_limit`: expected a number of seconds"))?;
        let size = |value: Value| memory::size(value.as_str().unwrap_or(&value.to_string()));
        let memory = self.get("memory_limit")?.map(size).transpose();
        let memory = memory.map_err(|error| Fault::params(format!("`memory_limit`: {error}")))?;
        Ok(memory::budget(time, memory, cancelled))
    }

    pub(super) fn options(&self) -> Result<Options, Fault> {
        let concept = Concept {
            coordination: self.choice("coordination", &Coordination::ALL, Coordination::name)?,
            policy: self.or_default("policy")?,
            agent: self.get("agent")?,
            infer_owners: self.or_default("infer_owners")?,
            after: self.get("after")?,
        };
        Ok(Options { concept, method: self.method()? })
    }

    pub(super) fn method(&self) -> Result<Method, Fault> {
        let disabled = self.or_default::<Vec<String>>("disable")?.into_iter();
        let disabled = disabled.map(|it| choose("disable", &it, Technique::ALL, Technique::name));
        let strategy = self.choice("search", &Method::STRATEGIES, Method::strategy_name)?;
        let states: Option<Option<StateKind>> =
            self.choice("states", &Method::STATES, Method::states_name)?;
        Ok(Method {
            strategy: strategy.unwrap_or(Strategy::Optimal),
            compact: self.or_default("compact")?,
            states: states.flatten(),
            max_depth: self.get("max_depth")?,
            threads: memory::fitted_threads(self.get("threads")?),
            disabled: disabled.collect::<Result<_, _>>()?,
        })
    }
}

fn choose<T: Copy>(
    name: &str,
    written: &str,
    all: &[T],
    word: fn(T) -> &'static str,
) -> Result<T, Fault> {
    let words = || all.iter().map(|&value| word(value));
    let found = all.iter().copied().find(|&value| word(value) == written);
    found.ok_or_else(|| Fault::params(format!("`{name}`: {}", unknown("value", written, words()))))
}

pub(super) fn unknown<'a>(
    kind: &str,
    written: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> String {
    match closest(written, known.clone()) {
        Some(guess) => format!("unknown {kind} `{written}`; did you mean `{guess}`?"),
        None => format!("unknown {kind} `{written}`; there are {}", listed(known, "and")),
    }
}
