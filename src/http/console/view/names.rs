//! The code tables in both languages, and as badges.

use askama::Template;
use askama::filters::HtmlSafe;

use super::Notice;
use crate::access::Role;
use crate::calls::{Availability, CallState, ConsentOutcome, Job};
use crate::http::console::visit::Visit;
use crate::registry::Status;
use crate::standard::{AuthType, Industry, OrgType, ReportType, TimeSlot};
use crate::statistics::{GroupBy, LedgerState, PairState, Side};

/// A state in words, with a colour and a shape.
#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<span class="badge {{ tone }}">{{ name }}</span>"#
)]
pub struct Badge {
    tone: &'static str,
    name: &'static str,
}

impl HtmlSafe for Badge {}

pub trait Named: Copy + ToString {
    fn name(self, visit: &Visit) -> &'static str;

    /// `good`, `warn`, `bad` or `idle`: a class of the style sheet.
    fn tone(self) -> &'static str;

    fn badge(self, visit: &Visit) -> Badge {
        Badge {
            tone: self.tone(),
            name: self.name(visit),
        }
    }
}

/// An option of a select box.
pub struct Choice {
    pub code: String,
    pub name: &'static str,
}

pub fn choices<T: Named>(visit: &Visit, table: &[T]) -> Vec<Choice> {
    table
        .iter()
        .map(|entry| Choice {
            code: entry.to_string(),
            name: entry.name(visit),
        })
        .collect()
}

macro_rules! named {
    ($($table:ident { $($variant:ident $english:literal $($tone:ident)?,)+ })+) => {$(
        impl Named for $table {
            fn name(self, visit: &Visit) -> &'static str {
                visit.t(self.korean(), match self { $(Self::$variant => $english,)+ })
            }

            fn tone(self) -> &'static str {
                match self { $(Self::$variant => [$(stringify!($tone),)? "idle"][0],)+ }
            }
        }
    )+};
}

named! {
    OrgType {
        Provider "Provider (own API)", RelayedProvider "Provider (through a relay)", Operator "MyData operator",
        Relay "Relay", IdentityCa "CA (identity checks)", SignatureCa "CA (signatures)", Portal "Portal", Other "Other",
    }
    Industry {
        Bank "Banks", Card "Cards", Invest "Investment", Insu "Insurance", Efin "Electronic finance",
        Capital "Instalment finance", Ginsu "Guarantee insurance", Telecom "Telecoms", P2p "P2P lending",
        Bond "Acquired debt", Usury "Money lending",
    }
    AuthType { Integrated "Integrated only", Both "Individual and integrated", }
    Status { Active "Active" good, Suspended "Suspended" warn, Deleted "Deleted", }
    Role { Viewer "Viewer", Registrar "Registrar", Inquiry "Inquiry", Admin "Administrator", }
    Availability {
        Up "Up" good, Down "Down" bad, Maintenance "Maintenance" warn, Other "Other fault" bad,
        Unreachable "No answer" bad, Unknown "Not asked",
    }
    Side { Mydata "Operators and receivers", Provider "Providers", }
    ReportType { Scheduled "Scheduled", OnDemand "On demand", }
    TimeSlot { Daytime "09:00–18:00", OffHours "Other hours", }
    LedgerState { Received "Received" good, Late "Late" warn, Pending "Not due yet", Missing "Missing" bad, }
    PairState {
        Matched "Matched" good, WithinTolerance "Within tolerance" warn, Mismatched "Mismatched" bad,
        OneSided "One side only",
    }
    GroupBy {
        Provider "Provider", Operator "Operator", Service "Service", Industry "Industry", Api "API", Day "Day",
        Slot "Time of day", Week "Week",
    }
    ConsentOutcome { Member "Member" good, NotMember "Not a member", Failed "Unknown: failed" bad, Pending "Pending", }
    CallState { Queued "Queued", Running "Running" warn, Done "Done" good, Failed "Failed" bad, Cancelled "Cancelled", }
    Job {
        PollStatus "Poll the providers", RefreshTokens "Refresh tokens", ChaseStatistics "Chase missing reports",
        ListApis "List the providers' APIs", Purge "Purge old data", RunQueue "Make the calls that are due",
    }
    Notice {
        Saved "Saved." good,
        Suspended "The organisation is suspended." good,
        Resumed "The organisation is active again." good,
        Deleted "Deleted." good,
        Revoked "The credentials are revoked." good,
        Up "The provider was asked just now, and is up." good,
        NotUp "The provider was asked just now, and is not up. Its state and the cause are below." warn,
        Accepted "The organisation accepted the request to resend. Its reports show here once they arrive." good,
        CallDone "The call is done." good,
        CallFailed "The call failed. Jobs and calls has the cause, and the next attempt." warn,
        Cancelled "The call is cancelled." good,
        Ran "The job has run. Its outcome is in the table." good,
        SignedOut "You are signed out." good,
    }
}
