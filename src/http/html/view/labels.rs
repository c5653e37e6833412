//! The code tables in both languages, and as badges.

use askama::Template;
use askama::filters::HtmlSafe;

use super::{Notice, Overlap};
use crate::access::{MemberRole, Role};
use crate::accounts::{AccountRole, AccountState, Topic};
use crate::calls::{Availability, CallKind, CallState, ConsentOutcome, GapKind, Grade, Job};
use crate::doctor::{ExpiryKind, FindingKind, Step};
use crate::http::html::context::PageContext;
use crate::identity::Direction;
use crate::plans::{PlanKind, PlanState};
use crate::registry::{ChangeAction, Status};
use crate::requests::{RequestKind, RequestState};
use crate::standard::{AuthType, Industry, Language, OrgType, ReportType, TimeSlot};
use crate::statistics::{Figure, GroupBy, LedgerState, PairState, Side};

/// A state in words, with a colour and a shape.
#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<span class="badge {{ tone }}">{{ name }}</span>"#
)]
pub(crate) struct Badge {
    tone: &'static str,
    name: &'static str,
}

impl HtmlSafe for Badge {}

/// A code table that pages can show.
pub(crate) trait Label: Copy + ToString {
    /// Its name in the page's language.
    fn label(self, ctx: &PageContext) -> &'static str;

    /// `good`, `warn`, `bad` or `idle`: a class of the style sheet.
    fn tone(self) -> &'static str;

    /// The tone of a tile that counts what is in this state.
    fn tone_of_count(self, is_above_zero: bool) -> &'static str {
        if is_above_zero { self.tone() } else { "idle" }
    }

    fn badge(self, ctx: &PageContext) -> Badge {
        Badge {
            tone: self.tone(),
            name: self.label(ctx),
        }
    }
}

/// An option of a select box.
pub(crate) struct Choice {
    pub code: String,
    pub name: &'static str,
}

pub(crate) fn choices<T: Label>(ctx: &PageContext, table: &[T]) -> Vec<Choice> {
    table
        .iter()
        .map(|entry| Choice {
            code: entry.to_string(),
            name: entry.label(ctx),
        })
        .collect()
}

/// Gives each variant its English name, and a tone unless that is `idle`. The Korean name is the code table's own.
macro_rules! labels {
    (@tone) => { "idle" };
    (@tone $tone:ident) => { stringify!($tone) };
    ($($table:ident { $($variant:ident $english:literal $($tone:ident)?,)+ })+) => {$(
        impl Label for $table {
            fn label(self, ctx: &PageContext) -> &'static str {
                let english = match self {
                    $(Self::$variant => $english,)+
                };
                ctx.t(self.korean(), english)
            }

            fn tone(self) -> &'static str {
                match self {
                    $(Self::$variant => labels!(@tone $($tone)?),)+
                }
            }
        }
    )+};
}

/// For the tables that mail needs too, and so have their English names themselves.
macro_rules! own_labels {
    ($($table:ident),+) => {$(
        impl Label for $table {
            fn label(self, ctx: &PageContext) -> &'static str {
                ctx.t(self.korean(), self.english())
            }

            fn tone(self) -> &'static str {
                "idle"
            }
        }
    )+};
}

own_labels!(RequestKind, PlanKind, ExpiryKind);

