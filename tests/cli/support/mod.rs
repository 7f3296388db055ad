//! What the tests share. This file runs the binary on files in a scratch folder.

#[cfg(unix)]
pub mod browser;
pub mod solving;
pub mod tasks;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What a finished command printed.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// A scratch folder in which commands run, so that messages show short, stable paths.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.feed(args, "")
    }

    /// Runs a command line whose words hold no spaces.
    pub fn run_line(&self, line: &str) -> Run {
        self.run(&words(line))
    }

    pub fn feed(&self, args: &[&str], stdin: &str) -> Run {
        run_in(self.0.path(), args, stdin)
    }

    /// The binary, for a test that talks to it while it runs.
    pub fn command(&self, args: &[&str]) -> Command {
        command_in(self.0.path(), args)
    }

    /// Each command line with what it prints.
    pub fn transcript(&self, command: &str, lines: &[&str]) -> String {
        let entry = |line| {
            let Run { stdout, stderr, .. } = self.run_line(&format!("{command} {line}"));
            format!("$ epddl {command} {line}\n{stderr}{stdout}")
        };
        Vec::from_iter(lines.iter().map(entry)).join("\n")
    }
}

/// Runs in the project's root, where `domains/` is.
pub fn epddl(args: &[&str]) -> Run {
    run_in(Path::new(ROOT), args, "")
}

pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn command_in(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_epddl"));
    command.current_dir(folder).args(args);
    command
}

pub fn run_in(folder: &Path, args: &[&str], stdin: &str) -> Run {
    let mut command = assert_cmd::Command::from_std(command_in(folder, args));
    let output = command.write_stdin(stdin).output().unwrap();
    Run {
        code: output.status.code().expect("the command ends without a signal"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// The part of its first line that a diagnostic marks.
pub fn marked(text: &str, diagnostic: &Value) -> String {
    let number = |key| diagnostic[key].as_u64().unwrap() as usize - 1;
    let line = text.lines().nth(number("line")).unwrap();
    let end = if number("line") == number("end_line") { number("end_column") } else { line.len() };
    line.chars().take(end).skip(number("column")).collect()
}

/// The text in UTF-16, with the byte order of `unit`.
pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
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
