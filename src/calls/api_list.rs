//! Holding the list that a provider gives in 정보제공-공통-001 against the catalogue.

use poem_openapi::Object;

use crate::standard::messages::OfferedApi;
use crate::standard::{DataApi, DeviationKind, Industry};

/// One data API.
#[derive(Clone, Debug, Object, serde::Deserialize)]
#[oai(example, skip_serializing_if_is_none)]
pub struct ListedApi {
    /// API 구분 코드
    pub api_code: String,
    /// API 명
    pub api_uri: String,
    /// API 이름: The catalogue's, if it has the code.
    pub name: Option<String>,
    /// HTTP 메소드: The catalogue's, if it has the code.
    pub method: Option<String>,
    /// 규격 이탈: Set if the entry disagrees with the catalogue.
    pub deviation: Option<DeviationKind>,
    /// 규격의 API 명: Set if `api_uri` is another.
    pub expected_uri: Option<String>,
}

impl ListedApi {
    /// An entry of a provider's list. `industry` is `None` if the organisation no longer has one.
    fn judged(api_code: String, api_uri: String, industry: Option<Industry>) -> Self {
        let known = api_code.parse().ok().and_then(DataApi::find);
        let mut expected_uri = None;
        let deviation = match known {
            None => Some(DeviationKind::UnknownApiType),
            Some(api) if industry.is_some_and(|industry| !api.is_of(industry)) => {
                Some(DeviationKind::ApiOfOtherIndustry)
            }
            Some(api) if !api.has_uri(&api_uri) => {
                expected_uri = Some(api.uri.into());
                Some(DeviationKind::ApiUri)
            }
            Some(_) => None,
        };
        Self {
            api_code,
            api_uri,
            name: known.map(|api| api.name.into()),
            method: known.map(|api| api.method.to_string()),
            deviation,
            expected_uri,
        }
    }

    /// An API that a provider could list, but does not. Only the common ones are required.
    fn omitted(api: &DataApi) -> Self {
        Self {
            api_code: api.code.to_string(),
            api_uri: api.uri.into(),
            name: Some(api.name.into()),
            method: Some(api.method.to_string()),
            deviation: api.is_common().then_some(DeviationKind::CommonApiMissing),
            expected_uri: None,
        }
    }

    /// What is wrong with it, such as `BA02 is at /deposit, not /accounts/deposit/basic`.
    pub(crate) fn fault(&self) -> Option<String> {
        let code = &self.api_code;
        Some(match (self.deviation?, &self.expected_uri) {
            (_, Some(expected)) => format!("{code} is at {}, not {expected}", self.api_uri),
            (DeviationKind::CommonApiMissing, _) => format!("{code} is missing"),
            (kind, _) => format!("{code} {}", kind.describe()),
        })
    }
}

/// A provider's list beside the catalogue.
pub(super) struct ApiList {
    pub listed: Vec<ListedApi>,
    /// The other APIs of its industry.
    pub omitted: Vec<ListedApi>,
}

impl ApiList {
    /// `entries` are codes with their URIs.
    pub(super) fn new(
        entries: impl Iterator<Item = (String, String)>,
        industry: Option<Industry>,
    ) -> Self {
        let listed: Vec<_> = entries
            .map(|(code, uri)| ListedApi::judged(code, uri, industry))
            .collect();

        let mut omitted = Vec::new();
        for api in industry.into_iter().flat_map(DataApi::listable_by) {
            let code = api.code.to_string();
            if listed.iter().all(|entry| entry.api_code != code) {
                omitted.push(ListedApi::omitted(api));
            }
        }
        Self { listed, omitted }
    }

    pub(super) fn of_reply(apis: &[OfferedApi], industry: Option<Industry>) -> Self {
        let entries = apis
            .iter()
            .map(|api| (api.api_code.to_string(), api.api_uri.clone()));
        Self::new(entries, industry)
    }

    pub(super) fn faults(&self) -> Vec<String> {
        faults(&self.listed, &self.omitted)
    }
}

/// Each way in which a list disagrees with the catalogue, as a sentence.
pub(super) fn faults(listed: &[ListedApi], omitted: &[ListedApi]) -> Vec<String> {
    let all = listed.iter().chain(omitted);
    all.filter_map(ListedApi::fault).collect()
}
