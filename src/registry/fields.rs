//! The fields of organisations and services that the standard does not have.

use crate::standard::field::{Field, Kind};

pub(crate) const PRIVATE_LINE: Field = Field::new("private_line", "전용선 여부", Kind::Boolean, 5, "false")
    .note("Whether it has a leased line or VPN to the portal, and so may use the private listener and plain http.");

pub(crate) const API_VERSION: Field =
    Field::new("api_version", "API 버전", Kind::Alphanumeric, 4, "v1")
        .note("The version in the paths at which the portal calls it.");

pub(crate) const REPORTS_FROM: Field =
    Field::new("reports_from", "통계 시작일", Kind::Date, 8, "20210905")
        .note("Reports are expected from this day on. By default the day of registration.");

pub(crate) const STATUS: Field = Field::new("status", "상태", Kind::Lower, 9, "active")
    .note("Applying a file never changes the status of an organisation that is there.");

/// The services that JSON and YAML list inside an organisation.
pub(super) const SERVICES: Field = Field::list("services", "서비스 목록", "service_cnt", 3);
