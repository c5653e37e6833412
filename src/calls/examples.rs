//! The examples that the OpenAPI document gives of calls, their answers and the jobs.

use poem_openapi::types::Example;

use super::consents::{GivenConsent, Scope, ServiceConsents};
use super::{
    Availability, AvailabilityRow, CallKind, CallState, CheckLine, CheckReport, ConsentOutcome,
    Consents, Exclusion, Gap, GapKind, Grade, Job, JobRun, JobState, ListedApi, OfferedApis,
    OperatorConsents, Outage, ProviderStatus, QueuedCall, ResendRequest,
};
use crate::standard::fields::{API_CODE, API_URI, CLIENT_ID, SERVICE_NAME};
use crate::standard::{Api, DeviationKind, Industry, ResendType, example};
use crate::statistics::Side;

const TIMEOUT: &str = "no complete reply within 5s";
const POLL_OUTCOME: &str = "7 providers, 7 up";

impl Example for ProviderStatus {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            org_name: example::PROVIDER_NAME.into(),
            industry: Some(Industry::Bank),
            availability: Availability::Unreachable,
            in_outage: true,
            cause: Some(TIMEOUT.into()),
            failed_relay: None,
            checked_at: Some(example::TIME),
            since: Some(example::TIME),
            latency_ms: Some(5000),
        }
    }
}

impl Example for AvailabilityRow {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            period: example::day(),
            uptime: Some(0.995),
            up: 1393,
            down: 7,
            maintenance: 39,
            lost: 1,
            excluded: 0,
            p50_ms: Some(40),
            p95_ms: Some(120),
            p99_ms: Some(300),
        }
    }
}

impl Example for Outage {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            org_name: Some(example::PROVIDER_NAME.into()),
            availability: Availability::Unreachable,
            planned: false,
            cause: Some(TIMEOUT.into()),
            failed_relay: None,
            started_at: example::TIME,
            ended_at: Some(example::days_later(1)),
            seconds: 86_400,
            excluded_seconds: Some(600),
        }
    }
}

impl Example for Exclusion {
    fn example() -> Self {
        Self {
            from: example::TIME,
            to: Some(example::days_later(1)),
            reason: "종합포털 방화벽 교체".into(),
        }
    }
}

impl Example for Gap {
    fn example() -> Self {
        let exclusion = Exclusion::example();
        Self {
            id: 42,
            kind: GapKind::Excluded,
            started_at: exclusion.from,
            ended_at: exclusion.to,
            reason: exclusion.reason,
            actor: Some(example::KEY_NAME.into()),
        }
    }
}

impl Example for OfferedApis {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            checked_at: example::TIME,
            version: "v1".into(),
            min_version: Some("v1".into()),
            api_list: vec![ListedApi::example()],
            omitted: Vec::new(),
        }
    }
}

impl Example for ListedApi {
    fn example() -> Self {
        Self {
            api_code: API_CODE.example.into(),
            api_uri: "/v1/bank/accounts".into(),
            name: Some("은행 계좌 목록".into()),
            method: Some("GET".into()),
            deviation: Some(DeviationKind::ApiUri),
            expected_uri: Some(API_URI.example.into()),
        }
    }
}

impl Example for CheckReport {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            result: Grade::Pass,
            lines: vec![CheckLine::example()],
        }
    }
}

impl Example for CheckLine {
    fn example() -> Self {
        Self {
            api: Api::Status,
            rule: "refuses a wrong token".into(),
            result: Grade::Pass,
            expected: "HTTP 401 40101".into(),
            got: "HTTP 401 40101".into(),
        }
    }
}

impl Example for Consents {
    fn example() -> Self {
        let unanswered = OperatorConsents::example();
        let answered = OperatorConsents {
            outcome: ConsentOutcome::Member,
            cause: None,
            services: Some(vec![ServiceConsents::example()]),
            ..unanswered
        };
        Self {
            inquiry_id: Some("Qm3xT8aLp0Zr7VnB2wKd".into()),
            finished: true,
            expires_at: Some(example::TIME),
            operators: vec![answered],
        }
    }
}

impl Example for OperatorConsents {
    fn example() -> Self {
        Self {
            org_code: example::OPERATOR,
            org_name: Some(example::OPERATOR_NAME.into()),
            outcome: ConsentOutcome::Failed,
            cause: Some(TIMEOUT.into()),
            services: None,
        }
    }
}

impl Example for ServiceConsents {
    fn example() -> Self {
        Self {
            client_id: Some(CLIENT_ID.example.into()),
            service_name: Some(SERVICE_NAME.example.into()),
            consents: vec![GivenConsent::example()],
        }
    }
}

impl Example for GivenConsent {
    fn example() -> Self {
        Self {
            provider_org_code: Some(example::PROVIDER.to_string()),
            provider_name: Some(example::PROVIDER_NAME.into()),
            scopes: vec![Scope::example()],
            consent_date: Some(example::day()),
            consent_end_date: Some(example::day().plus(364)),
        }
    }
}

impl Example for Scope {
    fn example() -> Self {
        Self {
            scope: "bank.deposit".into(),
            korean: Some("수신계좌 정보".into()),
            english: Some("deposit accounts".into()),
        }
    }
}

impl Example for ResendRequest {
    fn example() -> Self {
        Self {
            inquiry_date: example::week(),
            kind: Some(ResendType::Both),
            side: Some(Side::Provider),
            at: None,
        }
    }
}

impl Example for QueuedCall {
    fn example() -> Self {
        Self {
            id: 42,
            kind: CallKind::Resend.to_string(),
            org_code: example::PROVIDER,
            detail: Some("inquiry_date 20210912, org_type 03, type 0".into()),
            state: CallState::Queued,
            attempts: 1,
            max_attempts: 6,
            due_at: example::TIME,
            last_error: Some(TIMEOUT.into()),
            created_at: example::TIME,
            finished_at: None,
        }
    }
}

impl Example for JobState {
    fn example() -> Self {
        Self {
            name: Job::PollStatus,
            schedule: Some("0 * * * * *".into()),
            last_run_at: Some(example::TIME),
            last_outcome: Some(POLL_OUTCOME.into()),
            next_run_at: Some(example::TIME + std::time::Duration::from_secs(60)),
        }
    }
}

impl Example for JobRun {
    fn example() -> Self {
        Self {
            name: Job::PollStatus,
            outcome: POLL_OUTCOME.into(),
        }
    }
}
