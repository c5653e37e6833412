//! When a node stores the weeks' totals. Participants decide when reports arrive, so they must be able neither to keep a
//! node at that work nor to keep it from it.

use std::time::{Duration, Instant};

const SHORTEST_PAUSE: Duration = Duration::from_secs(60);
/// Also catches a report that was committed after one with a higher id, and tries again after a failure.
const LONGEST_PAUSE: Duration = Duration::from_secs(600);
const PAUSE_PER_WORK: u32 = 5;

pub(super) struct TotalsSchedule {
    /// The id of the newest report at the last look.
    seen: Option<i64>,
    has_news: bool,
    earliest: Instant,
    latest: Instant,
}

impl TotalsSchedule {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            seen: None,
            has_news: false,
            earliest: now,
            latest: now + LONGEST_PAUSE,
        }
    }

    /// Whether to store them now. The best time is when reports have arrived, but none since the last look.
    pub(super) fn take_turn(&mut self, newest_report: Option<i64>, now: Instant) -> bool {
        let is_quiet = self.seen == newest_report;
        self.seen = newest_report;
        self.has_news |= !is_quiet;

        let is_good_time = self.has_news && is_quiet && now >= self.earliest;
        if !is_good_time && now < self.latest {
            return false;
        }
        self.has_news = false;
        self.earliest = now + SHORTEST_PAUSE;
        self.latest = now + LONGEST_PAUSE;
        true
    }

    /// Lengthens the pause after a turn that took this long, so that replacing a whole year's reports again and again
    /// keeps a node busy for only a small part of the time.
    pub(super) fn rest_after(&mut self, work: Duration) {
        self.earliest += work * PAUSE_PER_WORK;
        self.latest = self.latest.max(self.earliest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds at which the totals are stored, with a look every five seconds for eleven minutes.
    fn turns(newest_report_at: fn(u64) -> u64) -> Vec<u64> {
        let start = Instant::now();
        let mut schedule = TotalsSchedule::new(start);
        let looks = (0..660).step_by(5);
        looks
            .filter(|&second| {
                let newest = newest_report_at(second) as i64;
                schedule.take_turn(Some(newest), start + Duration::from_secs(second))
            })
            .collect()
    }

    #[test]
    fn totals_are_stored_once_reports_pause_and_then_only_as_a_routine() {
        assert_eq!(turns(|second| second.min(20)), [25, 625]);
    }

    #[test]
    fn a_report_every_ten_seconds_causes_the_work_only_once_a_minute() {
        assert_eq!(turns(|second| second / 10)[..3], [5, 65, 125]);
    }

    #[test]
    fn a_long_turn_is_followed_by_a_long_pause() {
        let start = Instant::now();
        let at = |second| start + Duration::from_secs(second);
        let mut schedule = TotalsSchedule::new(start);
        schedule.take_turn(Some(1), at(0));
        assert!(schedule.take_turn(Some(1), at(5)));
        schedule.rest_after(Duration::from_secs(40));

        schedule.take_turn(Some(2), at(50));
        assert!(!schedule.take_turn(Some(2), at(260)));
        assert!(schedule.take_turn(Some(2), at(265)));
    }

    #[test]
    fn the_routine_turn_does_not_cut_a_pause_short() {
        let start = Instant::now();
        let at = |second| start + Duration::from_secs(second);
        let mut schedule = TotalsSchedule::new(start);
        assert!(schedule.take_turn(Some(1), at(600)));
        schedule.rest_after(Duration::from_secs(300));

        assert!(!schedule.take_turn(Some(2), at(2155)));
        assert!(schedule.take_turn(Some(3), at(2160)));
    }

    #[test]
    fn reports_that_never_pause_delay_it_by_ten_minutes() {
        assert_eq!(turns(|second| second), [600]);
    }
}
