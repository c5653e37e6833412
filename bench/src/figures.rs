//! Measuring a thing several times.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

/// How often each thing is measured.
pub(crate) const ROUNDS: usize = 3;

pub(crate) const MS_PER_SECOND: f64 = 1000.0;
pub(crate) const BYTES_PER_MB: f64 = 1e6;

/// One figure, as each round gave it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Figure(Vec<f64>);

impl Figure {
    pub(crate) fn median(&self) -> f64 {
        let mut rounds = self.0.clone();
        rounds.sort_by(f64::total_cmp);
        rounds.get(rounds.len() / 2).copied().unwrap_or(f64::NAN)
    }

    pub(crate) fn min(&self) -> f64 {
        self.0.iter().copied().fold(f64::NAN, f64::min)
    }

    pub(crate) fn max(&self) -> f64 {
        self.0.iter().copied().fold(f64::NAN, f64::max)
    }

    /// Each round's figure, divided by the same round's of `other`.
    pub(crate) fn ratios_to(&self, other: &Self) -> Self {
        let rounds = self.0.iter().zip(&other.0);
        Self(rounds.map(|(own, other)| own / other).collect())
    }
}

/// A figure that is measured only once.
impl From<f64> for Figure {
    fn from(only: f64) -> Self {
        Self(vec![only])
    }
}

/// Calls `measure` [`ROUNDS`] times, and collects each of the figures that it gives.
pub(crate) async fn repeat<const N: usize>(
    mut measure: impl AsyncFnMut(usize) -> Result<[f64; N]>,
) -> Result<[Figure; N]> {
    let mut figures = std::array::from_fn(|_| Figure::default());
    for round in 0..ROUNDS {
        let measured = measure(round).await?;
        for (figure, value) in figures.iter_mut().zip(measured) {
            figure.0.push(value);
        }
    }
    Ok(figures)
}

/// The 99th percentile, in milliseconds.
pub(crate) fn p99_ms(mut times: Vec<Duration>) -> Result<f64> {
    times.sort();
    let p99 = times
        .get(times.len() * 99 / 100)
        .context("nothing was timed")?;
    Ok(p99.as_secs_f64() * MS_PER_SECOND)
}

/// How many seconds `work` takes, and its result.
pub(crate) async fn timed<T>(work: impl Future<Output = Result<T>>) -> Result<(f64, T)> {
    let began = Instant::now();
    let result = work.await?;
    Ok((began.elapsed().as_secs_f64(), result))
}
