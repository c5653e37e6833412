//! Prints how many milliseconds it takes to parse a file into a `serde_json::Value`: `parse-value FILE`.

use std::error::Error;
use std::time::{Duration, Instant};

/// Neither reading the file nor freeing the tree is timed.
fn time_parsing(json: &[u8]) -> serde_json::Result<Duration> {
    let began = Instant::now();
    let tree: serde_json::Value = serde_json::from_slice(json)?;
    let took = began.elapsed();
    std::hint::black_box(tree);
    Ok(took)
}

fn main() -> Result<(), Box<dyn Error>> {
    let file = std::env::args_os().nth(1).ok_or("name a file")?;
    let json = std::fs::read(file)?;
    let cold = time_parsing(&json)?;
    let warm = time_parsing(&json)?;
    println!("{}", cold.min(warm).as_secs_f64() * 1000.0);
    Ok(())
}
