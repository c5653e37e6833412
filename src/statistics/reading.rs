//! From a body of either side to the same figures, with the rules that need no registry.

use std::collections::{BTreeMap, HashMap};

use poem_openapi::Object;

use super::Side;
use super::figures::{ApiFigures, DayFigures, Slot, Times};
use crate::standard::messages::{MydataReport, ProviderReport};
use crate::standard::wire::{self, Problem, Reading, Rules};
use crate::standard::{
    ApiCode, Day, Deviation, DeviationKind, Deviations, OrgCode, ReportType, TimeSlot, Week,
};

/// A report as its sender put it.
pub(super) struct Report {
    pub kind: ReportType,
    pub week: Week,
    /// 지원-004's service.
    pub client_id: Option<String>,
    /// 지원-005's provider.
    pub org_code: Option<OrgCode>,
    /// By `org_code`, and in 지원-005 also `client_id`.
    pub counterparts: BTreeMap<(OrgCode, String), Counterpart>,
}

pub(super) struct Counterpart {
    /// The indexes of its first mention, in the list of days and in that day's list.
    pub first: (usize, usize),
    pub days: Vec<DayFigures>,
}

impl Side {
    /// The name of a day's list of counterparts.
    pub(super) fn list_name(self) -> &'static str {
        match self {
            Self::Mydata => "org_list",
            Self::Provider => "mydata_svc_list",
        }
    }
}

/// Gathers a report by counterpart, and what is wrong or odd with it.
struct Gatherer<'a> {
    report: Report,
    list: &'static str,
    /// Whether the reader may have dropped an unusable day, or counterpart, so that those after it have moved up.
    shifted: [bool; 2],
    problems: &'a mut Vec<Problem>,
    deviations: &'a mut Deviations,
}

type Api = (ApiCode, [Option<Slot>; 2]);

fn slots(reported: impl Iterator<Item = (TimeSlot, Slot)>) -> [Option<Slot>; 2] {
    let mut slots = [None; 2];
    reported.for_each(|(part, slot)| slots[usize::from(part == TimeSlot::OffHours)] = Some(slot));
    slots
}

impl<'a> Gatherer<'a> {
    fn new(
        report: Report,
        side: Side,
        problems: &'a mut Vec<Problem>,
        deviations: &'a mut Deviations,
    ) -> Self {
        let drops = |depth, Problem { path, .. }: &Problem| {
            path.matches('[').count() == depth && !path.ends_with("_cnt")
        };
        let shifted = [1, 2].map(|depth| problems.iter().any(|problem| drops(depth, problem)));
        Self {
            report,
            list: side.list_name(),
            shifted,
            problems,
            deviations,
        }
    }

    /// The index of a day (level 0) or a counterpart (1), for a path. None is better than a wrong one.
    fn index(&self, level: usize, position: usize) -> String {
        if self.shifted[level] {
            "[]".into()
        } else {
            format!("[{position}]")
        }
    }

    fn day(&mut self, position: usize, date: Day) -> Option<u8> {
        let week = self.report.week;
        let index = week.index_of(date);
        if index.is_none() {
            let cause = format!(
                "is {date}, not one of {} to {}, the seven days before inquiry_date",
                week.day(0),
                week.day(6)
            );
            self.problems.push(Problem::new(
                format!("stat_date_list{}.stat_date", self.index(0, position)),
                cause,
            ));
        }
        index
    }

    fn add(
        &mut self,
        first: (usize, usize),
        day: u8,
        key: (OrgCode, String),
        mut consents: [Option<u64>; 3],
        apis: impl Iterator<Item = Api>,
    ) {
        let list = self.list;
        for (consent, name) in
            consents
                .iter_mut()
                .zip(["consent_new", "consent_revoke", "consent_own"])
        {
            if self.report.kind == ReportType::Scheduled && consent.take().is_some() {
                self.deviations.note(
                    DeviationKind::ConsentInScheduled,
                    &format!("stat_date_list[].{list}[].{name}"),
                );
            }
        }
        let mut apis: Vec<_> = apis
            .map(|(code, slots)| ApiFigures {
                api: code.to_bytes(),
                slots,
            })
            .collect();
        let unlisted = apis
            .iter()
            .filter(|figures| !ApiCode::from_bytes(figures.api).is_listed())
            .count();
        if unlisted > 0 {
            let path = format!("stat_date_list[].{list}[].api_type_list[].api_type");
            self.deviations
                .add(DeviationKind::UnknownApiType, &path, unlisted as u64);
        }
        apis.sort_unstable_by_key(|figures| figures.api);
        let [consent_new, consent_revoke, consent_own] = consents;
        let days = &mut self
            .report
            .counterparts
            .entry(key)
            .or_insert(Counterpart {
                first,
                days: Vec::new(),
            })
            .days;
        days.insert(
            days.partition_point(|other| other.day < day),
            DayFigures {
                day,
                consent_new,
                consent_revoke,
                consent_own,
                apis,
            },
        );
    }

