# Alert rules for mydata-portal. docs/alerts.md says what to do about each.
# They expect the scrape job to be named mydata-portal. What is read from the database is the same on every node, so
# those alerts take the maximum over the nodes, and fire once.
groups:
  - name: mydata-portal-serving
    rules:
      - alert: PortalDown
        expr: up{job="mydata-portal"} == 0 or absent(up{job="mydata-portal"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: A node of the portal can't be scraped.

      - alert: PortalDatabaseUnreachable
        expr: portal_database_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: A node can't read its database.

      - alert: PortalServerErrors
        expr: |
          sum by (job, instance) (rate(portal_requests_total{code=~"50001|server_error"}[5m]))
            / sum by (job, instance) (rate(portal_requests_total[5m]))
            > 0.01
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: A node fails more than 1% of the participants' requests.

      - alert: PortalSlowReplies
        expr: |
          histogram_quantile(
            0.99,
            sum by (job, instance, le) (rate(portal_duration_seconds_bucket{api=~"지원-00[1236]"}[5m]))
                    ) > 2.4
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: More than 1% of a node's tokens and syncs take over 2.4 s.

      - alert: PortalAuthenticationFailures
        expr: sum by (job) (rate(portal_requests_total{code=~"4010[1-3]|invalid_client|unauthorized_client"}[5m])) > 0.5
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Secrets, tokens, addresses or certificates are refused more than 30 times a minute.

      - alert: PortalHandshakesFailing
        expr: sum by (job) (rate(portal_failed_handshakes_total[5m])) > 0.5
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Participants' TLS handshakes fail more than 30 times a minute.

      - alert: PortalCertificateExpiring
        expr: portal_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels:
          severity: warning
        annotations:
          summary: A certificate of --{{ $labels.setting }} expires within two weeks, or has expired.

  - name: mydata-portal-data
    rules:
      - alert: PortalDatabaseRolledBack
        expr: max by (job) (portal_unacknowledged_rollbacks) > 0
        labels:
          severity: critical
        annotations:
          summary: The database has gone back in time, so revoked credentials may work again.

      - alert: PortalDiskLow
        expr: portal_disk_free_bytes < 2 * 1024 ^ 3
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Less than 2 GiB is free on the disk of a node's data folder.

      - alert: PortalDiskFull
        expr: portal_disk_free_bytes < 128 * 1024 ^ 2
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Less than 128 MiB is free on the disk of a node's data folder.

      - alert: PortalLogIncomplete
        expr: increase(portal_unlogged_total[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: A node has left requests out of the transaction log.

      - alert: PortalReportsMissing
        expr: max by (job, side) (portal_missing_reports) > 0
        for: 2d
        labels:
          severity: warning
        annotations:
          summary: Reports of the {{ $labels.side }} side are two days overdue.

  - name: mydata-portal-calls
    rules:
      - alert: PortalCannotReachProviders
        expr: max by (job) (portal_own_fault) == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: The portal can connect to hardly any provider, so the fault is probably its own.

      - alert: PortalPollStopped
        expr: time() - max by (job) (portal_last_poll_timestamp_seconds) > 600
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: No node is polling the providers.

      - alert: PortalManyProvidersDown
        expr: |
          sum by (job) (max by (job, availability) (portal_providers{availability=~"02|99|unreachable"}))
            / sum by (job) (max by (job, availability) (portal_providers{availability!="unknown"}))
            > 0.2
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: More than a fifth of the providers are down or unreachable.

      - alert: PortalCallsFailed
        expr: max by (job) (portal_queue{state="failed"} - min_over_time(portal_queue{state="failed"}[1h])) > 0
        labels:
          severity: warning
        annotations:
          summary: A queued call, webhook or mail has used up its attempts in the last hour.

  - name: mydata-portal-customers
    rules:
      - alert: PortalCustomersCannotSignIn
        expr: |
          sum by (job) (
            increase(portal_customer_look_ups_total{outcome=~"identity_provider_unavailable|no_ci|malformed_ci"}[15m])
          ) >= 3
            unless sum by (job) (increase(portal_customer_look_ups_total{outcome=~"complete|incomplete"}[15m])) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Customers keep failing to sign in to /my, and none succeeds.

      - alert: PortalCustomersTurnedAway
        expr: sum by (job) (rate(portal_customer_look_ups_total{outcome="overall_limit"}[5m])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Customers keep meeting the limit on all look-ups together.

      - alert: PortalLookUpsIncomplete
        expr: |
          sum by (job) (rate(portal_customer_look_ups_total{outcome="incomplete"}[15m]))
            / sum by (job) (rate(portal_customer_look_ups_total{outcome=~"complete|incomplete"}[15m]))
            > 0.5
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: Most customers get no answer from at least one operator.
