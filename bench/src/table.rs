//! The table, in Markdown on standard output. A target that is missed is named on standard error.

use crate::figures::Figure;

pub(crate) fn print_heading() {
    println!("| Work | Portal | Beside | Ratio | Spread |");
    println!("|---|---|---|---|---|");
}

#[must_use]
pub(crate) struct Row<'a> {
    work: &'a str,
    unit: &'a str,
    own: &'a Figure,
    /// The name and figure of what `own` is compared with.
    baseline: Option<(&'a str, &'a Figure)>,
    /// Microseconds of CPU time for each request: the portal's, and the baseline's.
    cpu: Option<(&'a Figure, &'a Figure)>,
}

/// The ratio is to the row's baseline.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Under(f64),
    RatioAtLeast(f64),
    RatioAtMost(f64),
}

impl<'a> Row<'a> {
    pub(crate) fn new(work: &'a str, own: &'a Figure, unit: &'a str) -> Self {
        Self {
            work,
            unit,
            own,
            baseline: None,
            cpu: None,
        }
    }

    pub(crate) fn beside(mut self, name: &'a str, figure: &'a Figure) -> Self {
        self.baseline = Some((name, figure));
        self
    }

    pub(crate) fn with_cpu(mut self, own: &'a Figure, baseline: &'a Figure) -> Self {
        self.cpu = Some((own, baseline));
        self
    }

    pub(crate) fn print(self, target: Target) {
        self.print_with_targets(&[target]);
    }

    pub(crate) fn print_with_targets(self, targets: &[Target]) {
        let (own_cpu, baseline_cpu) = self.cpu.unzip();
        let own = self.cell(self.own, own_cpu);
        let work = self.work;
        match self.baseline {
            None => println!("| {work} | {own} | | | |"),
            Some((name, figure)) => {
                let baseline = self.cell(figure, baseline_cpu);
                let ratio = self.ratio();
                let ratios = self.own.ratios_to(figure);
                let spread = format!("{:.2}–{:.2}", ratios.min(), ratios.max());
                println!("| {work} | {own} | {name}: {baseline} | {ratio:.2} | {spread} |");
            }
        }
        for &target in targets {
            if !self.meets(target) {
                eprintln!("missed: {work}: {target:?}");
            }
        }
    }

    /// Of the medians. Without a baseline it is not a number, and so meets no target.
    fn ratio(&self) -> f64 {
        let baseline = self.baseline.map_or(f64::NAN, |(_, other)| other.median());
        self.own.median() / baseline
    }

    fn meets(&self, target: Target) -> bool {
        match target {
            Target::Under(limit) => self.own.median() < limit,
            Target::RatioAtLeast(least) => self.ratio() >= least,
            Target::RatioAtMost(most) => self.ratio() <= most,
        }
    }

    fn cell(&self, figure: &Figure, cpu: Option<&Figure>) -> String {
        let text = format_median(figure, self.unit);
        match cpu {
            Some(cpu) => format!("{text} ({})", format_median(cpu, "µs")),
            None => text,
        }
    }
}

/// With about three significant digits, and the unit.
fn format_median(figure: &Figure, unit: &str) -> String {
    let median = figure.median();
    let decimals = if median < 10.0 {
        2
    } else if median < 100.0 {
        1
    } else {
        0
    };
    let separator = if unit.starts_with('/') { "" } else { " " };
    format!("{median:.decimals$}{separator}{unit}")
}