    /// In 지원-005 a service has the same owner on every day.
    fn check_owners(&mut self) {
        let mut owners = HashMap::new();
        for ((code, client_id), counterpart) in self
            .report
            .counterparts
            .iter()
            .filter(|((_, id), _)| !id.is_empty())
        {
            if let Some(other) = owners.insert(client_id, code) {
                let (day, place) = (
                    self.index(0, counterpart.first.0),
                    self.index(1, counterpart.first.1),
                );
                let cause = format!("is {code}, but on another day its client_id is {other}'s");
                self.problems.push(Problem::new(
                    format!("stat_date_list{day}.{}{place}.org_code", self.list),
                    cause,
                ));
            }
        }
    }

    fn finish(mut self, today: Day) -> Report {
        self.check_owners();
        if self.report.week.inquiry_date() > today {
            self.problems.insert(
                0,
                Problem::new(
                    "inquiry_date",
                    format!("is {}, which is in the future", self.report.week),
                ),
            );
        }
        self.report
    }
}

pub(super) fn read(side: Side, body: &[u8], rules: Rules, today: Day) -> Reading<Report> {
    let start = |kind, week, client_id, org_code| Report {
        kind,
        week,
        client_id,
        org_code,
        counterparts: BTreeMap::new(),
    };
    match side {
        Side::Mydata => convert(
            wire::read(body, rules),
            |sent: MydataReport, problems, deviations| {
                let report = start(sent.kind, sent.inquiry_date, Some(sent.client_id), None);
                let mut all = Gatherer::new(report, side, problems, deviations);
                for (position, day) in sent.stat_date_list.into_iter().enumerate() {
                    let Some(index) = all.day(position, day.stat_date) else {
                        continue;
                    };
                    for (place, it) in day.org_list.into_iter().enumerate() {
                        let apis = it.api_type_list.into_iter().flatten().map(|api| {
                            let reported = api.tm_slot_list.into_iter().map(|slot| {
                                let times = Times {
                                    average: slot.rsp_avg.0,
                                    total: slot.rsp_total.0,
                                    deviation: slot.rsp_stdev.0,
                                };
                                (
                                    slot.tm_slot,
                                    Slot {
                                        success: slot.success_api_cnt,
                                        fail: slot.fail_api_cnt,
                                        times: Some(times),
                                    },
                                )
                            });
                            (api.api_type, slots(reported))
                        });
                        let consents = [it.consent_new, it.consent_revoke, it.consent_own];
                        all.add(
                            (position, place),
                            index,
                            (it.org_code, String::new()),
                            consents,
                            apis,
                        );
                    }
                }
                all.finish(today)
            },
        ),
        Side::Provider => convert(
            wire::read(body, rules),
            |sent: ProviderReport, problems, deviations| {
                let report = start(sent.kind, sent.inquiry_date, None, sent.org_code);
                let mut all = Gatherer::new(report, side, problems, deviations);
                for (position, day) in sent.stat_date_list.into_iter().enumerate() {
                    let Some(index) = all.day(position, day.stat_date) else {
                        continue;
                    };
                    for (place, it) in day.mydata_svc_list.into_iter().enumerate() {
                        let apis = it.api_type_list.into_iter().flatten().map(|api| {
                            let reported = api.tm_slot_list.into_iter().map(|slot| {
                                (
                                    slot.tm_slot,
                                    Slot {
                                        success: slot.success_api_cnt,
                                        fail: slot.fail_api_cnt,
                                        times: None,
                                    },
                                )
                            });
                            (api.api_type, slots(reported))
                        });
                        let consents = [it.consent_new, it.consent_revoke, it.consent_own];
                        all.add(
                            (position, place),
                            index,
                            (it.org_code, it.client_id),
                            consents,
                            apis,
                        );
                    }
                }
                all.finish(today)
            },
        ),
    }
}

fn convert<T>(
    reading: Reading<T>,
    gather: impl FnOnce(T, &mut Vec<Problem>, &mut Deviations) -> Report,
) -> Reading<Report> {
    let Reading {
        message,
        mut problems,
        mut deviations,
    } = reading;
    let message = message.map(|message| gather(message, &mut problems, &mut deviations));
    Reading {
        message,
        problems,
        deviations,
    }
}

/// What the portal would say of a report, as far as that does not depend on its registry.
#[derive(Clone, Debug, Object)]
pub struct Validation {
    pub valid: bool,
    pub side: Side,
    pub slots: u64,
    pub problems: Vec<Problem>,
    pub deviations: Vec<Deviation>,
}

/// Checks a report offline. Its side is told from the body if not given: only 지원-004 has a `client_id` of its own.
pub fn validate(body: &[u8], side: Option<Side>, strict: bool, today: Day) -> Validation {
    let guess = || {
        let mentions = |name: &[u8]| body.windows(name.len()).any(|window| window == name);
        let is_mydata =
            super::refusals::Head::peek(body).client_id.is_some() || mentions(b"\"org_list\"");
        if is_mydata && !mentions(b"\"mydata_svc_list\"") {
            Side::Mydata
        } else {
            Side::Provider
        }
    };
    let side = side.unwrap_or_else(guess);
    let Reading {
        message,
        problems,
        deviations,
    } = read(side, body, Rules::REQUEST, today);
    let days = message
        .iter()
        .flat_map(|report| report.counterparts.values())
        .flat_map(|counterpart| &counterpart.days);
    Validation {
        valid: problems.is_empty() && deviations.refuse_if(strict).is_ok(),
        side,
        slots: days.flat_map(DayFigures::slots).count() as u64,
        problems,
        deviations: deviations.iter().cloned().collect(),
    }
}
