//! The portal as a client: 지원-101 to 104, the queue, the schedules, the simulator and `check`.

mod api_lists;
mod availability;
mod check;
mod commands;
mod consents;
mod erasure;
mod exclusions;
mod inquiries;
mod limits;
mod odd_replies;
mod own_faults;
mod process;
mod queue;
mod resend;
mod schedules;
mod simulate;
mod status;
mod tokens;
mod webhook;
mod wire;
