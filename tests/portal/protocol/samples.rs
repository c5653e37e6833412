use crate::support::*;

#[tokio::test]
async fn a_participant_gets_a_token_and_the_registry() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let reply = bank.get("/v1/mgmts/orgs?search_timestamp=0").send().await;
    assert_eq!(reply.ok()["org_cnt"], "2");
    let server = portal.institution(&bank).await;
    assert_eq!(portal.cli(&["call", "status", BANK]).await.json()["availability"], "01");
    assert_eq!(server.seen().len(), 2);
    assert_eq!(portal.get("/orgs").await.ok().as_array().unwrap().len(), 2);
}
