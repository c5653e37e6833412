fn main() -> std::process::ExitCode {
    mydata_portal::cli::main()
}
