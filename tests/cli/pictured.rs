//! What the tests of pictures, questions and the report share: tasks, and the programs that read
//! our output.

use std::path::PathBuf;

use serde_json::json;

use crate::support::Folder;

/// A name that breaks out of DOT, XML, HTML, a script or a terminal if it is not escaped.
pub const HOSTILE: &str = "\"'\\N\\</script><!--<b>&lt;]]>\n\u{1b}[2J\u{FFFF}";
/// How its start looks in a picture.
pub const HOSTILE_SHOWN: &str = r#""'\N\</script><!--<b>&lt;]]>\n\u{1b}[2J"#;

/// A folder with the `domain.epddl` and `problem.epddl` of an example.
pub fn example(name: &str) -> Folder {
    ["domain.epddl", "problem.epddl"].into_iter().fold(Folder::new(), |folder, file| {
        let path = format!("{}/domains/{name}/{file}", env!("CARGO_MANIFEST_DIR"));
        folder.with(file, std::fs::read(path).unwrap())
    })
}

/// A folder with a `task.json` in which every name is hostile, and one is empty. One agent looks
/// at an atom, and then knows it.
pub fn hostile_task() -> Folder {
    let [agent, atom, world, event, kind] = [1, 2, 3, 4, 5].map(|it| format!("{it}{HOSTILE}\0"));
    let task = json!({
        "planning-task-info": {"problem": HOSTILE, "domain": HOSTILE},
        "language": {"atoms": [&atom], "agents": [&agent]},
        "initial-state": {
            "worlds": [&world, ""],
            "relations": {&agent: {&world: [&world, ""], "": [&world, ""]}},
            "labels": {&world: [&atom], "": []},
            "designated": [&world, ""],
        },
        "actions": {HOSTILE: {
            "owner": &agent,
            "events": [&event, "no"],
            "relations": {&kind: {&event: [&event], "no": ["no"]}},
            "designated": [&event, "no"],
            "preconditions": {
                &event: {"formula": &atom},
                "no": {"formula": {"connective": "not", "formula": &atom}},
            },
            "effects": {&event: null, "no": null},
            "observability-conditions": {&agent: {&kind: {"formula": "true"}}},
        }},
        "goal": {"formula": {"modality-name": "Kw.box", "modality-index": [&agent], "formula": &atom}},
    });
    Folder::new().with("task.json", task.to_string())
}

/// The first of the programs that is on the PATH. Without one the test is skipped, unless
/// `EPDDL_REQUIRE_TOOLS` is set.
pub fn tool(names: &[&str]) -> Option<PathBuf> {
    let folders: Vec<_> =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    let mut paths = names.iter().flat_map(|name| folders.iter().map(move |it| it.join(name)));
    let found = paths.find(|path| path.is_file());
    if found.is_none() {
        let missing = format!("`{}` is not on the PATH", names[0]);
        assert!(std::env::var_os("EPDDL_REQUIRE_TOOLS").is_none(), "{missing}");
        // Unlike `eprintln!`, this is not captured by the test harness.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: {missing}\n").as_bytes(),
        )
        .unwrap();
    }
    found
}
