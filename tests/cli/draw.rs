//! `epddl draw`: what is drawn, and that Graphviz reads it.

use crate::support::tasks::{HOSTILE, HOSTILE_SHOWN, example, hostile_task};
use crate::support::{Folder, Run, tool};

fn draw(folder: &Folder, arguments: &str) -> Run {
    folder.run_line(&format!("draw -q {arguments}"))
}

fn svg(folder: &Folder, arguments: &str) -> String {
    let run = draw(folder, &format!("-o out.svg {arguments}"));
    assert_eq!((run.code, &*run.stdout, &*run.stderr), (0, "", ""));
    folder.read("out.svg")
}

/// The character data of some markup, piece by piece.
fn texts(markup: &str) -> Vec<String> {
    let pieces = markup.split('<').filter_map(|piece| Some(piece.split_once('>')?.1.trim()));
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&#45;", "-"),
        ("&amp;", "&"),
    ];
    let decoded = |text: &str| {
        entities.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to))
    };
    pieces.filter(|text| !text.is_empty() && *text != ">]").map(decoded).collect()
}

/// Each edge of a DOT picture, as `n0 -> n1 none bob`.
fn edges(folder: &Folder, arguments: &str) -> Vec<String> {
    let dot = draw(folder, arguments).stdout;
    let edge = |line: &str| {
        let (ends, rest) = line.trim().split_once(" [dir=")?;
        let label = texts(rest).into_iter().next().unwrap_or_default();
        Some(format!("{ends} {} {label}", rest.split(',').next()?))
    };
    dot.lines().filter_map(edge).collect()
}

fn times(picture: &str, text: &str) -> usize {
    texts(picture).iter().filter(|piece| *piece == text).count()
}

#[test]
fn the_picture_in_the_readme_is_up_to_date() {
    let drawn = svg(&example("apartment"), "problem.epddl --agent bob");
    assert_eq!(drawn, include_str!("../../docs/apartment.svg").replace("\r\n", "\n"));
}

#[test]
fn under_s5_a_class_is_a_chain_that_agents_share() {
    let folder = example("mail-tell");
    let chain = ["n0 -> n1", "n1 -> n2", "n2 -> n3", "n3 -> n4"];
    assert_eq!(edges(&folder, "problem.epddl"), chain.map(|it| format!("{it} none all but a1")));
    assert_eq!(draw(&folder, "problem.epddl").stdout.matches("peripheries=2").count(), 1);
    let picture = svg(&folder, "problem.epddl");
    assert_eq!((times(&picture, "True in every world"), times(&picture, "at a1")), (1, 1));
}

#[test]
fn a_false_belief_is_an_arrow() {
    let arguments = "problem.epddl --after leave_sally move_anne_basket_box";
    let arrows = edges(&example("false-belief"), arguments);
    assert_eq!(arrows, ["n0 -> n0 forward sally", "n1 -> n0 forward sally"]);
}

#[test]
fn an_event_model_shows_preconditions_effects_and_who_is_confused() {
    let folder = example("apartment");
    assert_eq!(edges(&folder, "problem.epddl --action try-take"), ["n0 -> n1 none anne"]);
    let words = texts(&svg(&folder, "problem.epddl --action (try-take)")).join(" ");
    let found =
        "(key-found) precondition (key-under-mat) effects (not (key-under-mat)) (bob-has-key)";
    assert!(words.contains(found) && words.contains("anne: Partially"), "{words}");
}

#[test]
fn a_policy_is_the_same_solved_or_read_from_a_file() {
    let folder = example("letter");
    let solved = svg(&folder, "problem.epddl --agent a2 --policy");
    assert_eq!((times(&solved, "if a2 knows (for a3)"), times(&solved, "goal")), (1, 2));
    folder.run(&["solve", "problem.epddl", "--agent", "a2", "--policy", "--plan-file", "p.json"]);
    assert_eq!(svg(&folder, "problem.epddl --plan-file p.json"), solved);
    assert_eq!(times(&solved, "only imagined"), 1);
    folder.run_line("solve problem.epddl --agent a2 --policy --compact --plan-file c.json");
    assert_eq!(svg(&folder, "problem.epddl --plan-file c.json"), solved);
}

#[test]
fn a_large_model_is_summarised_and_says_so() {
    let atoms: String = (0..13).map(|index| format!("(p{index})")).collect();
    let agents: String = (0..100).map(|index| format!(" a{index}")).collect();
    let sees: String =
        (0..100).map(|it| format!("([C. All] ([Kw. a{it}] (p{})))", it % 13)).collect();
    let task = format!(
        "(define (domain d) (:predicates {atoms}))
         (define (problem p) (:domain d) (:agents{agents}) (:init (:and {sees})) (:goal (p0)))"
    );
    let picture = svg(&Folder::new().with("task.epddl", task), "task.epddl");
    assert_eq!(times(&picture, "Summary: 12 of 8192 worlds shown"), 1);
    assert!(picture.len() < 40_000);
    for count in ["Of the 8192 worlds", "8192 are designated", "each agent considers 8192 possible"]
    {
        assert_eq!(times(&picture, count), 1, "{count}");
    }
}

