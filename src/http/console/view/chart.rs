//! A figure by week, as SVG. Widths are in percent and heights in pixels, so text keeps its size on any screen.

use askama::Template;
use askama::filters::HtmlSafe;

use super::{Share, Shown};
use crate::http::console::visit::Visit;
use crate::standard::Week;
use crate::statistics::ReportRow;

/// Of the plot, in pixels.
const HEIGHT: f64 = 180.0;
const MOST_LABELS: usize = 9;

#[derive(Template)]
#[template(path = "parts/chart.html")]
pub struct Chart {
    title: &'static str,
    unit: &'static str,
    x_title: &'static str,
    /// Bars start at zero. A line's axis spans just its values.
    has_bars: bool,
    bar_width: f64,
    ticks: Vec<(f64, String)>,
    labels: Vec<(f64, String)>,
    points: Vec<Point>,
}

impl HtmlSafe for Chart {}

struct Point {
    x: f64,
    y: f64,
    /// Where the line comes from. A week without a figure breaks it.
    from: Option<(f64, f64)>,
    text: String,
}

/// Round values that enclose `low..=high`: the first, the step, and the number of steps.
fn scale(low: f64, high: f64, least_step: f64) -> (f64, f64, u32) {
    let rough = ((high - low) / 4.0).max(least_step);
    let power = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|n| n * power)
        .find(|step| *step >= rough)
        .unwrap_or(10.0 * power);
    let last = (high / step - 1e-9).ceil().max(1.0);
    let first = (low / step).floor().min(last - 2.0).max(0.0);
    (first * step, step, (last - first) as u32)
}

/// Large numbers in the steps of each language: ten thousands in Korean, thousands in English.
fn short(visit: &Visit, value: f64, step: f64) -> String {
    let units = visit.t(
        [(1e12, "조"), (1e8, "억"), (1e4, "만")],
        [(1e9, "B"), (1e6, "M"), (1e3, "k")],
    );
    match units
        .into_iter()
        .find(|(size, _)| value >= *size && step * 10.0 >= *size)
    {
        Some((size, unit)) => format!("{}{unit}", (value / size * 10.0).round() / 10.0),
        None if step < 1.0 => format!("{value:.*}", if step < 0.1 { 2 } else { 1 }),
        None => value.shown(),
    }
}

impl Chart {
    pub fn calls(visit: &Visit, rows: &[ReportRow]) -> Self {
        let figure = |row: &ReportRow| Some((row.calls.0 as f64, row.calls.shown()));
        Self::new(
            visit,
            visit.t(["주별 API 호출", "건"], ["API calls by week", "calls"]),
            true,
            1.0,
            rows,
            figure,
        )
    }

    pub fn success(visit: &Visit, rows: &[ReportRow]) -> Self {
        let figure =
            |row: &ReportRow| Some((row.success_rate? * 100.0, row.success_rate.percent()));
        Self::new(
            visit,
            [visit.t("성공률", "Success rate"), "%"],
            false,
            0.05,
            rows,
            figure,
        )
    }

    pub fn response_time(visit: &Visit, rows: &[ReportRow]) -> Self {
        let figure = |row: &ReportRow| Some((row.rsp_avg?, format!("{} ms", row.rsp_avg.shown())));
        Self::new(
            visit,
            [visit.t("평균 응답시간", "Mean response time"), "ms"],
            false,
            5.0,
            rows,
            figure,
        )
    }

    /// `rows` are grouped by week, in order.
    fn new(
        visit: &Visit,
        [title, unit]: [&'static str; 2],
        has_bars: bool,
        least_step: f64,
        rows: &[ReportRow],
        figure: impl Fn(&ReportRow) -> Option<(f64, String)>,
    ) -> Self {
        let known: Vec<(Week, _)> = rows
            .iter()
            .filter_map(|row| Some((row.key.parse().ok()?, figure(row)?)))
            .collect();
        let next = |week: &Week| {
            Some(week.plus(1)).filter(|next| known.last().is_some_and(|(last, _)| next <= last))
        };
        let weeks: Vec<_> =
            std::iter::successors(known.first().map(|(week, _)| *week), next).collect();
        let values = known.iter().map(|(_, (value, _))| *value);
        let high = values.clone().fold(0.0, f64::max);
        let (first, step, steps) = scale(
            if has_bars {
                0.0
            } else {
                values.fold(high, f64::min)
            },
            high,
            least_step,
        );
        let y = |value: f64| HEIGHT * (1.0 - (value - first) / (step * f64::from(steps)));

        let (width, mut labels, mut points, mut from) =
            (100.0 / weeks.len().max(1) as f64, vec![], vec![], None);
        for (index, week) in weeks.iter().enumerate() {
            let x = width * (index as f64 + 0.5);
            if (weeks.len() - 1 - index).is_multiple_of(weeks.len().div_ceil(MOST_LABELS)) {
                labels.push((x, week.day(0).date().format("%m-%d").to_string()));
            }
            let point = known
                .iter()
                .find(|(own, _)| own == week)
                .map(|(_, (value, text))| Point {
                    x,
                    y: y(*value),
                    from,
                    text: format!("{}: {text}", week.shown()),
                });
            from = point.as_ref().map(|point| (point.x, point.y));
            points.extend(point);
        }
        let ticks = (0..=steps).map(|index| first + step * f64::from(index));
        Self {
            title,
            unit,
            x_title: visit.t("주 시작일", "Week starting"),
            has_bars,
            bar_width: (width * 0.62).min(6.0),
            ticks: ticks
                .map(|value| (y(value), short(visit, value, step)))
                .collect(),
            labels,
            points,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_encloses_its_values_in_round_steps() {
        assert_eq!(scale(0.0, 1730.0, 1.0), (0.0, 500.0, 4));
        assert_eq!(scale(0.0, 0.0, 1.0), (0.0, 1.0, 1));
        assert_eq!(scale(121.0, 122.0, 5.0), (115.0, 5.0, 2));
    }

    #[test]
    fn a_perfect_rate_ends_the_axis_at_100() {
        let (first, step, steps) = scale(100.0, 100.0, 0.05);
        assert!((first + step * f64::from(steps) - 100.0).abs() < 1e-6);
    }
}
