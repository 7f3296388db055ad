//! `epddl solve`: known answers, the forms of its output, and its ways of ending.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::support::Folder;
use crate::support::solving::{solved, tasks};
use crate::support::tasks::chain;

#[test]
fn every_concept_has_its_known_optimal_length() {
    let concepts = ["", "--policy", "--coordination central", "--coordination central --policy"];
    let known = [
        ("apartment", [Some(2), Some(2), Some(1), Some(1)]),
        ("apartment --agent anne", [Some(2), Some(2), Some(1), Some(1)]),
        ("apartment --agent bob", [None; 4]),
        ("mute", [None, None, Some(1), Some(1)]),
        ("mute --agent anne", [None, None, Some(1), Some(1)]),
        ("letter --agent a1", [Some(2); 4]),
        ("letter --agent a2", [None, Some(2), None, Some(2)]),
        ("letter --agent a3", [None, Some(2), None, Some(2)]),
        ("mail-check", [None, Some(6), Some(2), Some(3)]),
    ];
    let folder = tasks();
    for (task, lengths) in known {
        for (concept, length) in concepts.into_iter().zip(lengths) {
            let result = solved(&folder, &format!("{task} {concept}"));
            let status = if length.is_some() { "solved" } else { "unsolvable" };
            assert_eq!(result["status"], status, "{task} {concept}");
            assert_eq!(result["length"], json!(length), "{task} {concept}");
            let greedy =
                solved(&folder, &format!("{task} {concept} --search greedy --memory-limit 200M"));
            assert_eq!(greedy["status"], status, "{task} {concept}");
            assert_ne!(greedy["optimal"], true);
        }
    }
}

#[test]
fn anne_must_tell_bob_unless_he_is_commanded() {
    let folder = tasks();
    assert_eq!(solved(&folder, "apartment")["plan"], json!(["announce", "try-take"]));
    assert_eq!(solved(&folder, "apartment --coordination central")["plan"], json!(["try-take"]));
}

#[test]
fn the_middle_agent_plans_to_pass_the_letter_on_only_if_it_is_for_the_third() {
    let result = solved(&tasks(), "letter --agent a2 --policy");
    let rule = |rule: &Value| {
        let state = &rule["state"];
        let world = &state["worlds"][state["designated"][0].as_u64().unwrap() as usize];
        format!("{} {} {world}", rule["agent"], rule["action"]).replace('"', "")
    };
    let mut rules: Vec<_> = result["policy"].as_array().unwrap().iter().map(rule).collect();
    rules.sort();
    let expected = [
        "a1 pass_a1_a2 [at_a1,for_a2]",
        "a1 pass_a1_a2 [at_a1,for_a3]",
        "a2 pass_a2_a3 [at_a2,for_a3]",
    ];
    assert_eq!(rules, expected);
}

#[test]
fn alice_names_five_hands_and_bob_names_the_card_of_eve() {
    let result = solved(&tasks(), "russian-cards --agent alice --policy");
    let agents = result["policy"].as_array().unwrap().iter().map(|rule| &rule["agent"]);
    assert_eq!(result["length"], 2);
    assert_eq!(Vec::from_iter(agents), ["alice", "bob", "bob", "bob", "bob"]);
}

#[test]
fn a_task_without_owners_gets_a_tree_and_can_be_given_owners() {
    let folder = tasks();
    let tree = solved(&folder, "errand --policy");
    assert_eq!((&tree["coordination"], &tree["length"]), (&json!("central"), &json!(4)));
    assert_eq!(tree["tree"][0]["action"], "look_ann");
    let policy = solved(&folder, "errand --policy --infer-owners");
    assert_eq!((&policy["coordination"], &policy["length"]), (&json!("implicit"), &json!(4)));
    assert!(
        folder.run_line("solve errand --coordination implicit").stderr.contains("--infer-owners")
    );
}

