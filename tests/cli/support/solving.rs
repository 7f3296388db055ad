//! The tasks on which `solve` and `validate` are tried, and solutions that have been checked.

use serde_json::Value;

use super::Folder;
use super::tasks::example_texts;

const APARTMENT: &str = "\
(define (domain apartment)
  (:constants anne bob - agent)
  (:predicates (key-under-mat) (bob-has-key))
  (:event key-found :precondition (key-under-mat)
    :effects (:and (bob-has-key) (not (key-under-mat))))
  (:event key-missing :precondition (not (key-under-mat)))
  (:event told :precondition (key-under-mat))
  (:action announce :parameters () :owner anne :outcomes (told))
  (:action try-take :parameters () :owner bob :outcomes (:and (key-found) (key-missing))
    :observability-conditions (:and (bob Fully) (anne Partially))))
(define (problem borrow) (:domain apartment)
  (:init (:and (key-under-mat)
               ([C. All] (not (bob-has-key)))
               ([C. All] ([Kw. anne] (key-under-mat)))))
  (:goal (bob-has-key)))
";

/// Whatever ann finds behind the door, she ends by locking up and leaving.
const ERRAND: &str = "\
(define (domain errand)
  (:predicates (dark) (looked) (fixed) (locked) (gone))
  (:event sees-dark :precondition (dark) :effects (looked))
  (:event sees-light :precondition (not (dark)) :effects (looked))
  (:event lit :precondition (and (looked) (dark)) :effects (:and (fixed) (not (dark))))
  (:event dimmed :precondition (and (looked) (not (dark))) :effects (fixed))
  (:event locks :precondition (fixed) :effects (locked))
  (:event leaves :precondition (locked) :effects (gone))
  (:action look :parameters (?i - agent) :outcomes (:and (sees-dark) (sees-light)))
  (:action light :parameters (?i - agent) :outcomes (lit))
  (:action dim :parameters (?i - agent) :outcomes (dimmed))
  (:action lock :parameters (?i - agent) :outcomes (locks))
  (:action leave :parameters (?i - agent) :outcomes (leaves)))
(define (problem evening) (:domain errand) (:agents ann)
  (:init (:and ([C. All] (<Kw. ann> (dark)))
               ([C. All] (not (or (looked) (fixed) (locked) (gone))))))
  (:goal (gone)))
";

/// Tom misses that the lamp is switched on, and then hears that it is.
pub const STUDY: &str = "\
(define (domain study)
  (:predicates (lit) (code))
  (:action switch :effects (lit) :observability-conditions (:and (ann Fully) (default Oblivious)))
  (:action mention :precondition (lit)))
(define (problem dusk) (:domain study) (:agents ann tom)
  (:init (:and (code) ([C. All] (not (lit))) ([C. All] (<Kw. tom> (code)))))
  (:goal ([tom] (lit))))
";

/// Each task as one file named after it.
pub fn tasks() -> Folder {
    let mute = APARTMENT.lines().filter(|line| !line.contains("told"));
    let folder = Folder::new()
        .with("apartment", APARTMENT)
        .with("mute", mute.collect::<Vec<_>>().join("\n"))
        .with("study", STUDY)
        .with("errand", ERRAND);
    let names = ["letter", "mail-check", "coin", "false-belief", "russian-cards"];
    names.into_iter().fold(folder, |folder, name| folder.with(name, example_texts(name).concat()))
}

/// The result of `solve TASK FLAGS`. A solution has to pass `validate` with the extent it states.
pub fn solved(folder: &Folder, task_and_flags: &str) -> Value {
    let found = folder.run_line(&format!("solve {task_and_flags} --format json"));
    let result = found.json();
    if result["status"] == "solved" {
        let task = task_and_flags.split(' ').next().unwrap();
        let line = ["validate", task, "--plan-file", "-", "--format", "json"];
        let verdict = folder.feed(&line, &found.stdout).json();
        assert_eq!(verdict["status"], "valid", "{task_and_flags}: {verdict}");
        assert_eq!(verdict["length"], result["length"], "{task_and_flags}");
        assert_eq!(verdict["cost"], result["cost"], "{task_and_flags}");
    }
    result
}
