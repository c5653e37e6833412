//! Reading the body of either side into the same figures, with the rules that need no registry.

use std::collections::{BTreeMap, HashMap};

use super::sent::{CounterpartKey, SentDay, SentFigures};
use super::{Figure, Side};
use crate::standard::field::Field;
use crate::standard::fields::{API_TYPE_LIST, MYDATA_SVC_LIST, PROVIDER_LIST};
use crate::standard::messages::{MydataReport, ProviderReport};
use crate::standard::problem::{JsonPath, ListItem, Location, Problem, causes};
use crate::standard::wire::{Reading, Rules, read_taking};
use crate::standard::{DataApi, Day, DeviationKind, Deviations, OrgCode, ReportType, Week};

const DAY_LIST: &str = "stat_date_list";

causes! {
    pub(crate) enum ReportCause {
        OutsideWeek { date: Day, first: Day, last: Day } => {
            en: "is {date}, not one of {first} to {last}, the seven days before inquiry_date",
            ko: "inquiry_date 직전 7일({first}~{last})에 속하지 않습니다 (입력값 {date})",
        }
        TwoOwners { code: OrgCode, other: OrgCode } => {
            en: "is {code}, but on another day its client_id is {other}'s",
            ko: "같은 client_id가 다른 날에는 {other}의 서비스로 되어 있습니다 (입력값 {code})",
        }
        FutureWeek { week: Week } => {
            en: "is {week}, which is in the future",
            ko: "미래의 날짜입니다 (입력값 {week})",
        }
    }
}

/// A report as submitted, before it is checked against the registry.
pub(super) struct Report {
    pub kind: ReportType,
    pub week: Week,
    /// 지원-004's service.
    pub client_id: Option<String>,
    /// 지원-005's provider.
    pub org_code: Option<OrgCode>,
    pub counterparts: BTreeMap<CounterpartKey, Counterpart>,
}

/// The other end of the calls: a provider in 지원-004, a service in 지원-005.
pub(super) struct Counterpart {
    pub first_mention: Mention,
    /// In the order of the days, each with its number from 0 to 6.
    pub days: Vec<(u8, SentFigures)>,
}

/// Where a counterpart stands in the body.
#[derive(Clone, Copy)]
pub(super) struct Mention {
    /// The index in the list of days.
    pub day: usize,
    /// The index in that day's list of counterparts.
    pub item: usize,
}

impl Side {
    /// A day's list of counterparts.
    pub(super) fn counterpart_list(self) -> &'static Field {
        match self {
            Self::Mydata => &PROVIDER_LIST,
            Self::Provider => &MYDATA_SVC_LIST,
        }
    }
}

pub(super) fn read(side: Side, body: &[u8], rules: Rules, today: Day) -> Reading<Report> {
    let (head, days) = match side {
        Side::Mydata => {
            let (reading, days) = read_taking(body, rules, SentDay::take_from_mydata);
            (reading.map(Report::of_mydata), days)
        }
        Side::Provider => {
            let (reading, days) = read_taking(body, rules, SentDay::take_from_provider);
            (reading.map(Report::of_provider), days)
        }
    };
    head.and_then(|report, problems, deviations| {
        let mut builder = ReportBuilder::new(report, side, problems, deviations);
        for (index, day) in days.into_iter().enumerate() {
            builder.add_day(index, day);
        }
        builder.finish(today)
    })
}

/// Each is without its days so far.
impl Report {
    fn of_mydata(sent: MydataReport) -> Self {
        Self {
            kind: sent.kind,
            week: sent.inquiry_date,
            client_id: Some(sent.client_id),
            org_code: None,
            counterparts: BTreeMap::new(),
        }
    }

    fn of_provider(sent: ProviderReport) -> Self {
        Self {
            kind: sent.kind,
            week: sent.inquiry_date,
            client_id: None,
            org_code: sent.org_code,
            counterparts: BTreeMap::new(),
        }
    }
}

/// Whether the reader may have dropped an item of the list named `list`. Any problem with one of an item's members can
/// cause that, except one with the count of its `inner` list.
fn may_have_dropped_item(problems: &[Problem], list: &str, inner: &Field) -> bool {
    problems.iter().any(|problem| {
        let Some(Location::Json(path)) = problem.location() else {
            return false;
        };
        let is_in_item = path.items.last().is_some_and(|item| item.list == list);
        is_in_item && !path.ends_at_count_of(inner)
    })
}

/// Regroups a report by counterpart, and collects its problems and deviations.
struct ReportBuilder {
    report: Report,
    /// The name of a day's list of counterparts.
    list: &'static str,
    /// Dropping an item shifts the indexes of later ones, so a path then omits the index rather than give a wrong one.
    are_day_indexes_right: bool,
    are_item_indexes_right: bool,
    problems: Vec<Problem>,
    deviations: Deviations,
}

impl ReportBuilder {
    fn new(report: Report, side: Side, problems: Vec<Problem>, deviations: Deviations) -> Self {
        let list = side.counterpart_list();
        Self {
            report,
            list: list.name,
            are_day_indexes_right: !may_have_dropped_item(&problems, DAY_LIST, list),
            are_item_indexes_right: !may_have_dropped_item(&problems, list.name, &API_TYPE_LIST),
            problems,
            deviations,
        }
    }

    fn day_item(&self, index: usize) -> ListItem {
        ListItem {
            list: DAY_LIST,
            index: self.are_day_indexes_right.then_some(index),
        }
    }

