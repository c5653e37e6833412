//! A figure by week, as SVG. Widths are in percent and heights in pixels, so text keeps its size on any screen.

use askama::Template;
use askama::filters::HtmlSafe;

use super::{DisplayText, Percent};
use crate::http::html::context::PageContext;
use crate::standard::Week;
use crate::statistics::ReportRow;

/// The height of the plot, in pixels.
const HEIGHT: f64 = 180.0;
const MAX_WEEK_LABELS: usize = 9;

#[derive(Template)]
#[template(path = "parts/chart.html")]
pub(crate) struct Chart {
    spec: ChartSpec,
    x_title: &'static str,
    bar_width: f64,
    /// The y and the text of each horizontal rule.
    ticks: Vec<(f64, String)>,
    /// The x and the text of each week that is labelled.
    labels: Vec<(f64, String)>,
    points: Vec<Point>,
}

impl HtmlSafe for Chart {}

struct ChartSpec {
    title: &'static str,
    unit: &'static str,
    /// Bars start at zero. A line's axis spans just its values.
    has_bars: bool,
    /// The smallest step between two ticks.
    min_step: f64,
}

/// One week's figure.
struct Sample {
    week: Week,
    value: f64,
    text: String,
}

struct Point {
    x: f64,
    y: f64,
    /// The x and y where its line comes from. A week without a figure breaks the line.
    from: Option<(f64, f64)>,
    text: String,
}

/// The vertical axis, in round steps.
#[derive(Debug, PartialEq)]
struct Axis {
    start: f64,
    step: f64,
    steps: u32,
}

impl Axis {
    fn enclosing(low: f64, high: f64, min_step: f64) -> Self {
        let rough_step = ((high - low) / 4.0).max(min_step);
        let power = 10_f64.powf(rough_step.log10().floor());
        let round_steps = [power, 2.0 * power, 5.0 * power];
        let step = round_steps
            .into_iter()
            .find(|step| *step >= rough_step)
            .unwrap_or(10.0 * power);
        // The tiny margin keeps a rounding error from adding a step.
        let last = (high / step - 1e-9).ceil().max(1.0);
        let first = (low / step).floor().min(last - 2.0).max(0.0);
        Self {
            start: first * step,
            step,
            steps: (last - first) as u32,
        }
    }

    /// In pixels from the top.
    fn y(&self, value: f64) -> f64 {
        let span = self.step * f64::from(self.steps);
        HEIGHT * (1.0 - (value - self.start) / span)
    }

    fn ticks(&self, ctx: &PageContext) -> Vec<(f64, String)> {
        let mut ticks = Vec::new();
        for index in 0..=self.steps {
            let value = self.start + self.step * f64::from(index);
            ticks.push((self.y(value), self.tick_text(ctx, value)));
        }
        ticks
    }

    /// Large numbers in the units of each language: ten thousands in Korean, thousands in English.
    fn tick_text(&self, ctx: &PageContext, value: f64) -> String {
        let units = ctx.t(
            [(1e12, "조"), (1e8, "억"), (1e4, "만")],
            [(1e9, "B"), (1e6, "M"), (1e3, "k")],
        );
        for (size, unit) in units {
            // With one decimal, a unit can tell ticks apart only if they are a tenth of it apart.
            if value >= size && self.step * 10.0 >= size {
                let tenths = (value / size * 10.0).round();
                return format!("{}{unit}", tenths / 10.0);
            }
        }
        if self.step < 0.1 {
            format!("{value:.2}")
        } else if self.step < 1.0 {
            format!("{value:.1}")
        } else {
            value.display()
        }
    }
}

impl Chart {
    pub(crate) fn calls(ctx: &PageContext, rows: &[ReportRow]) -> Self {
        let spec = ChartSpec {
            title: ctx.t("주별 API 호출", "API calls by week"),
            unit: ctx.t("건", "calls"),
            has_bars: true,
            min_step: 1.0,
        };
        let samples = samples(rows, |row| Some((row.calls.0 as f64, row.calls.display())));
        Self::new(ctx, spec, &samples)
    }