labels! {
    OrgType {
        Provider "Provider (own API)",
        RelayedProvider "Provider (through a relay)",
        Operator "MyData operator",
        Relay "Relay",
        IdentityCa "CA (identity checks)",
        SignatureCa "CA (signatures)",
        Portal "Portal",
        Other "Other",
    }
    Industry {
        Bank "Banks",
        Card "Cards",
        Invest "Investment",
        Insu "Insurance",
        Efin "Electronic finance",
        Capital "Instalment finance",
        Ginsu "Guarantee insurance",
        Telecom "Telecoms",
        P2p "P2P lending",
        Bond "Acquired debt",
        Usury "Money lending",
    }
    AuthType {
        Integrated "Integrated only",
        Both "Individual and integrated",
    }
    Status {
        Active "Active" good,
        Suspended "Suspended" warn,
        Deleted "Deleted",
    }
    ChangeAction {
        Create "New" good,
        Update "Change" warn,
        Delete "Delete" bad,
    }
    Direction {
        Inbound "Inbound",
        Outbound "Outbound",
    }
    Overlap {
        Week "For 7 days",
        Day "For 24 hours",
        Hour "For 1 hour",
        Nothing "Not at all",
    }
    Role {
        Viewer "Viewer",
        Registrar "Registrar",
        Inquiry "Inquiry",
        Admin "Administrator",
    }
    MemberRole {
        Manager "Manager",
        Viewer "Viewer",
    }
    AccountRole {
        Manager "Manager",
        Viewer "Viewer",
        Registrar "Registrar",
        Inquiry "Inquiry",
        Admin "Administrator",
    }
    AccountState {
        Invited "Invited",
        Active "Active" good,
        Reset "Reset" warn,
        Disabled "Disabled" bad,
    }
    Language {
        Korean "한국어",
        English "English",
    }
    Topic {
        Outages "Outages",
        Reports "Missing reports",
        Expiries "Coming expiries",
    }
    RequestState {
        Pending "Pending" warn,
        Approved "Approved" good,
        Rejected "Rejected" bad,
        Withdrawn "Withdrawn",
    }

    PlanState {
        Planned "Planned" warn,
        Applied "Applied" good,
        Cancelled "Cancelled",
        Failed "Failed" bad,
    }
    Step {
        Registered "The organisation is registered",
        Identified "Its certificate's serial number and calling addresses are entered",
        Domain "Its API domain is entered",
        Service "It has a service",
        Credentials "It has credentials",
        FirstToken "It has got a token (지원-001)",
        Reached "The portal has reached its server (지원-101)",
        FirstReport "It has sent its first report",
    }
    Grade {
        Pass "Pass" good,
        Deviation "Deviation" warn,
        Fail "Fail" bad,
    }
    Availability {
        Up "Up" good,
        Down "Down" bad,
        Maintenance "Maintenance" warn,
        Other "Other fault" bad,
        Unreachable "No answer" bad,
        Unknown "Not asked",
    }
    Side {
        Mydata "Operators and receivers",
        Provider "Providers",
    }
    ReportType {
        Scheduled "Scheduled",
        OnDemand "On demand",
    }
    TimeSlot {
        Daytime "09:00–18:00",
        OffHours "Other hours",
    }
    LedgerState {
        Received "Received" good,
        Late "Late" warn,
        Pending "Not due yet",
        Missing "Missing" bad,
    }
    PairState {
        Matched "Matched" good,
        WithinTolerance "Within tolerance" warn,
        Mismatched "Mismatched" bad,
        OneSided "One side only",
    }
    Figure {
        Success "Successful calls",
        Fail "Failed calls",
        ConsentNew "Consents given",
        ConsentRevoke "Consents withdrawn",
        ConsentOwn "Consents in force",
    }
    GroupBy {
        Provider "Provider",
        Operator "Operator",
        Service "Service",
        Industry "Industry",
        Api "API",
        Day "Day",
        Slot "Time of day",
        Week "Week",
    }
    ConsentOutcome {
        Member "Member" good,
        NotMember "Not a member",
        Failed "Unknown: failed" bad,
        Pending "Pending",
    }
    GapKind {
        PortalFault "The portal's own fault" bad,
        Excluded "Excluded" warn,
    }
    CallKind {
        Resend "Resend request",
        Chase "Automatic resend request",
        Consents "Consent look-up",
        Apis "List of APIs",
        Webhook "Webhook",
        Mail "Mail",
    }
    CallState {
        Queued "Queued",
        Running "Running" warn,
        Done "Done" good,
        Failed "Failed" bad,
        Cancelled "Cancelled",
    }
    Job {
        PollStatus "Poll the providers",
        RefreshTokens "Refresh tokens",
        ChaseStatistics "Chase missing reports",
        ListApis "List the providers' APIs",
        Purge "Purge old data",
        RunQueue "Make the calls that are due",
    }
    FindingKind {
        NoCredentials "No credentials",
        NoIpList "No calling addresses",
        NoSerialNum "No certificate serial number",
        NoDomain "No API domain",
        NoService "No service",
        NoNpTime "No hours for scheduled transfers",
        PortalEntry "The portal lists no addresses",
        PdsCallback "PDS has no callback",
        OldSecret "Secrets over a year old",
        CertificateExpiry "Certificates that expire",
        CertificateFiles "Certificate files that are not in use",
        OutboundCertificate "The portal's certificate lacks clientAuth",
        RevocationList "Revocation lists",
        DiskSpace "The disk is short of space",
        DatabaseSetting "Unsafe database settings",
        KeyExpiry "Admin keys that expire",
        FailedCalls "Failed calls",
        Rollback "The database went back in time",
        PortalFault "The portal can't connect to the institutions",
        WaitingRequests "Requests that wait",
        DelayedMail "Delayed mail",
        FourEyes "A registrar can admit an organisation alone",
        NotSynced "Participants that have not synced for a week",
        PlannedChange "Planned changes that fail",
        IdentityProvider "The identity provider can't be used",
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
        Excluded "The span is excluded from every provider's availability." good,
        Included "The exclusion is withdrawn." good,
        SavedBeyondKsX1001 "Saved. But the name has characters beyond KS X 1001, which participants on EUC-KR can't store." warn,
        Filed "The request is filed, and waits for the staff's approval." good,
        Applied "The application is filed." good,
        Approved "The request is approved." good,
        Rejected "The request is rejected." good,
        Withdrawn "The request is withdrawn." good,
        LinkMailed "The link is being mailed." good,
        ResetAsked "If that address has an account, a link for choosing a new password is being mailed to it." good,
        PasswordSet "The new password is saved. Sign in with it; the staff do so at the console." good,
        Joined "You have accepted the invitation." good,
        JoinedStaff "You have accepted the invitation. Sign in at the console, not on this site. Whoever invited you has its address." good,
        Removed "The person is removed." good,
        Disabled "The account is disabled." good,
        Planned "The change is planned. It is checked again at its time, and then made." good,
        PlanCancelled "The planned change is cancelled." good,
        SignedOut "You are signed out." good,
        Erased "Your look-up is over, and the portal has erased your CI and the answers." good,
    }
}
