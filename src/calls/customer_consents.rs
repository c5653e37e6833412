//! 지원-103 for a customer who looks up their own consents.

use std::sync::Arc;

use poem_openapi::types::ToJSON;

use super::failure::Failure;
use super::transport::Lane;
use super::{Calls, OperatorConsents};
use crate::registry::Snapshot;
use crate::standard::{Ci, OrgCode};

impl Calls {
    /// The audit trail gets no entry, and the transaction log shows only whether each operator answered.
    pub(crate) async fn ask_for_customer(
        self: &Arc<Self>,
        registry: &Snapshot,
        operators: &[OrgCode],
        ci: &Ci,
    ) -> Vec<OperatorConsents> {
        let mut answers = self
            .ask_operators(registry, operators, ci, Lane::Customers)
            .await;
        // The answers will be stored, and one can be ten times the size of its reply once it is in words.
        let max_bytes = self.store.settings.calls.max_reply;
        for answer in &mut answers {
            if answer.to_json_string().len() > max_bytes {
                let too_large = Err(Failure::too_large(max_bytes));
                *answer = OperatorConsents::of(registry, answer.org_code, too_large);
            }
        }
        answers
    }
}