    pub(crate) fn success(ctx: &PageContext, rows: &[ReportRow]) -> Self {
        let spec = ChartSpec {
            title: ctx.t("성공률", "Success rate"),
            unit: "%",
            has_bars: false,
            min_step: 0.05,
        };
        let samples = samples(rows, |row| {
            Some((row.success_rate? * 100.0, row.success_rate.percent()))
        });
        Self::new(ctx, spec, &samples)
    }

    pub(crate) fn response_time(ctx: &PageContext, rows: &[ReportRow]) -> Self {
        let spec = ChartSpec {
            title: ctx.t("평균 응답시간", "Mean response time"),
            unit: "ms",
            has_bars: false,
            min_step: 5.0,
        };
        let samples = samples(rows, |row| {
            Some((row.rsp_avg?, format!("{} ms", row.rsp_avg.display())))
        });
        Self::new(ctx, spec, &samples)
    }

    fn new(ctx: &PageContext, spec: ChartSpec, samples: &[Sample]) -> Self {
        let values = samples.iter().map(|sample| sample.value);
        let high = values.clone().fold(0.0, f64::max);
        let low = if spec.has_bars {
            0.0
        } else {
            values.fold(high, f64::min)
        };
        let axis = Axis::enclosing(low, high, spec.min_step);

        let weeks = weeks_spanned(samples);
        let week_width = 100.0 / weeks.len().max(1) as f64;
        let label_every = weeks.len().div_ceil(MAX_WEEK_LABELS);
        let mut labels = Vec::new();
        let mut points = Vec::new();
        let mut previous = None;
        for (index, week) in weeks.iter().enumerate() {
            let x = week_width * (index as f64 + 0.5);
            // Counted from the end, so that the latest week has a label.
            let weeks_after = weeks.len() - 1 - index;
            if weeks_after.is_multiple_of(label_every) {
                labels.push((x, week.day(0).date().format("%m-%d").to_string()));
            }
            let Some(sample) = samples.iter().find(|sample| sample.week == *week) else {
                previous = None;
                continue;
            };
            let y = axis.y(sample.value);
            let text = format!("{}: {}", week.display(), sample.text);
            points.push(Point {
                x,
                y,
                from: previous,
                text,
            });
            previous = Some((x, y));
        }
        Self {
            spec,
            x_title: ctx.t("주 시작일", "Week starting"),
            bar_width: (week_width * 0.62).min(6.0),
            ticks: axis.ticks(ctx),
            labels,
            points,
        }
    }
}

/// `rows` are grouped by week, in order. `figure` gives a row's value and its text, if it has one.
fn samples(
    rows: &[ReportRow],
    figure: impl Fn(&ReportRow) -> Option<(f64, String)>,
) -> Vec<Sample> {
    let mut samples = Vec::new();
    for row in rows {
        if let Ok(week) = row.key.parse()
            && let Some((value, text)) = figure(row)
        {
            samples.push(Sample { week, value, text });
        }
    }
    samples
}

/// Every week from the first sample's to the last's.
fn weeks_spanned(samples: &[Sample]) -> Vec<Week> {
    let (Some(first), Some(last)) = (samples.first(), samples.last()) else {
        return Vec::new();
    };
    let weeks = (0..).map(|offset| first.week.plus(offset));
    weeks.take_while(|week| *week <= last.week).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_encloses_its_values_in_round_steps() {
        let axis = |start, step, steps| Axis { start, step, steps };
        assert_eq!(Axis::enclosing(0.0, 1730.0, 1.0), axis(0.0, 500.0, 4));
        assert_eq!(Axis::enclosing(0.0, 0.0, 1.0), axis(0.0, 1.0, 1));
        assert_eq!(Axis::enclosing(121.0, 122.0, 5.0), axis(115.0, 5.0, 2));
    }

    #[test]
    fn a_perfect_rate_ends_the_axis_at_100() {
        let axis = Axis::enclosing(100.0, 100.0, 0.05);
        let end = axis.start + axis.step * f64::from(axis.steps);
        assert!((end - 100.0).abs() < 1e-6);
    }
}