#[test]
fn a_task_without_actions_is_solved_or_not_by_its_start() {
    let unreachable = chain(&[]).replace(r#""w":["p0"]"#, r#""w":[]"#);
    let folder = Folder::new().with("done", chain(&[])).with("stuck", unreachable);
    for flags in ["", "--policy", "--coordination implicit", "--coordination implicit --policy"] {
        assert_eq!(solved(&folder, &format!("done {flags}"))["length"], 0, "{flags}");
        assert_eq!(solved(&folder, &format!("stuck {flags}"))["status"], "unsolvable", "{flags}");
    }
}

#[test]
fn no_technique_changes_a_length() {
    let flags = "--disable relevance,public-atoms,dead-ends,symmetry,decomposition,heuristic";
    assert_eq!(solved(&tasks(), &format!("mail-check --policy --threads 2 {flags}"))["length"], 6);
}

#[test]
fn novelty_can_still_be_disabled_and_counted() {
    let result = solved(&tasks(), "apartment --search greedy --disable novelty");
    assert_eq!((&result["length"], &result["stats"]["fired"]["novelty"]), (&json!(2), &json!(0)));
}

/// Restacking on three stands has many plateaus, which greedy search crosses sooner than walks do.
#[test]
fn random_walks_wait_out_short_plateaus() {
    let stacked = |towers: [&str; 3]| {
        let pairs = towers.into_iter().flat_map(|tower| tower.chars().zip(tower.chars().skip(1)));
        String::from_iter(pairs.map(|(lower, upper)| format!("(on {upper} {lower})")))
    };
    let (start, goal) =
        (stacked(["xdckiab", "yel", "zfgjh"]), stacked(["xcj", "yledhafgi", "zbk"]));
    let task = format!(
        "(define (domain stacks) (:types crate stand)
           (:predicates (on ?c - crate ?o - object) (free ?o - object))
           (:action shift :parameters (?c - crate ?from ?to - object)
             :precondition (and (on ?c ?from) (free ?c) (free ?to))
             :effects (:and (on ?c ?to) (free ?from) (not (on ?c ?from)) (not (free ?to)))))
         (define (problem restack) (:domain stacks) (:agents crane)
           (:objects a b c d e f g h i j k l - crate x y z - stand)
           (:init :worlds (w) :relations (crane (w w))
             :labels (w (:and {start} (free b) (free l) (free h))) :designated (w))
           (:goal (and {goal})))"
    );
    let flags = "stacks.epddl --search greedy --disable portfolio,shortening --format json";
    let result =
        Folder::new().with("stacks.epddl", task).run_line(&format!("solve {flags}")).json();
    assert_eq!(result["status"], "solved");
    assert_eq!(result["stats"]["fired"]["random-walks"], 0);
}

#[test]
fn each_way_of_ending_has_its_exit_code_and_status() {
    let folder = tasks();
    for (flags, code, status) in [
        ("apartment", 0, "solved"),
        ("apartment --max-depth 2", 0, "solved"),
        ("mute", 1, "unsolvable"),
        ("missing", 2, "error"),
        ("apartment --agent carl", 2, "error"),
        ("errand --coordination implicit", 2, "error"),
        ("false-belief --infer-owners --policy", 2, "error"),
        ("apartment --plan-file no/such/folder/plan", 2, "error"),
        ("apartment --max-depth 1", 3, "limit"),
        ("mail-check --policy --max-depth 5", 3, "limit"),
        ("russian-cards --time-limit 0", 3, "limit"),
        ("russian-cards --memory-limit 1M", 3, "limit"),
    ] {
        assert_eq!(folder.run_line(&format!("solve {flags}")).code, code, "{flags}");
        let ended = folder.run_line(&format!("solve {flags} --format json"));
        assert_eq!((ended.code, &ended.json()["status"]), (code, &json!(status)), "{flags}");
        assert_eq!(ended.stderr, "", "{flags}");
    }
    for flags in ["--search best", "--threads 0", "--disable luck", "--max-depth -1"] {
        assert_eq!(folder.run_line(&format!("solve apartment {flags}")).code, 2, "{flags}");
    }
}

#[test]
fn a_limit_says_how_far_the_search_got() {
    let folder = tasks();
    let result = solved(&folder, "apartment --max-depth 1");
    assert_eq!((&result["limit"], &result["stats"]["lower_bound"]), (&json!("depth"), &json!(2)));
    let text = folder.run_line("solve apartment --max-depth 1").stdout;
    assert!(text.contains("no solution has fewer than 2 actions"), "{text}");
    let early = folder.run_line("solve russian-cards --time-limit 0").stderr;
    assert!(early.contains("time limit") && early.contains("the search had not begun"), "{early}");
}

#[test]
fn solutions_read_as_instructions() {
    let folder = tasks();
    let lines = [
        "apartment",
        "apartment --agent anne --policy",
        "letter --agent a2 --policy",
        "mail-check --policy --coordination central",
        "errand --policy",
        "errand --policy --infer-owners",
    ];
    assert_snapshot!(folder.transcript("solve", &lines));
}

#[test]
fn no_solution_comes_with_reasons() {
    let lines = ["mute", "mute --policy", "apartment --agent bob", "errand"];
    assert_snapshot!(tasks().transcript("solve", &lines));
}

#[test]
fn the_reasons_are_in_the_json_too() {
    let folder = tasks();
    let reasons = &solved(&folder, "mute")["reasons"];
    assert_eq!(reasons["complete"], true);
    assert_eq!(reasons["goals_never_reached"][0]["formula"], "(bob-has-key)");
    assert_eq!(reasons["goals_never_reached"][0]["line"], 13);
    assert_eq!(reasons["central"]["plan"], json!(["try-take"]));
    assert_eq!(reasons["central"]["failure"]["agent"], "bob");
    assert_eq!(reasons["try_policy"], false);
    let reasons = &solved(&folder, "errand")["reasons"];
    let never = json!(["light_ann", "dim_ann", "lock_ann", "leave_ann"]);
    assert_eq!((&reasons["actions_never_applied"], &reasons["try_policy"]), (&never, &json!(true)));
}

