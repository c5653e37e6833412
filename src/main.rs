/// glibc's allocator keeps what a burst of work has freed. `.cargo/config.toml` has this one's settings.
#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

fn main() -> std::process::ExitCode {
    mydata_portal::cli::main()
}
