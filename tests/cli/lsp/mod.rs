//! `epddl lsp`, over standard input and output.

mod client;
mod completion;
mod diagnostics;
mod names;
mod protocol;
mod workspace;

use client::Editor;

use crate::support::Folder;
use crate::support::tasks::TOUR;

const DOMAIN: &str = "vault.epddl";
const DAY: &str = "my problems/day.epddl";
const NIGHT: &str = "my problems/night.epddl";
const LIBRARY: &str = "shelf/signals.epddl";

const DOMAIN_TEXT: &str = "\
(define (domain vault)
  (:action-type-libraries signals basic)
  (:types room)
  (:predicates
    ; The alarm is on.
    (armed)
    (in ?g - agent ?r - room)
    (:fact guards ?g - agent))

  (:event flip
    :parameters (?g - agent)
    :precondition (and ([?g] (armed)) (exists (?r - room) (in ?g ?r)))
    :effects (not (armed)))

  (:action disarm
    :parameters (?g - agent | (guards ?g))
    :action-type (loud (flip ?g))
    :observability-conditions (:and (ida Hears) (default Hears))))
";

const LIBRARY_TEXT: &str = "\
(define (action-type-library signals)
  (:action-type loud
    :events (?e)
    :observability-types (Hears)
    :relations (Hears (?e ?e))
    :designated (?e)
    :conditions (?e (:non-trivial-postconditions))))
";

fn problem(name: &str) -> String {
    format!(
        "\
(define (problem {name})
  (:domain vault)
  (:agents ida max)
  (:objects hall - room)
  (:facts-init (guards ida))
  (:init ([C. All] (and (armed) (in ida hall))))
  (:goal (not (armed))))
"
    )
}

/// A domain, two problems below it, and a library in another folder. None is open.
fn editor() -> Editor {
    let folder = Folder::new().with(DOMAIN, DOMAIN_TEXT).with(LIBRARY, LIBRARY_TEXT);
    Editor::start(folder.with(DAY, problem("day")).with(NIGHT, problem("night")))
}
