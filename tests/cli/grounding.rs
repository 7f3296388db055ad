//! What a task means once it is ground, above all where plank reads it otherwise, and the errors,
//! warnings and refusals of grounding.

mod extensions;
mod meaning;
mod refusals;
mod warnings;

use serde_json::Value;

use crate::support::tasks::objects;
use crate::support::{Folder, Run, marked};

const ONE_WORLD: &str =
    "(:init :worlds (w) :relations (a (w w) b (w w)) :labels () :designated (w))";

/// A task with the agents `a` and `b`. It has one world and a true goal unless `problem` says
/// otherwise.
struct Task(Folder);

impl Task {
    fn new(domain: &str, problem: &str) -> Self {
        let init = if problem.contains("(:init") { "" } else { ONE_WORLD };
        let goal = if problem.contains("(:goal") { "" } else { "(:goal (true))" };
        let domain = format!("(define (domain d) (:action-type-libraries intermediate) {domain})");
        let problem =
            format!("(define (problem t) (:domain d) (:agents a b) {problem} {init} {goal})");
        Self(Folder::new().with("d.epddl", domain).with("p.epddl", problem))
    }

    fn run(&self, args: &[&str]) -> Run {
        self.0.run(&[args, &["d.epddl", "p.epddl"]].concat())
    }

    /// A task whose action `act`, over `?i` and `?j`, has these observability conditions.
    fn observed(entries: &str) -> Self {
        let domain = format!(
            "(:predicates (c) (d)) (:event e) (:event nil)
             (:action act :parameters (?i ?j - agent)
               :action-type (quasi-private-announcement (e) (nil) (nil))
               :observability-conditions {entries})"
        );
        Self::new(&domain, "")
    }

    fn export(&self) -> Value {
        self.run(&["export"]).json()
    }

    fn check(&self) -> Value {
        self.run(&["check", "--format", "json"]).json()
    }

    /// The errors, and the warnings of grounding.
    fn findings(&self) -> Vec<Value> {
        let is_wanted = |it: &&Value| {
            it["severity"] == "error" || it["code"].as_str().unwrap().starts_with("W04")
        };
        self.check()["diagnostics"].as_array().unwrap().iter().filter(is_wanted).cloned().collect()
    }

    #[track_caller]
    fn assert_clean(&self) {
        assert_eq!(self.findings(), [] as [Value; 0]);
    }

    /// Asserts that there is one finding, with this code and all these words, and returns the text
    /// that it marks.
    #[track_caller]
    fn assert_one(&self, code: &str, words: &[&str]) -> String {
        let findings = self.findings();
        let [finding] = &findings[..] else { panic!("{findings:#?}") };
        assert_eq!(finding["code"], code, "{finding:#}");
        assert!(words.iter().all(|word| finding.to_string().contains(word)), "{finding:#}");
        marked(&self.0.read(finding["file"].as_str().unwrap()), finding)
    }
}

fn keys(object: &Value) -> Vec<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}