    /// 0 to 6. A date outside the week is noted as a problem of the day at `index`.
    fn day_of_week(&mut self, index: usize, date: Day) -> Option<u8> {
        let week = self.report.week;
        let day_of_week = week.index_of(date);
        if day_of_week.is_none() {
            let path = JsonPath {
                items: vec![self.day_item(index)],
                member: Some("stat_date".into()),
            };
            let cause = ReportCause::OutsideWeek {
                date,
                first: week.day(0),
                last: week.day(6),
            };
            self.problems.push(Problem::at(path, cause));
        }
        day_of_week
    }

    fn add_day(&mut self, index: usize, sent: SentDay) {
        let Some(day_of_week) = self.day_of_week(index, sent.date) else {
            return;
        };
        for (item, (key, mut figures)) in sent.counterparts.into_iter().enumerate() {
            if self.report.kind == ReportType::Scheduled {
                self.drop_consents(&mut figures);
            }
            self.note_unlisted_apis(&figures);

            let new = Counterpart {
                first_mention: Mention { day: index, item },
                days: Vec::new(),
            };
            let days = &mut self.report.counterparts.entry(key).or_insert(new).days;
            let position = days.partition_point(|(other, _)| *other < day_of_week);
            days.insert(position, (day_of_week, figures));
        }
    }

    /// The counts of consents belong only in a report of on-demand transfers.
    fn drop_consents(&mut self, figures: &mut SentFigures) {
        let counts = std::mem::take(&mut figures.consents);
        for (count, figure) in counts.into_iter().zip(Figure::CONSENTS) {
            if count.is_some() {
                let path = format!("{DAY_LIST}[].{}[].{figure}", self.list);
                self.deviations
                    .note(DeviationKind::ConsentInScheduled, &path);
            }
        }
    }

    fn note_unlisted_apis(&mut self, figures: &SentFigures) {
        let codes = figures.api_codes.iter();
        let unlisted = codes.filter(|code| DataApi::find(**code).is_none()).count() as u64;
        if unlisted > 0 {
            let path = format!("{DAY_LIST}[].{}[].api_type_list[].api_type", self.list);
            self.deviations
                .add(DeviationKind::UnknownApiType, &path, unlisted);
        }
    }

    /// In 지원-005 a service has the same owner on every day.
    fn check_owners(&mut self) {
        let mut owners = HashMap::new();
        for ((code, client_id), counterpart) in &self.report.counterparts {
            if client_id.is_empty() {
                continue;
            }
            let Some(other) = owners.insert(client_id, *code) else {
                continue;
            };
            let Mention { day, item } = counterpart.first_mention;
            let item = ListItem {
                list: self.list,
                index: self.are_item_indexes_right.then_some(item),
            };
            let path = JsonPath {
                items: vec![self.day_item(day), item],
                member: Some("org_code".into()),
            };
            let cause = ReportCause::TwoOwners { code: *code, other };
            self.problems.push(Problem::at(path, cause));
        }
    }

    fn finish(mut self, today: Day) -> Reading<Report> {
        self.check_owners();
        let week = self.report.week;
        if week.inquiry_date() > today {
            let location = Location::named("inquiry_date");
            let problem = Problem::at(location, ReportCause::FutureWeek { week });
            self.problems.insert(0, problem);
        }
        Reading {
            message: Some(self.report),
            problems: self.problems,
            deviations: self.deviations,
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The path of the problem with the second day of a report, which lies outside its week.
    fn path_of_stray_day(first_day: Value) -> String {
        let stray_day = json!({ "stat_date": "20200101", "org_cnt": "0", "org_list": [] });
        let report = json!({
            "type": "1",
            "client_id": "service",
            "inquiry_date": "20210912",
            "stat_date_cnt": "2",
            "stat_date_list": [first_day, stray_day],
        });
        let today = "20210912".parse().unwrap();
        let reading = read(
            Side::Mydata,
            report.to_string().as_bytes(),
            Rules::REQUEST,
            today,
        );
        reading.problems.last().unwrap().path.clone()
    }

    #[test]
    fn an_index_is_given_unless_an_earlier_day_may_have_been_dropped() {
        let bad_count = json!({ "stat_date": "20210905", "org_cnt": "abc", "org_list": [] });
        let bad_date = json!({ "stat_date": "abc", "org_cnt": "0", "org_list": [] });
        assert_eq!(path_of_stray_day(bad_count), "stat_date_list[1].stat_date");
        assert_eq!(path_of_stray_day(bad_date), "stat_date_list[].stat_date");
    }

    #[test]
    fn a_list_of_days_that_is_given_many_times_is_refused_and_kept_only_once() {
        let days = r#""stat_date_list": [
            { "stat_date": "20210905", "org_cnt": "1", "org_list": [{ "org_code": "A1TEST0000" }] }
        ],"#;
        let head =
            r#""type": "1", "client_id": "a", "inquiry_date": "20210912", "stat_date_cnt": "1""#;
        let body = format!("{{ {} {head} }}", days.repeat(5000));
        let today = "20210912".parse().unwrap();
        let reading = read(Side::Mydata, body.as_bytes(), Rules::REQUEST, today);

        assert_eq!(
            reading.problems[0].to_string(),
            "stat_date_list is given twice"
        );
        let (_, counterpart) = reading.message.unwrap().counterparts.pop_first().unwrap();
        assert_eq!(counterpart.days.len(), 1);
    }
}
