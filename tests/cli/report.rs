//! `solve --report`: the page, clicked through in a browser.

use crate::support::Folder;
use crate::support::tasks::{example, hostile_task};

fn with_report(folder: Folder, arguments: &str) -> Folder {
    let run = folder.run_line(&format!("solve --report out.html {arguments}"));
    assert_eq!(run.code, 0, "{run:?}");
    folder
}

#[test]
fn names_cannot_end_an_element_or_open_one() {
    let page = with_report(hostile_task(), "task.json --policy").read("out.html");
    assert_eq!((page.matches("<script").count(), page.matches("</script").count()), (2, 2));
    assert!(!page.contains("<!--") && !page.contains("<b>"));
    assert!(!page.contains(|it: char| it.is_control() && it != '\n'));
}

#[test]
fn without_a_solution_there_is_no_report() {
    let folder = example("apartment");
    let run = folder.run(&["solve", "problem.epddl", "--agent", "bob", "--report", "out.html"]);
    assert_eq!(run.code, 1);
    assert!(!folder.path("out.html").exists());
}

#[cfg(unix)]
mod in_chromium {
    use super::*;
    use crate::support::browser::Browser;
    use crate::support::solving::STUDY;
    use crate::support::tasks::HOSTILE_SHOWN;

    const BELL: &str = "(define (domain door) (:predicates (home) (rung))
          (:action ring :owner bob :effects (rung)))
        (define (problem call) (:domain door) (:agents ann bob)
          (:init (:and (home) ([C. All] (not (rung))) ([C. All] ([Kw. ann] (home)))))
          (:goal (and (rung) (imply (rung) ([Kw. ann] (home))))))";

    const LAMPS: &str =
        "(define (domain hall) (:types lamp) (:predicates (shines-brightly ?l - lamp))
          (:action look :parameters (?l - lamp) :observes (ann (shines-brightly ?l))))
        (define (problem last) (:domain hall) (:agents ann bob) (:objects (range 1 7) - lamp)
          (:init (:forall (?l - lamp) (shines-brightly ?l)))
          (:goal ([ann] (shines-brightly 7))))";

    #[test]
    fn a_reader_steps_through_by_mouse_and_keys_with_a_silent_console() {
        let Some(mut browser) = Browser::start() else { return };
        let mut open = |folder, arguments, read: fn(&mut Browser)| {
            let folder = with_report(folder, arguments);
            browser.open(&folder.path("out.html"));
            read(&mut browser);
            assert_eq!(browser.complaints(), [] as [&serde_json::Value; 0], "{arguments}");
        };
        open(example("apartment"), "problem.epddl", perspective_shift);
        open(example("letter"), "problem.epddl --agent a2 --policy", branches);
        open(example("coin"), "problem.epddl --policy", tree);
        open(example("false-belief"), "problem.epddl", false_belief);
        open(hostile_task(), "task.json --policy", hostile_names);
        open(Folder::new().with("task", BELL), "task --policy", a_shift_is_no_change);
        open(Folder::new().with("task", STUDY), "task", no_world);
        open(Folder::new().with("task", LAMPS), "task", cut_and_narrow);
        let solved = example("apartment");
        let problem = solved
            .read("problem.epddl")
            .replace("(:goal (bob-has-key))", "(:goal (key-under-mat))");
        open(solved.with("problem.epddl", problem), "problem.epddl", nothing_to_do);
    }

    fn perspective_shift(page: &mut Browser) {
        assert_eq!(page.texts("#headline"), ["anne performs (announce)"]);
        assert!(
            page.texts("#story")[0].ends_with("shifts to bob, whose view goes from 2 worlds to 1.")
        );
        assert_eq!(page.texts("#before .node.first"), ["key-under-mat"]);
        assert_eq!(page.texts("#before .node.second"), ["¬key-under-mat", "key-under-mat"]);
        assert_eq!(page.texts("#after .node.first"), ["key-under-mat"]);
        assert_eq!(
            page.texts("#knowledge tr"),
            ["anne no change", "bob now knows (key-under-mat)"]
        );
        assert_eq!(page.texts("#goal td"), ["(bob-has-key)", "✗ fails", "✗ fails"]);

        page.click("#before .views .second");
        assert_eq!(page.texts("#before .node.first").len(), 2);
        page.click("#next");
        assert_eq!(page.texts("#headline"), ["bob performs (try-take)"]);
        assert_eq!(page.texts("#goal td"), ["(bob-has-key)", "✗ fails", "✓ holds"]);
        assert_eq!(page.texts("button:disabled"), ["Next →"]);

        for (key, step) in [("ArrowRight", '2'), ("ArrowLeft", '1'), ("End", '2'), ("Home", '1')] {
            page.press(key);
            assert!(page.texts("[aria-current]")[0].starts_with(step), "{key}");
        }
        page.click("#trail button:last-of-type");
        page.click("#previous");
        assert_eq!(page.texts("#headline"), ["anne performs (announce)"]);
    }

    fn branches(page: &mut Browser) {
        assert_eq!(page.texts("#headline"), ["a1 performs (pass a1 a2)"]);
        let ways = ["if a2 knows (for a3) → (pass a2 a3)", "if (for a2) → goal · only imagined"];
        assert_eq!(page.texts("#branches button"), ways);
        page.click("#branches button:nth-child(2)");
        let story = &page.texts("#story")[0];
        assert!(story.starts_with("This cannot really happen"), "{story}");
        assert!(story.ends_with("The goal is reached."), "{story}");
        page.press("ArrowDown");
        assert_eq!(page.texts("#branches [aria-pressed=true]"), ways[..1]);
        page.press("End");
        assert_eq!(page.texts("#headline"), ["a2 performs (pass a2 a3)"]);
    }

    fn a_shift_is_no_change(page: &mut Browser) {
        assert_eq!(page.texts("#headline"), ["bob performs (ring)"]);
        assert!(
            page.texts("#story")[0]
                .starts_with("Before it acts, bob also reckons with 1 other world.")
        );
        let news = page.texts("#knowledge .news");
        assert_eq!(news, ["now knows (rung)", "now knows (rung)"]);
        let marks = [
            "(rung)",
            "✗ fails",
            "✓ holds",
            "(imply (rung) ([Kw. ann] (home)))",
            "✓ holds",
            "✓ holds",
        ];
        assert_eq!(page.texts("#goal td"), marks);
    }

    fn no_world(page: &mut Browser) {
        page.press("End");
        assert_eq!(
            page.texts(".lost"),
            ["Warning: tom considers no world possible, and so believes everything."]
        );
        assert_eq!(page.texts("#goal .vacuous").len(), 1);
        assert!(page.texts("#after .views").concat().contains("tom · no world"));
        assert!(page.texts("#after svg")[0].contains("no world for tom"));
    }

    fn cut_and_narrow(page: &mut Browser) {
        let notes = page.texts("#before .note").concat();
        assert!(notes.contains("with some that the action changes or rules out"), "{notes}");
        page.resize(400);
        let measures = page.evaluate(
            "[document.documentElement.scrollWidth, Math.min(...[...document.querySelectorAll('svg')]
                .map(it => it.getBoundingClientRect().width / it.viewBox.baseVal.width))]",
        );
        assert!(
            measures[0].as_f64() <= Some(400.0) && measures[1].as_f64() > Some(0.79),
            "{measures}"
        );
        page.press("End");
        let in_sight = page.evaluate(
            "[...document.querySelectorAll('figure')].map(figure => {
                const { left, right } = figure.querySelector('.designated').getBoundingClientRect();
                return left + right > 0 && left + right < 800;
            })",
        );
        assert_eq!(in_sight.to_string(), "[true,true]");
    }

    fn tree(page: &mut Browser) {
        let mut endings = Vec::new();
        for key in ["Home", "ArrowUp"] {
            page.press(key);
            page.press("End");
            endings.extend(page.texts("#headline"));
            page.press("ArrowLeft");
        }
        endings.sort();
        assert_eq!(endings, ["(whisper-heads ada ben)", "(whisper-tails ada ben)"]);
    }

    fn false_belief(page: &mut Browser) {
        page.press("End");
        assert!(page.texts("#knowledge").concat().contains("wrongly believes (marble-in basket)"));
    }

    fn hostile_names(page: &mut Browser) {
        for selector in ["h1", "#headline", "#before svg", "#knowledge", "#goal", "#trail"] {
            assert!(page.texts(selector)[0].contains(HOSTILE_SHOWN), "{selector}");
        }
    }

    fn nothing_to_do(page: &mut Browser) {
        page.press("ArrowRight");
        assert_eq!(page.texts("#headline"), ["The goal holds at the start"]);
    }
}
