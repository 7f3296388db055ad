//! The manual tells the truth: its examples run, its links resolve, and it covers every flag.
//!
//! A page's code blocks are replayed in order in a scratch folder, by these rules:
//!
//! | Block | Is |
//! |---|---|
//! | ` ```diff FILE ` | an edit to that file |
//! | ` ```LANGUAGE FILE ` | the content of that file |
//! | one that begins with `$ ` | shell commands, each followed by what it prints |
//! | ` ```sh ` | commands that succeed; those that build, test or install are left out |
//! | any other EPDDL or ground JSON | free of errors and warnings |

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, ROOT, epddl};

fn read(page: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(page)).unwrap()
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(ROOT);
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.chain([root.join("README.md")]).collect()
}

/// A reader who types in what a page shows.
struct Reader {
    folder: Folder,
    /// The exit status of the last command, for `echo $?`.
    status: i32,
    blocks_tried: usize,
}

impl Reader {
    fn in_folder(folder: Folder) -> Self {
        Self { folder, status: 0, blocks_tried: 0 }
    }

    /// Has `domains/` and `examples/`, as in a clone.
    fn in_clone() -> Self {
        let folder = Folder::new();
        for name in ["domains", "examples"] {
            std::os::unix::fs::symlink(Path::new(ROOT).join(name), folder.path(name)).unwrap();
        }
        Self::in_folder(folder)
    }

    fn follow(mut self, page: &str) {
        for block in read(page).split("\n```").skip(1).step_by(2) {
            let (label, body) = block.split_once('\n').unwrap();
            self.try_block(label, &format!("{body}\n"));
        }
        assert!(self.blocks_tried > 0, "{page} has no example that can be tried");
    }

    fn try_block(&mut self, label: &str, body: &str) {
        match label.split_once(' ') {
            Some(("diff", file)) => self.edit(file, body),
            Some((_, file)) => fs::write(self.folder.path(file), body).unwrap(),
            None if body.starts_with("$ ") => self.replay(body),
            None if label == "sh" => self.succeed(body),
            None if body.starts_with("(define") || body.starts_with(r#"{"language""#) => {
                let run = self.folder.feed(&["check", "-", "--deny-warnings"], body);
                assert_eq!(run.code, 0, "{}", run.stderr);
            }
            None => return,
        }
        self.blocks_tried += 1;
    }

    fn edit(&self, file: &str, diff: &str) {
        let without = |mark: char| -> String {
            let lines = diff.split_inclusive('\n').filter(|line| !line.starts_with(mark));
            lines.map(|line| &line[1..]).collect()
        };
        let (text, old, new) = (self.folder.read(file), without('+'), without('-'));
        assert_eq!(text.matches(&old).count(), 1, "this fits one place in {file}:\n{diff}");
        fs::write(self.folder.path(file), text.replace(&old, &new)).unwrap();
    }

    fn replay(&mut self, transcript: &str) {
        for exchange in transcript["$ ".len()..].split("\n$ ") {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let printed = self.shell(&command.replace("cargo run --", "epddl"));
            assert!(printed.trim_end() == shown.trim_end(), "`{command}` prints:\n{printed}");
        }
    }

    fn succeed(&mut self, commands: &str) {
        for command in commands.lines().filter(|line| !line.starts_with("cargo ")) {
            let printed = self.shell(command);
            assert_eq!(self.status, 0, "`{command}` prints:\n{printed}");
        }
    }

    /// Runs a command line, and returns both of its outputs as a terminal would mix them.
    fn shell(&mut self, command: &str) -> String {
        let binaries = Path::new(env!("CARGO_BIN_EXE_epddl")).parent().unwrap();
        let output = Command::new("sh")
            .args(["-c", &format!("exec 2>&1; (exit {}); {command}", self.status)])
            .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
            .current_dir(self.folder.path(""))
            .output()
            .unwrap();
        self.status = output.status.code().unwrap();
        String::from_utf8(output.stdout).unwrap()
    }
}

#[test]
fn the_tutorial_leads_from_an_empty_folder_to_the_plan() {
    Reader::in_folder(Folder::new()).follow("docs/tutorial.md");
}

#[test]
fn the_readme_shows_what_happens() {
    Reader::in_clone().follow("README.md");
}

#[test]
fn the_reference_pages_show_what_happens() {
    // The Python package's own tests follow its page.
    let others = [
        "README",
        "architecture",
        "editors",
        "performance",
        "policy-search",
        "python",
        "search",
        "tutorial",
    ];
    for page in
        pages().iter().filter(|page| !others.iter().any(|it| page.file_stem().unwrap() == *it))
    {
        Reader::in_clone().follow(page.to_str().unwrap());
    }
}

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    read(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_relative_link_resolves() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = read(&page);
        let links = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || anchor.is_empty() || anchors(&target).iter().any(|a| a == anchor);
            if !target.exists() || !has_anchor() {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_links_to_every_page() {
    let readme = read("README.md");
    for page in pages().iter().filter(|page| !page.ends_with("README.md")) {
        let link = format!("]({})", page.strip_prefix(ROOT).unwrap().display());
        assert!(readme.contains(&link), "{link}");
    }
}

/// The `--help` of a command and of all commands below it, each with the words that name it.
fn helps(words: &[&str]) -> Vec<(String, String)> {
    let help = epddl(&[words, &["--help"]].concat()).stdout;
    let rows = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = rows.map_while(|row| row.strip_prefix("  ")?.split(' ').next());
    let below = names.filter(|name| !["", "help"].contains(name));
    let mut all: Vec<_> = below.flat_map(|name| helps(&[words, &[name]].concat())).collect();
    all.push((words.join(" "), help));
    all
}

#[test]
fn every_help_has_examples() {
    let helps = helps(&[]);
    assert!(helps.iter().any(|(command, _)| command == "generate mail-tell"));
    for (command, help) in helps {
        let examples = help.split_once("\nExamples:\n").unwrap_or_default().1;
        assert!(examples.contains(&format!("epddl {command}")), "`{command}` has no example");
    }
}

/// The long flags that a text names.
fn flags(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '-');
    words.filter(|word| word.starts_with("--"))
}

#[test]
fn the_manual_names_every_command_and_flag() {
    let overview = read("docs/commands.md");
    let manual: String = pages().iter().map(read).collect();
    for (command, help) in helps(&[]) {
        let name = command.split(' ').next().unwrap();
        let is_listed = [' ', '`'].iter().any(|end| overview.contains(&format!("`{name}{end}")));
        assert!(is_listed, "`{name}` is not listed");
        for flag in flags(&help) {
            assert!(flags(&manual).any(|named| named == flag), "`{command} {flag}` is not named");
        }
    }
}
