# promtool test rules alerts.test.yml
# In each test the portal is well at first, and the alert must be silent then.
rule_files:
  - alerts.yml

tests:
  - name: a node stops
    interval: 1m
    input_series:
      - series: up{job="mydata-portal", instance="a"}
        values: 1x9 0x9
      - series: up{job="mydata-portal", instance="b"}
        values: 1x19
    alert_rule_test:
      - { alertname: PortalDown, eval_time: 11m, exp_alerts: [] }
      - alertname: PortalDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, job: mydata-portal, instance: a }
            exp_annotations: { summary: A node of the portal can't be scraped. }

  - name: the job has another name
    interval: 1m
    input_series:
      - series: up{job="portal", instance="a"}
        values: 1x9
    alert_rule_test:
      - alertname: PortalDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: critical, job: mydata-portal }
            exp_annotations: { summary: A node of the portal can't be scraped. }

  - name: the database stops answering
    interval: 1m
    input_series:
      - series: portal_database_up{instance="a"}
        values: 1x9 0x29
      - series: portal_requests_total{instance="a", api="지원-002", code="00001"}
        values: 0+600x9 5400x29
      - series: portal_requests_total{instance="a", api="지원-002", code="50001"}
        values: _x10 600+600x29
    alert_rule_test:
      - { alertname: PortalDatabaseUnreachable, eval_time: 9m, exp_alerts: [] }
      - { alertname: PortalServerErrors, eval_time: 15m, exp_alerts: [] }
      - alertname: PortalDatabaseUnreachable
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: A node can't read its database. }
      - alertname: PortalServerErrors
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: A node fails more than 1% of the participants' requests. }

  - name: syncs turn slow, whereas waiting for changes is slow by design
    interval: 1m
    input_series:
      - series: portal_duration_seconds_bucket{instance="a", api="지원-002", le="1"}
        values: 0+100x19 1900x19
      - series: portal_duration_seconds_bucket{instance="a", api="지원-002", le="6"}
        values: 0+100x39
      - series: portal_duration_seconds_bucket{instance="a", api="지원-002", le="+Inf"}
        values: 0+100x39
      - series: portal_duration_seconds_bucket{instance="a", api="portal-changes", le="+Inf"}
        values: 0+100x39
    alert_rule_test:
      - { alertname: PortalSlowReplies, eval_time: 19m, exp_alerts: [] }
      - alertname: PortalSlowReplies
        eval_time: 35m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: More than 1% of a node's tokens and syncs take over 2.4 s. }

  - name: one client with an old token, and then many
    interval: 1m
    input_series:
      - series: portal_requests_total{api="지원-002", code="40101"}
        values: 0+2x19 100+100x29
    alert_rule_test:
      - { alertname: PortalAuthenticationFailures, eval_time: 19m, exp_alerts: [] }
      - alertname: PortalAuthenticationFailures
        eval_time: 45m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Secrets, tokens, addresses or certificates are refused more than 30 times a minute.

  - name: a wrong file of CAs locks everyone out
    interval: 1m
    input_series:
      - series: portal_failed_handshakes_total
        values: 0+1x19 100+500x29
    alert_rule_test:
      - { alertname: PortalHandshakesFailing, eval_time: 19m, exp_alerts: [] }
      - alertname: PortalHandshakesFailing
        eval_time: 35m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Participants' TLS handshakes fail more than 30 times a minute. }

  - name: a certificate has two weeks and ten minutes left
    interval: 1m
    input_series:
      - series: portal_certificate_expiry_timestamp_seconds{setting="tls-cert"}
        values: 1210200x19
    alert_rule_test:
      - { alertname: PortalCertificateExpiring, eval_time: 9m, exp_alerts: [] }
      - alertname: PortalCertificateExpiring
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, setting: tls-cert }
            exp_annotations:
              summary: A certificate of --tls-cert expires within two weeks, or has expired.

  - name: two nodes see a rollback, until it is acknowledged
    interval: 1m
    input_series:
      - series: portal_unacknowledged_rollbacks{instance="a"}
        values: 0 1 0
      - series: portal_unacknowledged_rollbacks{instance="b"}
        values: 0 1 0
    alert_rule_test:
      - { alertname: PortalDatabaseRolledBack, eval_time: 0m, exp_alerts: [] }
      - alertname: PortalDatabaseRolledBack
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: The database has gone back in time, so revoked credentials may work again.
      - { alertname: PortalDatabaseRolledBack, eval_time: 2m, exp_alerts: [] }

  - name: the disk fills
    interval: 1m
    input_series:
      - series: portal_disk_free_bytes
        values: 3000000000x19 2000000000x19 100000000x9
    alert_rule_test:
      - { alertname: PortalDiskLow, eval_time: 19m, exp_alerts: [] }
      - { alertname: PortalDiskFull, eval_time: 39m, exp_alerts: [] }
      - alertname: PortalDiskLow
        eval_time: 39m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Less than 2 GiB is free on the disk of a node's data folder. }
      - alertname: PortalDiskFull
        eval_time: 45m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: Less than 128 MiB is free on the disk of a node's data folder. }

  - name: entries are left out of the log once
    interval: 1m
    input_series:
      - series: portal_unlogged_total
        values: 0x9 5x29
    alert_rule_test:
      - { alertname: PortalLogIncomplete, eval_time: 9m, exp_alerts: [] }
      - alertname: PortalLogIncomplete
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: A node has left requests out of the transaction log. }
      - { alertname: PortalLogIncomplete, eval_time: 30m, exp_alerts: [] }

  - name: one side's reports come a day late, and the other's not at all
    interval: 1m
    input_series:
      - series: portal_missing_reports{side="mydata"}
        values: 4x1440 0x1500
      - series: portal_missing_reports{side="provider"}
        values: 2x2940
    alert_rule_test:
      - { alertname: PortalReportsMissing, eval_time: 47h, exp_alerts: [] }
      - alertname: PortalReportsMissing
        eval_time: 48h
        exp_alerts:
          - exp_labels: { severity: warning, side: provider }
            exp_annotations: { summary: Reports of the provider side are two days overdue. }

  - name: the portal's own network fails
    interval: 1m
    input_series:
      - series: portal_own_fault
        values: 0x9 1x9
    alert_rule_test:
      - { alertname: PortalCannotReachProviders, eval_time: 9m, exp_alerts: [] }
      - alertname: PortalCannotReachProviders
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: The portal can connect to hardly any provider, so the fault is probably its own.

  - name: the node that polled stops doing so
    interval: 1m
    input_series:
      - series: portal_last_poll_timestamp_seconds
        values: 0+60x29 1740x29
    alert_rule_test:
      - { alertname: PortalPollStopped, eval_time: 29m, exp_alerts: [] }
      - alertname: PortalPollStopped
        eval_time: 55m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: No node is polling the providers. }

  - name: a relay fails, whereas maintenance is no fault
    interval: 1m
    input_series:
      - series: portal_providers{availability="01"}
        values: 70x19 40x19
      - series: portal_providers{availability="03"}
        values: 30x39
      - series: portal_providers{availability="unreachable"}
        values: 0x19 30x19
      - series: portal_providers{availability="unknown"}
        values: 500x39
    alert_rule_test:
      - { alertname: PortalManyProvidersDown, eval_time: 19m, exp_alerts: [] }
      - alertname: PortalManyProvidersDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: More than a fifth of the providers are down or unreachable. }

  - name: a call fails, soon after most of the older ones were cancelled
    interval: 1m
    input_series:
      - series: portal_queue{state="failed"}
        values: 8x59 3x9 4x69
    alert_rule_test:
      - { alertname: PortalCallsFailed, eval_time: 69m, exp_alerts: [] }
      - alertname: PortalCallsFailed
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A queued call, webhook or mail has used up its attempts in the last hour.
      - { alertname: PortalCallsFailed, eval_time: 135m, exp_alerts: [] }

  - name: some customers have no CI, and then the identity provider fails
    interval: 1m
    input_series:
      - series: portal_customer_look_ups_total{outcome="complete"}
        values: 0+5x29 145x29
      - series: portal_customer_look_ups_total{outcome="no_ci"}
        values: 0+1x29 29x29
      - series: portal_customer_look_ups_total{outcome="identity_provider_unavailable"}
        values: _x30 5+5x29
    alert_rule_test:
      - { alertname: PortalCustomersCannotSignIn, eval_time: 29m, exp_alerts: [] }
      - alertname: PortalCustomersCannotSignIn
        eval_time: 55m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Customers keep failing to sign in to /my, and none succeeds.

  - name: a short crowd, and then a lasting one that the operators can't keep up with
    interval: 1m
    input_series:
      - series: portal_customer_look_ups_total{outcome="overall_limit"}
        values: 0 20x38 40+20x59
      - series: portal_customer_look_ups_total{outcome="complete"}
        values: 0+60x39 2340x59
      - series: portal_customer_look_ups_total{outcome="incomplete"}
        values: 0+1x39 100+60x59
    alert_rule_test:
      - { alertname: PortalCustomersTurnedAway, eval_time: 20m, exp_alerts: [] }
      - { alertname: PortalLookUpsIncomplete, eval_time: 39m, exp_alerts: [] }
      - alertname: PortalCustomersTurnedAway
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Customers keep meeting the limit on all look-ups together. }
      - alertname: PortalLookUpsIncomplete
        eval_time: 90m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Most customers get no answer from at least one operator. }
