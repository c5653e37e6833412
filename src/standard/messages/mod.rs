//! The bodies of 지원-001 to 006, 101 to 104 and 정보제공-공통-001.

mod institution;
mod registry;
mod statistics;
mod token;

pub use institution::*;
pub use registry::*;
pub use statistics::*;
pub use token::*;

use super::RspCode;
use super::fields::*;
use super::wire::message;
pub use crate::deprecated::messages::*;

message! {
    /// A reply that is only a result.
    pub struct Outcome {
        rsp_code: String = RSP_CODE,
        rsp_msg: String = RSP_MSG,
    }
}

impl From<RspCode> for Outcome {
    fn from(code: RspCode) -> Self {
        Self {
            rsp_code: code.code().into(),
            rsp_msg: code.korean().into(),
        }
    }
}
