//! The `epddl` command.

fn main() -> std::process::ExitCode {
    epddl::run_command_line()
}
