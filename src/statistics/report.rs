//! `stats report`: one side's figures over a range of weeks, grouped.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use entity::{report, report_part, report_summary};
use poem_openapi::Object;
use poem_openapi::types::ToJSON;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::figures::{DayFigures, unpack};
use super::stored::current;
use super::summary::{Dimension, Lines, Summary};
use super::totals::Totals;
use super::{Side, Statistics, Sum};
use crate::error::{OpError, OpResult, stored};
use crate::registry::{FileFormat, Snapshot};
use crate::standard::text::code_table;
use crate::standard::{Industry, OrgCode, ReportType, TimeSlot, Week};

code_table! {
    pub enum GroupBy {
        Provider = "provider" "정보제공자",
        Operator = "operator" "마이데이터사업자",
        Service = "service" "서비스",
        Industry = "industry" "업권",
        Api = "api" "API",
        Day = "day" "일자",
        Slot = "slot" "시간대",
        Week = "week" "주",
    }
}

#[derive(Clone, Debug)]
pub struct ReportQuery {
    pub from: Week,
    pub to: Week,
    pub by: GroupBy,
    /// The two sides count the same calls, so a report is always of one.
    pub side: Side,
    /// Both types if not set.
    pub kind: Option<ReportType>,
    pub provider: Option<OrgCode>,
    pub client_id: Option<String>,
}

/// One group's figures. What the side or the grouping does not have is left out.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct ReportRow {
    /// The group: a code, an id or a date.
    pub key: String,
    pub name: Option<String>,
    pub calls: Sum,
    pub success_api_cnt: Sum,
    pub fail_api_cnt: Sum,
    /// From 0 to 1.
    pub success_rate: Option<f64>,
    pub consent_new: Option<Sum>,
    pub consent_revoke: Option<Sum>,
    /// Each pair's last reported level, summed over the pairs.
    pub consent_own: Option<Sum>,
    /// In ms, weighted by calls.
    pub rsp_avg: Option<f64>,
    /// In ms, of all the calls taken together.
    pub rsp_stdev: Option<f64>,
}

impl ReportRow {
    const COLUMNS: [&'static str; 11] = [
        "key",
        "name",
        "calls",
        "success_api_cnt",
        "fail_api_cnt",
        "success_rate",
        "consent_new",
        "consent_revoke",
        "consent_own",
        "rsp_avg",
        "rsp_stdev",
    ];

    /// The rows as a file.
    pub fn write(rows: &[Self], format: FileFormat) -> Result<Vec<u8>> {
        format.write(
            "report",
            &Self::COLUMNS,
            &rows.iter().filter_map(ToJSON::to_json).collect::<Vec<_>>(),
        )
    }

    fn new(key: String, name: Option<String>, totals: Totals) -> Self {
        let calls = totals.success + totals.fail;
        Self {
            key,
            name,
            calls: Sum(calls),
            success_api_cnt: Sum(totals.success),
            fail_api_cnt: Sum(totals.fail),
            success_rate: (calls > 0).then(|| totals.success as f64 / calls as f64),
            consent_new: totals.consent_new.map(Sum),
            consent_revoke: totals.consent_revoke.map(Sum),
            consent_own: totals.consent_own.map(Sum),
            rsp_avg: totals.mean(),
            rsp_stdev: totals.deviation(),
        }
    }
}

impl GroupBy {
    fn dimension(self) -> Dimension {
        match self {
            Self::Provider | Self::Operator | Self::Service | Self::Industry => Dimension::Pair,
            Self::Api => Dimension::Api,
            Self::Day => Dimension::Day,
            Self::Slot => Dimension::Slot,
            Self::Week => Dimension::Whole,
        }
    }

    fn name(self, key: &str, registry: &Snapshot) -> Option<String> {
        match self {
            Self::Provider | Self::Operator => registry.org_name(key.parse().ok()?),
            Self::Service => registry
                .service(key)
                .map(|service| service.service_name.clone()),
            Self::Industry => key
                .parse::<Industry>()
                .ok()
                .map(|industry| industry.korean().into()),
            Self::Slot => key
                .parse::<TimeSlot>()
                .ok()
                .map(|slot| slot.korean().into()),
            Self::Api | Self::Day | Self::Week => None,
        }
    }
}

/// What a report's summary leaves to its key: id, week, organisation and service.
type Heading = (i64, i64, String, String);

#[derive(Default)]
struct Group {
    totals: Totals,
    /// The last level of each pair.
    levels: HashMap<(OrgCode, Box<str>), u128>,
}