#[test]
fn a_look_that_was_cut_off_says_so() {
    let switches = String::from_iter((0..24).map(|index| format!(" s{index}")));
    let task = format!(
        "(define (domain panel) (:predicates (on ?s) (won))
           (:event flipped :parameters (?s) :effects (on ?s))
           (:action flip :parameters (?s) :outcomes (flipped ?s)))
         (define (problem hopeless) (:domain panel) (:agents ann) (:objects{switches})
           (:init ([C. All] (and (not (won)) (forall (?s) (not (on ?s))))))
           (:goal (won)))"
    );
    let folder = Folder::new().with("panel", task);
    let (first, second) = (folder.run_line("solve panel"), folder.run_line("solve panel"));
    assert_eq!((first.code, &first.stdout), (1, &second.stdout));
    assert!(first.stdout.contains("too many to look at all"), "{first:?}");
    assert!(first.stdout.contains("`(won)` never holds"), "{first:?}");
}

#[test]
fn a_look_that_was_cut_off_says_never_only_of_what_is_proved() {
    let task = "(define (domain ladder) (:types rung switch)
          (:predicates (at ?r - rung) (on ?s - switch) (wings))
          (:action flip :parameters (?s - switch) :effects (on ?s))
          (:action climb :parameters (?r ?s - rung | (= (+ ?r 1) ?s))
            :precondition (at ?r) :effects (:and (at ?s) (not (at ?r))))
          (:action fly :precondition (wings) :effects (at 1)))
        (define (problem high) (:domain ladder) (:agents ann)
          (:objects (range 1 700) - rung (range 1 24) - switch)
          (:init (:and (:closed-world) ([C. All] (at 1))))
          (:goal (and (at 700) (wings))))";
    let reasons = &solved(&Folder::new().with("task", task), "task")["reasons"];
    assert_eq!(reasons["complete"], false);
    assert_eq!(reasons["actions_never_applied"], json!(["fly"]));
    let never = reasons["goals_never_reached"].as_array().unwrap();
    assert_eq!(Vec::from_iter(never.iter().map(|it| &it["formula"])), ["(wings)"]);
}

#[test]
fn an_announcement_has_to_be_true_in_all_designated_worlds() {
    let task = "(define (domain riddle) (:predicates (day ?d))
          (:action deny :parameters (?d) :precondition (not (day ?d))))
        (define (problem birthday) (:domain riddle) (:agents ann) (:objects mon tue wed)
          (:init ([C. All] (exactly 1 (?d) (day ?d))))
          (:goal (exists (?d) ([ann] (day ?d)))))";
    let folder = Folder::new().with("task", task);
    let text = folder.run_line("solve task").stdout;
    assert!(text.contains("true in all 3 designated worlds, and it is in only 2"), "{text}");
    assert!(text.contains("`(exists (?d) ([ann] (day ?d)))` never holds"), "{text}");
    let first = &solved(&folder, "task")["reasons"]["actions_partly_possible"][0];
    assert_eq!(first, &json!({"action": "deny_mon", "possible": 2, "designated": 3}));
}

#[test]
fn the_conjuncts_that_conflict_are_named() {
    let task = "(define (domain seesaw) (:predicates (up ?s) (painted ?s))
          (:action paint :parameters (?s) :effects (painted ?s))
          (:action tip :parameters (?s ?t | (/= ?s ?t)) :effects (:and (up ?s) (not (up ?t)))))
        (define (problem both) (:domain seesaw) (:agents ann) (:objects left right)
          (:init (:closed-world))
          (:goal (forall (?s) (and (painted ?s) (up ?s)))))";
    let reasons = &solved(&Folder::new().with("task", task), "task")["reasons"];
    let conflict = reasons["goals_in_conflict"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(conflict.iter().map(|it| &it["formula"])),
        ["(up left)", "(up right)"]
    );
}

#[test]
fn a_policy_forks_only_where_its_actions_differ() {
    let task = "(define (domain phone) (:predicates (secret ?i - agent))
          (:action tell :parameters (?i ?j - agent | (/= ?i ?j)) :owner ?i :observes (?j (secret ?i))))
        (define (problem news) (:domain phone) (:agents ann bob cy)
          (:init (:forall (?i - agent) ([C. All] ([Kw. ?i] (secret ?i)))))
          (:goal (and ([Kw. cy] (secret ann)) ([Kw. cy] (secret bob)))))";
    let folder = Folder::new().with("task", task);
    for flags in ["", "--compact", "--coordination central"] {
        let text = folder.run_line(&format!("solve task --policy {flags}")).stdout;
        let mut lines: Vec<_> = text.lines().skip(1).collect();
        lines.sort_unstable();
        assert_eq!(lines, ["ann does (tell ann cy)", "bob does (tell bob cy)"], "{flags}");
    }
}

