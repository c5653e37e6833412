//! Medians, and the rows of the table.

use std::time::Instant;

use anyhow::Result;

/// How often each thing is measured.
pub const RUNS: usize = 3;

pub fn median(mut runs: Vec<f64>) -> f64 {
    runs.sort_by(f64::total_cmp);
    runs.get(runs.len() / 2).copied().unwrap_or(f64::NAN)
}

/// The median of each of the figures that `run` gives.
pub async fn medians<const N: usize>(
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
pub async fn timed<T>(work: impl Future<Output = Result<T>>) -> Result<(f64, T)> {
    let began = Instant::now();
    let result = work.await?;
    Ok((began.elapsed().as_secs_f64(), result))
}

pub enum Target {
    Under(f64),
    RatioAtLeast(f64),
    RatioAtMost(f64),
}

fn spell(figure: f64, unit: &str) -> String {
    let decimals = [100.0, 10.0]
        .iter()
        .take_while(|limit| figure < **limit)
        .count();
    format!(
        "{figure:.decimals$}{}{unit}",
        if unit.starts_with('/') { "" } else { " " }
    )
}

pub fn row(work: &str, own: f64, unit: &str, beside: Option<(&str, f64)>, target: Target) {
    let ratio = beside.map(|(_, other)| own / other);
    let (goal, met) = match target {
        Target::Under(limit) => (format!("under {limit} {unit}"), Some(own < limit)),
        Target::RatioAtLeast(least) => (
            format!("at least {least}"),
            ratio.map(|ratio| ratio >= least),
        ),
        Target::RatioAtMost(most) => (format!("at most {most}"), ratio.map(|ratio| ratio <= most)),
    };
    let beside = beside
        .map(|(name, other)| format!("{name}: {}", spell(other, unit)))
        .unwrap_or_default();
    let (ratio, met) = (
        ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default(),
        met.map_or("", |met| if met { "yes" } else { "**no**" }),
    );
    println!(
        "| {work} | {} | {beside} | {ratio} | {goal} | {met} |",
        spell(own, unit)
    );
}