#[test]
fn a_cut_picture_shows_a_world_that_the_action_changed() {
    let task = "(define (domain hall) (:types lamp) (:predicates (lit ?l - lamp) (blown))
          (:action test :effects (when (forall (?l - lamp) (lit ?l)) (blown))))
        (define (problem dark) (:domain hall) (:agents ann) (:objects (range 1 7) - lamp)
          (:init (:and ([C. All] (not (blown))) (:forall (?l - lamp) (not (lit ?l)))))
          (:goal (blown)))";
    let picture = svg(&Folder::new().with("task", task), "task --after test");
    assert_eq!(
        (times(&picture, "Summary: 12 of 128 worlds shown"), times(&picture, "blown")),
        (1, 1)
    );
}

#[test]
fn a_long_plan_is_cut_short_and_says_so() {
    let plan = "(announce)\n".repeat(70) + "(try-take)";
    let picture = svg(&example("apartment").with("plan", plan), "problem.epddl --plan-file plan");
    assert_eq!(times(&picture, "Summary: 60 of 71 steps shown"), 1);
}

#[test]
fn with_nothing_to_draw_the_old_file_stays() {
    let folder = example("apartment").with("out.svg", "old").with("plan", "(try-take)");
    for (arguments, code, reason) in [
        ("--solution --agent bob", 1, "there is no implicit plan"),
        ("--plan-file plan", 1, "bob cannot count on"),
        ("--solution --max-depth 1", 3, "depth limit"),
        ("--action anounce", 2, "did you mean `announce`"),
        ("--after try-take announce", 2, "step 2"),
        ("--action announce --solution", 2, "cannot be used with"),
        ("--coordination central", 2, "--solution"),
    ] {
        let run = draw(&folder, &format!("problem.epddl -o out.svg {arguments}"));
        assert!(run.code == code && run.stderr.contains(reason), "{arguments}: {run:?}");
        assert_eq!(folder.read("out.svg"), "old");
    }
    let run = draw(&folder, "problem.epddl -o out.png");
    assert!(run.code == 2 && run.stderr.contains("`.svg`") && !folder.path("out.png").exists());
}

/// The state, the action and the policy of the hostile task.
fn hostile_pictures(file: &str) -> [String; 3] {
    let folder = hostile_task();
    [&[][..], &["--action", HOSTILE], &["--policy"]].map(|flags| {
        let run = folder.run(&[&["draw", "task.json", "-o", file], flags].concat());
        assert_eq!(run.code, 0, "{run:?}");
        folder.read(file)
    })
}

fn shows_hostile_names(svg: &str) -> bool {
    texts(svg).iter().filter(|text| text.contains(HOSTILE_SHOWN)).count() >= 3
}

#[test]
fn names_stay_text_in_svg() {
    for picture in hostile_pictures("out.svg") {
        assert!(!picture.contains(|it: char| it.is_control() && it != '\n' || it == '\u{FFFF}'));
        let tags = picture.split('<').skip(1).filter_map(|it| it.split([' ', '>']).next());
        for tag in tags.map(|tag| tag.trim_start_matches('/')) {
            assert!(["svg", "g", "rect", "path", "text"].contains(&tag), "{tag}");
        }
        assert!(shows_hostile_names(&picture), "{picture}");
    }
}

#[test]
fn graphviz_accepts_every_kind_of_picture_and_keeps_names_as_text() {
    let Some(dot) = tool(&["dot"]) else { return };
    let mut pictures = Vec::from(hostile_pictures("out.dot"));
    for (name, action, solving) in [
        ("apartment", "try-take", "--solution"),
        ("coin", "peek_ada", "--policy"),
        ("corridor", "park_red", "--policy --agent red"),
        ("doorbell", "answer_ada", "--policy"),
        ("false-belief", "move_anne_basket_box", "--after leave_sally move_anne_basket_box"),
        ("gossip", "call_ada_ben", "--after call_ada_ben"),
        ("letter", "pass_a1_a2", "--policy --agent a2"),
        ("lever", "pull-left_middle_left", "--agent lena"),
        ("mail-check", "check_a2", "--policy"),
        ("mail-tell", "pass_a1_a2", "--policy --agent a2"),
        ("muddy-children", "ask_ada", "--policy"),
        ("russian-cards", "name-card_c6", "--agent alice"),
    ] {
        let folder = example(name);
        for flags in ["", &format!("--action {action}"), solving] {
            let run = draw(&folder, &format!("problem.epddl {flags}"));
            assert_eq!(run.code, 0, "{name} {flags}: {run:?}");
            pictures.push(run.stdout);
        }
    }
    // Graphviz is slow to start, so one run gets them all.
    let output = assert_cmd::Command::new(dot).arg("-Tsvg").write_stdin(pictures.concat()).unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let rendered = String::from_utf8(output.stdout).unwrap();
    let rendered: Vec<_> = rendered.split("<svg").skip(1).collect();
    assert_eq!(rendered.len(), pictures.len());
    assert!(rendered.iter().all(|svg| svg.contains(r#"class="node""#)));
    assert!(rendered[..3].iter().all(|svg| shows_hostile_names(svg)));
}
