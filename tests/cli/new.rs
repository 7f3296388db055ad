//! `epddl new`.

use crate::support::Folder;

#[test]
fn a_new_task_is_solved_by_the_command_that_it_offers() {
    let folder = Folder::new();
    let run = folder.run(&["new", "."]);
    let offered = run.stdout.trim_end().rsplit_once("try: epddl ").unwrap().1;
    assert_eq!(folder.run_line(offered).code, 0);
}

#[test]
fn the_starter_needs_a_policy_only_without_the_line_that_says_so() {
    let folder = Folder::new();
    folder.run(&["new", "."]);
    let result = |flags| {
        folder
            .run_line(&format!("solve problem.epddl --deny-warnings --format json {flags}"))
            .json()
    };
    assert_eq!(result("")["length"], 2);
    let problem =
        folder.read("problem.epddl").replace("([C. All] ([Kw. ada] (parcel-at back)))", "");
    std::fs::write(folder.path("problem.epddl"), problem).unwrap();
    assert_eq!(result("")["status"], "unsolvable");
    assert_eq!(result("--policy")["length"], 3);
}

#[test]
fn new_replaces_nothing_and_leaves_nothing_half_done() {
    let folder = Folder::new().with("mine/problem.epddl", "my work");
    let run = folder.run(&["new", "mine"]);
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("replaces nothing"), "{}", run.stderr);
    assert_eq!(folder.read("mine/problem.epddl"), "my work");
    assert!(!folder.path("mine/domain.epddl").exists());
    assert_eq!(folder.run(&["new", "mine/problem.epddl"]).code, 2);
    assert_eq!(folder.read("mine/problem.epddl"), "my work");
}

#[test]
fn a_misspelt_example_gets_a_suggestion() {
    let folder = Folder::new();
    let run = folder.run(&["new", "flat", "--example", "appartment"]);
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("a similar value exists: 'apartment'"), "{}", run.stderr);
    assert!(!folder.path("flat").exists());
}
