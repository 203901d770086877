fn main() -> std::process::ExitCode {
    sparsely::command_line()
}