/// Adds one summary to the groups. Summaries must come in the order of their weeks.
fn add(
    groups: &mut BTreeMap<String, Group>,
    query: &ReportQuery,
    registry: &Snapshot,
    heading: &Heading,
    packed: &[u8],
) -> Result<()> {
    let (_, week, owner, service) = heading;
    let (week_name, week): (_, Week) = (week.to_string(), stored(&week.to_string())?);
    for (labels, mut totals) in unpack::<Lines<'_>>(packed)? {
        let [provider, client_id, operator] = match query.side {
            Side::Mydata => [labels[0], service, owner],
            Side::Provider => [owner, labels[1], labels[2]],
        };
        let day;
        let key = match query.by {
            GroupBy::Provider => provider,
            GroupBy::Operator => operator,
            GroupBy::Service => client_id,
            GroupBy::Industry => registry
                .org(stored(provider)?)
                .and_then(|org| org.value.industry)
                .map_or("none", Industry::code),
            GroupBy::Api | GroupBy::Slot => labels[0],
            GroupBy::Week => &week_name,
            GroupBy::Day => {
                day = week.day(labels[0].parse()?).to_string();
                &day
            }
        };
        let group = match groups.get_mut(key) {
            Some(group) => group,
            None => groups.entry(key.into()).or_default(),
        };
        if query.from != query.to
            && query.by.dimension() == Dimension::Pair
            && let Some(level) = totals.take_level()
        {
            group
                .levels
                .insert((stored(provider)?, client_id.into()), level);
        }
        group.totals.merge(&totals);
    }
    Ok(())
}

impl Statistics {
    /// Days, weeks and slots come in order; other groups with the most calls first.
    pub async fn report(&self, query: &ReportQuery) -> OpResult<Vec<ReportRow>> {
        use report::Column;
        if query.from > query.to {
            return Err(OpError::invalid(
                "from",
                format!("is {}, which is after to, {}", query.from, query.to),
            ));
        }
        let reports = current(query.from..=query.to)
            .filter(Column::Side.eq(query.side.code()))
            .apply_if(query.kind, |reports, kind| {
                reports.filter(Column::Kind.eq(kind.code()))
            })
            .order_by_asc(Column::Week)
            .select_only()
            .columns([Column::Id, Column::Week, Column::OrgCode, Column::ClientId]);
        let mut headings: Vec<Heading> = reports.into_tuple().all(&self.store.db.read()).await?;
        headings.retain(|(.., owner, service)| match query.side {
            Side::Mydata => query
                .client_id
                .as_ref()
                .is_none_or(|wanted| wanted == service),
            Side::Provider => query.provider.is_none_or(|wanted| wanted.as_str() == owner),
        });
        let (registry, mut groups) = (self.registry.snapshot().await?, BTreeMap::new());
        for headings in headings.chunks(if query.by.dimension() == Dimension::Pair {
            128
        } else {
            2048
        }) {
            let summaries = self
                .summaries(query, headings.iter().map(|(id, ..)| *id).collect())
                .await?;
            for (heading, packed) in headings
                .iter()
                .filter_map(|heading| Some((heading, summaries.get(&heading.0)?)))
            {
                add(&mut groups, query, &registry, heading, packed)?;
            }
        }
        let row = |(key, Group { mut totals, levels }): (String, Group)| {
            totals.consent_own = levels
                .into_values()
                .reduce(|sum, level| sum + level)
                .or(totals.consent_own);
            let name = query.by.name(&key, &registry);
            ReportRow::new(key, name, totals)
        };
        let mut rows: Vec<_> = groups.into_iter().map(row).collect();
        if !matches!(query.by, GroupBy::Day | GroupBy::Week | GroupBy::Slot) {
            rows.sort_by_key(|row| std::cmp::Reverse(row.calls));
        }
        Ok(rows)
    }

    /// The stored summaries, or, if only one counterpart is wanted, summaries made of just its figures.
    async fn summaries(&self, query: &ReportQuery, ids: Vec<i64>) -> Result<HashMap<i64, Vec<u8>>> {
        let (db, dimension) = (&self.store.db.read(), query.by.dimension());
        let counterpart = match query.side {
            Side::Mydata => query
                .provider
                .map(|provider| report_part::Column::Provider.eq(provider.as_str())),
            Side::Provider => query
                .client_id
                .as_ref()
                .map(|id| report_part::Column::ClientId.eq(id.replace('\0', "?"))),
        };
        let Some(counterpart) = counterpart else {
            use report_summary::{Column, Entity};
            let rows = Entity::find()
                .filter(Column::ReportId.is_in(ids))
                .filter(Column::Dimension.eq(dimension.name()));
            return Ok(rows
                .select_only()
                .columns([Column::ReportId, Column::Packed])
                .into_tuple()
                .all(db)
                .await?
                .into_iter()
                .collect());
        };
        let parts = report_part::Entity::find()
            .filter(report_part::Column::ReportId.is_in(ids))
            .filter(counterpart)
            .all(db)
            .await?;
        let summarise = |part: report_part::Model| {
            let mut summary = Summary::default();
            summary.add(
                [&part.provider, &part.client_id, &part.operator],
                &unpack::<Vec<DayFigures>>(&part.packed)?,
            );
            Ok((part.report_id, summary.packed(dimension)?))
        };
        parts.into_iter().map(summarise).collect()
    }
}