#[test]
fn a_policy_with_thousands_of_cases_that_act_alike_is_one_line() {
    let task = "(define (domain wide) (:types bit) (:predicates (on ?b - bit) (gone))
          (:action go :owner ann :effects (gone)))
        (define (problem all) (:domain wide) (:agents ann) (:objects (range 1 11) - bit)
          (:init (:and ([C. All] (not (gone))) (:forall (?b - bit) ([C. All] ([Kw. ann] (on ?b))))))
          (:goal (gone)))";
    let folder = Folder::new().with("task", task);
    let text = folder.run_line("solve task --policy --report out.html").stdout;
    assert_eq!(Vec::from_iter(text.lines().skip(1)), ["ann does (go)"]);
    assert_eq!(folder.read("out.html").matches("<template>").count(), 2);
}

#[test]
fn a_text_plan_reads_back_whatever_its_names_hold() {
    let names = ["a b", "(c)", "d;e", "\"f\\", "", "g\nh", "\u{1b}[2J", "i\u{a0}j", "1.", "żółw"];
    let folder = Folder::new().with("odd", chain(&names));
    let text = folder.run_line("solve odd --stats --plan-file plan").stdout;
    assert!(!text.contains('\u{1b}') && text.contains("(żółw)"), "{text}");
    let valid = "valid plan of length 10\n";
    assert_eq!(folder.feed(&["validate", "odd", "--plan-file", "-"], &text).stdout, valid);
    assert_eq!(folder.run_line("validate odd --plan-file plan").stdout, valid);
    assert_eq!(solved(&folder, "odd --policy")["length"], 10);
}

#[test]
fn files_are_written_only_for_a_solution() {
    let folder = tasks().with("plan", "old");
    folder.run_line("solve mute --plan-file plan --report page");
    folder.run_line("solve apartment --max-depth 1 --plan-file plan --report page");
    assert_eq!((folder.read("plan").as_str(), folder.path("page").exists()), ("old", false));
    folder.run_line("solve apartment --plan-file plan --report page");
    assert_eq!(folder.read("plan"), "[\n  \"announce\",\n  \"try-take\"\n]\n");
    assert!(folder.path("page").exists());
    folder.run_line("solve letter --agent a2 --policy --plan-file plan");
    let verdict = folder.run_line("validate letter --plan-file plan").stdout;
    assert_eq!(verdict, "valid implicit policy of length 2 from a2's view\n");
}

#[test]
fn a_solution_is_printed_even_if_it_cannot_be_stored() {
    let failed = tasks().run_line("solve apartment --plan-file no/such/folder/plan");
    assert!(
        failed.stdout.contains("(announce)") && failed.stderr.contains("no/such"),
        "{failed:?}"
    );
}

#[test]
fn statistics_give_counts_and_phases() {
    let folder = tasks();
    let stats = &solved(&folder, "mail-check --policy")["stats"];
    let phases = stats["phases"].as_object().unwrap();
    assert_eq!(Vec::from_iter(phases.keys()), ["parse", "lower", "ground", "prepare", "search"]);
    assert!(stats["expanded"].as_u64() > Some(0) && stats["seconds"].as_f64() > Some(0.0));
    let text = folder.run_line("solve mail-check --policy --stats").stdout;
    assert!(text.contains(&format!("; expanded {},", stats["expanded"])), "{text}");
}

#[test]
fn a_plan_that_rests_on_a_fallback_type_gets_one_warning() {
    let task = "
        (define (domain nap) (:predicates (awake) (tossed) (rung))
          (:event wakes :effects (:and (tossed) (awake)))
          (:event sleeps :effects (tossed))
          (:event rings :precondition (tossed) :effects (rung))
          (:action toss :parameters () :outcomes (:and (wakes) (sleeps)))
          (:action ring :parameters () :outcomes (rings)
            :observability-conditions (bo (if (awake) Fully else Oblivious))))
        (define (problem noon) (:domain nap) (:agents bo)
          (:init ([C. All] (not (or (awake) (tossed) (rung)))))
          (:goal (rung)))";
    let folder = Folder::new().with("nap", task);
    for line in ["solve nap", "validate nap -a toss ring ring"] {
        let warned = folder.run_line(line);
        assert_eq!((warned.code, warned.stderr.matches("W0407").count()), (0, 1), "{warned:?}");
        assert!(warned.stderr.contains("at step 2"), "{warned:?}");
        assert_eq!(folder.run_line(&format!("{line} --quiet")).stderr, "");
    }
}
