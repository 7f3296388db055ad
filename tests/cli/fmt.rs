//! `epddl fmt`.

use std::fs;

use crate::support::tasks::{TOUR, example_names, example_texts};
use crate::support::{Folder, epddl, utf16};

const MESSY: &str = "(define(domain café) ; déjà vu\n(:types a))";
const TIDY: &str = "(define (domain café) ; déjà vu\n  (:types a))\n";

#[test]
fn a_folder_is_searched_for_epddl_files_but_not_hidden_ones() {
    let (changed, left) = (["a.epddl", "deep/er/b b.EPDDL"], [".git/c.epddl", "d.pddl", "e.txt"]);
    let folder = changed.iter().chain(&left).fold(Folder::new(), |it, name| it.with(name, MESSY));
    let run = folder.run(&["fmt", "."]);
    assert_eq!((run.code, &*run.stdout, &*run.stderr), (0, "", ""));
    assert_eq!(changed.map(|name| folder.read(name)), [TIDY; 2]);
    assert_eq!(left.map(|name| folder.read(name)), [MESSY; 3]);
}

#[test]
fn check_lists_the_files_that_would_change_and_changes_none() {
    let folder = Folder::new().with("messy.epddl", MESSY).with("tidy.epddl", TIDY);
    let run = folder.run(&["fmt", "--check", "messy.epddl", "tidy.epddl"]);
    assert_eq!((run.code, &*run.stdout), (1, "messy.epddl\n"));
    assert_eq!(folder.read("messy.epddl"), MESSY);
    assert_eq!(folder.run(&["fmt", "--check", "tidy.epddl"]).code, 0);
    assert_eq!(folder.feed(&["fmt", "--check", "-"], MESSY).stdout, "<stdin>\n");
}

#[test]
fn standard_input_goes_to_standard_output_even_if_it_is_tidy() {
    for text in [MESSY, TIDY] {
        let run = Folder::new().feed(&["fmt", "-"], text);
        assert_eq!((run.code, &*run.stdout), (0, TIDY));
    }
}

#[test]
fn a_file_with_syntax_errors_is_refused_and_the_others_are_formatted() {
    let broken = "(define (domain d) (:types a)";
    let folder = Folder::new().with("a.epddl", broken).with("b.epddl", MESSY);
    assert_eq!(folder.run(&["fmt", "--check", "."]).code, 2);
    let run = folder.run(&["fmt", "a.epddl", "missing.epddl", "b.epddl"]);
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("a.epddl:1:") && run.stderr.contains("missing.epddl"), "{run:?}");
    assert_eq!([folder.read("a.epddl"), folder.read("b.epddl")], [broken, TIDY]);
    assert_eq!(folder.feed(&["fmt", "-"], broken).stdout, "");
}

#[test]
fn a_tidy_file_is_not_written() {
    let folder = Folder::new().with("a.epddl", TIDY);
    let file = fs::File::options().write(true).open(folder.path("a.epddl")).unwrap();
    file.set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(folder.run(&["fmt", "a.epddl"]).code, 0);
    let modified = fs::metadata(folder.path("a.epddl")).unwrap().modified().unwrap();
    assert_eq!(modified, std::time::UNIX_EPOCH);
}

#[cfg(unix)]
#[test]
fn links_stay_links_and_a_loop_of_them_is_not_followed() {
    let folder = Folder::new().with("real/a.epddl", MESSY).with("work/b.epddl", TIDY);
    std::os::unix::fs::symlink("../real/a.epddl", folder.path("work/a.epddl")).unwrap();
    std::os::unix::fs::symlink(".", folder.path("work/loop")).unwrap();
    assert_eq!(folder.run(&["fmt", "work"]).code, 0);
    assert!(folder.path("work/a.epddl").is_symlink());
    assert_eq!(folder.read("real/a.epddl"), TIDY);
}

#[test]
fn a_file_stays_in_the_encoding_and_line_ends_that_it_was_saved_with() {
    let savers: [fn(&str) -> Vec<u8>; 8] = [
        |text| format!("\u{FEFF}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace('é', "e\u{301}").into(),
        |text| utf16(&format!("\u{FEFF}{text}").replace('\n', "\r\n"), u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        |text| text.chars().map(|character| character as u8).collect(),
        // A comment in Shift JIS above text in UTF-8.
        |text| [b"; \x93\xFA\x96\x7B\x8C\xEA\x82\xA0\n", text.as_bytes()].concat(),
    ];
    for save in savers {
        let folder = Folder::new().with("a.epddl", save(MESSY));
        assert_eq!(folder.run(&["fmt", "a.epddl"]).code, 0);
        assert_eq!(fs::read(folder.path("a.epddl")).unwrap(), save(TIDY));
    }
}

/// The text with other spacing, and with comments put in.
fn scrambled(text: &str, random: &mut fastrand::Rng) -> String {
    let gaps = [" ", " ", " ", " ", "\t", "\n", "\n\n\n", " ; (a\n", "\n; b)\n"];
    let code = text.lines().flat_map(|line| line.split(';').next());
    let spaced = Vec::from_iter(code).join(" ").replace('(', " ( ").replace(')', " ) ");
    spaced.split_whitespace().flat_map(|word| [word, gaps[random.usize(..gaps.len())]]).collect()
}

#[test]
fn formatting_is_idempotent_and_keeps_the_ground_task() {
    let tasks = example_names().into_iter().map(|name| example_texts(&name).concat());
    let mut random = fastrand::Rng::with_seed(1);
    for task in tasks.chain([TOUR.to_owned()]) {
        let folder = Folder::new().with("a.epddl", &task);
        let folder = folder.with("b.epddl", scrambled(&task, &mut random));
        assert_eq!(folder.run(&["fmt", "b.epddl"]).code, 0);
        assert_eq!(folder.run(&["fmt", "--check", "b.epddl"]).code, 0);
        let [before, after] = ["a.epddl", "b.epddl"].map(|it| folder.run(&["export", "-q", it]));
        assert_eq!(before.code, 0, "{}", before.stderr);
        assert!(before.stdout == after.stdout, "{}", folder.read("b.epddl"));
    }
}

#[test]
fn the_example_tasks_are_formatted() {
    let run = epddl(&["fmt", "--check", "domains"]);
    assert_eq!((run.code, &*run.stdout, &*run.stderr), (0, "", ""));
}
