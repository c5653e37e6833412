//! 지원-001 to 006 on the wire.

mod samples;
