//! The `tympan` program: arguments and messages round the library.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
