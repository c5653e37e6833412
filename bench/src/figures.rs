//! Medians, and the rows of the table.

use std::time::Duration;
use std::time::Instant;

use anyhow::Context;
use anyhow::Result;

/// How often each thing is measured.
pub(crate) const RUNS: usize = 3;

pub(crate) const MS_PER_SECOND: f64 = 1000.0;
pub(crate) const BYTES_PER_MB: f64 = 1e6;

pub(crate) fn median(mut runs: Vec<f64>) -> f64 {
    runs.sort_by(f64::total_cmp);
    runs.get(runs.len() / 2).copied().unwrap_or(f64::NAN)
}

/// The 99th percentile, in milliseconds.
pub(crate) fn p99_ms(mut times: Vec<Duration>) -> Result<f64> {
    times.sort();
    let p99 = times
        .get(times.len() * 99 / 100)
        .context("nothing was timed")?;
    Ok(p99.as_secs_f64() * MS_PER_SECOND)
}

/// Calls `run` [`RUNS`] times, and returns the median of each of the figures that it gives.
pub(crate) async fn medians<const N: usize>(
    mut run: impl AsyncFnMut(usize) -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let mut runs = Vec::new();
    for round in 0..RUNS {
        runs.push(run(round).await?);
    }
    Ok(std::array::from_fn(|figure| {
        median(runs.iter().map(|run| run[figure]).collect())
    }))
}

/// How many seconds `work` takes, and its result.
pub(crate) async fn timed<T>(work: impl Future<Output = Result<T>>) -> Result<(f64, T)> {
    let began = Instant::now();
    let result = work.await?;
    Ok((began.elapsed().as_secs_f64(), result))
}

pub(crate) enum Target {
    Under(f64),
    RatioAtLeast(f64),
    RatioAtMost(f64),
}

/// A figure with about three significant digits, and its unit.
fn format_figure(figure: f64, unit: &str) -> String {
    let decimals = if figure < 10.0 {
        2
    } else if figure < 100.0 {
        1
    } else {
        0
    };
    let separator = if unit.starts_with('/') { "" } else { " " };
    format!("{figure:.decimals$}{separator}{unit}")
}

/// Prints a row of the table. `baseline` is the name and figure of what `figure` is compared with.
pub(crate) fn print_row(
    work: &str,
    figure: f64,
    unit: &str,
    baseline: Option<(&str, f64)>,
    target: Target,
) {
    let ratio = baseline.map(|(_, other)| figure / other);
    let goal = match target {
        Target::Under(limit) => format!("under {limit} {unit}"),
        Target::RatioAtLeast(least) => format!("at least {least}"),
        Target::RatioAtMost(most) => format!("at most {most}"),
    };
    let is_met = match target {
        Target::Under(limit) => Some(figure < limit),
        Target::RatioAtLeast(least) => ratio.map(|ratio| ratio >= least),
        Target::RatioAtMost(most) => ratio.map(|ratio| ratio <= most),
    };

    let figure = format_figure(figure, unit);
    let baseline = match baseline {
        Some((name, other)) => format!("{name}: {}", format_figure(other, unit)),
        None => String::new(),
    };
    let ratio = ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default();
    let met = match is_met {
        Some(true) => "yes",
        Some(false) => "**no**",
        None => "",
    };
    println!("| {work} | {figure} | {baseline} | {ratio} | {goal} | {met} |");
}
