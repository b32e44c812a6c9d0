# For `promtool test rules`. Each alert fires for the station `bad`, and not for `good`.
rule_files:
  - ../../config/prometheus/alerts.yml

# Out of step with the samples, as in life, so that increase() extrapolates.
evaluation_interval: 50s

tests:
  - name: RadiomuxDown
    interval: 1m
    input_series:
      - series: 'up{job="radiomux",instance="bad"}'
        values: 1x9 0x10
      - series: 'up{job="radiomux",instance="good"}'
        values: 1x18 0 0
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxDown
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: critical}
            exp_annotations:
              summary: radiomux cannot be scraped
              description: >-
                The process has stopped, or its machine cannot be reached. Nothing guards the
                transmitter while it is stopped.

  - name: RadiomuxLinkDown
    interval: 1m
    input_series:
      - series: 'radiomux_link_up{job="radiomux",instance="bad"}'
        values: 1x9 0x10
      - series: 'radiomux_link_up{job="radiomux",instance="good"}'
        values: 1x18 0 0
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxLinkDown
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: critical}
            exp_annotations:
              summary: The radio does not answer
              description: >-
                /healthz and the log give the reason.

  - name: RadiomuxNotScanning
    interval: 1m
    input_series:
      - {series: 'radiomux_should_scan{job="radiomux",instance="bad"}', values: 1x20}
      - {series: 'radiomux_paused{job="radiomux",instance="bad"}', values: 0x20}
      - {series: 'radiomux_link_up{job="radiomux",instance="bad"}', values: 1x20}
      - {series: 'radiomux_radio_scanning{job="radiomux",instance="bad"}', values: 1x12 0x7}
      - {series: 'radiomux_should_scan{job="radiomux",instance="good"}', values: 1x20}
      - {series: 'radiomux_paused{job="radiomux",instance="good"}', values: 0x20}
      - {series: 'radiomux_link_up{job="radiomux",instance="good"}', values: 1x20}
      - {series: 'radiomux_radio_scanning{job="radiomux",instance="good"}', values: 0x15 1 0x3}
      - {series: 'radiomux_should_scan{job="radiomux",instance="parked"}', values: 0x20}
      - {series: 'radiomux_paused{job="radiomux",instance="parked"}', values: 0x20}
      - {series: 'radiomux_link_up{job="radiomux",instance="parked"}', values: 1x20}
      - {series: 'radiomux_radio_scanning{job="radiomux",instance="parked"}', values: 0x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxNotScanning
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: critical}
            exp_annotations:
              summary: The station is not scanning
              description: >-
                It hears calls on one channel only. The scan may have been stopped at the radio, its
                table may be empty, or `radiomux status` may show who keeps the radio.

  - name: RadiomuxLinkFlapping
    interval: 1m
    input_series:
      - series: 'radiomux_link_reconnects_total{job="radiomux",instance="bad"}'
        values: 0+1x20
      - series: 'radiomux_link_reconnects_total{job="radiomux",instance="good"}'
        values: 7x9 8x10
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxLinkFlapping
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: The link keeps dropping
              description: Check the cable, the adapter and the radio's power.

  - name: RadiomuxLinkNoisy
    interval: 1m
    input_series:
      - series: 'radiomux_resyncs_total{job="radiomux",instance="bad",cause="timeout"}'
        values: 0x9 4x10
      - series: 'radiomux_resyncs_total{job="radiomux",instance="bad",cause="broken"}'
        values: 0x9 4x10
      - series: 'radiomux_resyncs_total{job="radiomux",instance="good",cause="timeout"}'
        values: 0x9 4x10
      - series: 'radiomux_resyncs_total{job="radiomux",instance="good",cause="reset"}'
        values: 0+1x20
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxLinkNoisy
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: Replies are often late or garbled
              description: Look for a bad cable, RF on the line, or too short a reply_timeout.

  - name: RadiomuxLinkSaturated
    interval: 1m
    input_series:
      - series: 'radiomux_link_busy_seconds_total{job="radiomux",instance="bad"}'
        values: 0+57x20
      - series: 'radiomux_link_busy_seconds_total{job="radiomux",instance="good"}'
        values: 0+50x20
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxLinkSaturated
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: The link is nearly always busy
              description: >-
                `radiomux status` shows who uses it. Poll less, set a cache, or raise the baud
                rate.

  - name: RadiomuxCommandsWaiting
    interval: 1m
    input_series:
      - series: 'radiomux_queue_oldest_wait_seconds{job="radiomux",instance="bad"}'
        values: 45x20
      - series: 'radiomux_queue_oldest_wait_seconds{job="radiomux",instance="good"}'
        values: 0x18 80 80
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxCommandsWaiting
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: Commands keep waiting over 30 s
              description: >-
                `radiomux status` shows who holds the radio and who has a backlog.

  - name: RadiomuxTransmitterStuck
    interval: 1m
    input_series:
      - series: 'radiomux_current_transmission_seconds{job="radiomux",instance="bad"}'
        values: 0x13 10+60x6
      - series: 'radiomux_current_transmission_seconds{job="radiomux",instance="good"}'
        values: 0x14 0+60x5
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxTransmitterStuck
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: critical}
            exp_annotations:
              summary: The transmitter may be stuck on
              description: >-
                It has been keyed for longer than max_transmit allows, and no unkey has been
                confirmed. Switch the radio off if need be.

  - name: RadiomuxForcedUnkey
    interval: 1m
    input_series:
      - series: 'radiomux_unkeys_total{job="radiomux",instance="bad",reason="owner_gone"}'
        values: 0x14 1x5
      - series: 'radiomux_unkeys_total{job="radiomux",instance="good",reason="owner_gone"}'
        values: 3x20
      - series: 'radiomux_unkeys_total{job="radiomux",instance="good",reason="operator"}'
        values: 0x14 1x5
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxForcedUnkey
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning, reason: owner_gone}
            exp_annotations:
              summary: The proxy had to unkey the transmitter
              description: The log names the client that keyed it.

  - name: RadiomuxPasswordGuessing
    interval: 1m
    input_series:
      - series: 'radiomux_unlock_failures_total{job="radiomux",instance="bad",endpoint="net"}'
        values: 0+2x20
      - series: 'radiomux_unlock_failures_total{job="radiomux",instance="good",endpoint="net"}'
        values: 0x14 3x5
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxPasswordGuessing
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning, endpoint: net}
            exp_annotations:
              summary: Many wrong passwords
              description: The log gives the addresses that they came from.

  - name: RadiomuxIndicationsLost
    interval: 1m
    input_series:
      - series: 'radiomux_indications_dropped_total{job="radiomux",instance="bad",endpoint="net"}'
        values: 0x14 9x5
      - series: 'radiomux_indications_dropped_total{job="radiomux",instance="good",endpoint="net"}'
        values: 9x20
      - series: 'radiomux_sessions_closed_total{job="radiomux",instance="good",endpoint="net",reason="closed"}'
        values: 0+1x20
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxIndicationsLost
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning, endpoint: net}
            exp_annotations:
              summary: A client is too slow to take its indications
              description: It has lost some, or has been disconnected.

  - name: RadiomuxIndicationsLost, by a disconnect
    interval: 1m
    input_series:
      - series: 'radiomux_sessions_closed_total{job="radiomux",instance="bad",endpoint="net",reason="slow"}'
        values: 0x14 1x5
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxIndicationsLost
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning, endpoint: net, reason: slow}
            exp_annotations:
              summary: A client is too slow to take its indications
              description: It has lost some, or has been disconnected.

  - name: RadiomuxCaptureIncomplete
    interval: 1m
    input_series:
      - series: 'radiomux_capture_dropped_total{job="radiomux",instance="bad"}'
        values: 0x14 9x5
      - series: 'radiomux_capture_dropped_total{job="radiomux",instance="good"}'
        values: 9x20
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxCaptureIncomplete
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: The capture has gaps
              description: Its disk is full or slow.

  - name: RadiomuxSupplyLow
    interval: 1m
    input_series:
      - series: 'radiomux_radio_supply_volts{job="radiomux",instance="bad",state="receive"}'
        values: 11.2x20
      - series: 'radiomux_radio_supply_volts{job="radiomux",instance="good",state="receive"}'
        values: 13.6x20
      - series: 'radiomux_radio_supply_volts{job="radiomux",instance="good",state="transmit"}'
        values: 11.2x20
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxSupplyLow
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning, state: receive}
            exp_annotations:
              summary: The radio's supply is below 11.5 V
              description: Check the battery and its charger.

  - name: RadiomuxAmplifierHot
    interval: 1m
    input_series:
      - series: 'radiomux_radio_pa_temperature_celsius{job="radiomux",instance="bad"}'
        values: 40x9 75x10
      - series: 'radiomux_radio_pa_temperature_celsius{job="radiomux",instance="good"}'
        values: 65x20
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxAmplifierHot
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: The power amplifier is above 70 C
              description: Check the fan and the antenna, and transmit less.

  - name: RadiomuxVswrHigh
    interval: 1m
    input_series:
      - series: 'radiomux_radio_vswr_ratio{job="radiomux",instance="bad"}'
        values: 1.1x9 4x10
      - series: 'radiomux_radio_vswr_ratio{job="radiomux",instance="good"}'
        values: 4x9 stale
    alert_rule_test:
      - eval_time: 20m
        alertname: RadiomuxVswrHigh
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: The last VSWR was above 3:1
              description: >-
                Check the antenna, its feeder and the tuner. The reading stands until the radio
                next transmits.

  - name: RadiomuxLinkFlapping, at its threshold and one above
    interval: 15s
    input_series:
      - series: 'radiomux_link_reconnects_total{job="radiomux",instance="good"}'
        values: 7x279 10x20
      - series: 'radiomux_link_reconnects_total{job="radiomux",instance="good-and-new"}'
        values: _x290 0 3x9
      - series: 'radiomux_link_reconnects_total{job="radiomux",instance="good-restarted"}'
        values: 7x269 8x9 0 2x20
      - series: 'radiomux_link_reconnects_total{job="radiomux",instance="bad"}'
        values: 7x279 11x20
      - series: 'radiomux_link_reconnects_total{job="radiomux",instance="bad-restarted"}'
        values: 7x269 9x9 0 2x20
    alert_rule_test:
      - eval_time: 74m10s
        alertname: RadiomuxLinkFlapping
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: The link keeps dropping
              description: Check the cable, the adapter and the radio's power.
          - exp_labels: {job: radiomux, instance: bad-restarted, severity: warning}
            exp_annotations:
              summary: The link keeps dropping
              description: Check the cable, the adapter and the radio's power.

  - name: RadiomuxLinkNoisy, at its threshold and one above
    interval: 15s
    input_series:
      - series: 'radiomux_resyncs_total{job="radiomux",instance="good",cause="timeout"}'
        values: 7x279 12x20
      - series: 'radiomux_resyncs_total{job="radiomux",instance="good-and-new",cause="timeout"}'
        values: _x290 0 5x9
      - series: 'radiomux_resyncs_total{job="radiomux",instance="good-restarted",cause="timeout"}'
        values: 7x269 8x9 0 4x20
      - series: 'radiomux_resyncs_total{job="radiomux",instance="bad",cause="timeout"}'
        values: 7x279 13x20
      - series: 'radiomux_resyncs_total{job="radiomux",instance="bad-restarted",cause="timeout"}'
        values: 7x269 9x9 0 4x20
    alert_rule_test:
      - eval_time: 74m10s
        alertname: RadiomuxLinkNoisy
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: Replies are often late or garbled
              description: Look for a bad cable, RF on the line, or too short a reply_timeout.
          - exp_labels: {job: radiomux, instance: bad-restarted, severity: warning}
            exp_annotations:
              summary: Replies are often late or garbled
              description: Look for a bad cable, RF on the line, or too short a reply_timeout.

  - name: RadiomuxPasswordGuessing, at its threshold and one above
    interval: 15s
    input_series:
      - series: 'radiomux_unlock_failures_total{job="radiomux",instance="good"}'
        values: 7x279 17x20
      - series: 'radiomux_unlock_failures_total{job="radiomux",instance="good-and-new"}'
        values: _x290 0 10x9
      - series: 'radiomux_unlock_failures_total{job="radiomux",instance="good-restarted"}'
        values: 7x269 8x9 0 9x20
      - series: 'radiomux_unlock_failures_total{job="radiomux",instance="bad"}'
        values: 7x279 18x20
      - series: 'radiomux_unlock_failures_total{job="radiomux",instance="bad-restarted"}'
        values: 7x269 9x9 0 9x20
    alert_rule_test:
      - eval_time: 74m10s
        alertname: RadiomuxPasswordGuessing
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: Many wrong passwords
              description: The log gives the addresses that they came from.
          - exp_labels: {job: radiomux, instance: bad-restarted, severity: warning}
            exp_annotations:
              summary: Many wrong passwords
              description: The log gives the addresses that they came from.

  - name: RadiomuxForcedUnkey, with the same count before and after a restart
    interval: 15s
    input_series:
      - series: 'radiomux_unkeys_total{job="radiomux",instance="bad",reason="start"}'
        values: 1x279 stale 1x20
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="bad"}'
        values: 0+15x279 stale 5+15x20
      - series: 'radiomux_unkeys_total{job="radiomux",instance="good",reason="start"}'
        values: 1x300
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="good"}'
        values: 0+15x300
      - series: 'radiomux_unkeys_total{job="radiomux",instance="good-restarted",reason="start"}'
        values: 1x279 stale 0x20
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="good-restarted"}'
        values: 0+15x279 stale 5+15x20
    alert_rule_test:
      - eval_time: 74m
        alertname: RadiomuxForcedUnkey
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, reason: start, severity: warning}
            exp_annotations:
              summary: The proxy had to unkey the transmitter
              description: The log names the client that keyed it.

  - name: RadiomuxIndicationsLost, with the same count before and after a restart
    interval: 15s
    input_series:
      - series: 'radiomux_indications_dropped_total{job="radiomux",instance="bad"}'
        values: 1x279 stale 1x20
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="bad"}'
        values: 0+15x279 stale 5+15x20
      - series: 'radiomux_indications_dropped_total{job="radiomux",instance="good"}'
        values: 1x300
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="good"}'
        values: 0+15x300
      - series: 'radiomux_indications_dropped_total{job="radiomux",instance="good-restarted"}'
        values: 1x279 stale 0x20
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="good-restarted"}'
        values: 0+15x279 stale 5+15x20
    alert_rule_test:
      - eval_time: 74m
        alertname: RadiomuxIndicationsLost
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: A client is too slow to take its indications
              description: It has lost some, or has been disconnected.

  - name: RadiomuxCaptureIncomplete, with the same count before and after a restart
    interval: 15s
    input_series:
      - series: 'radiomux_capture_dropped_total{job="radiomux",instance="bad"}'
        values: 1x279 stale 1x20
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="bad"}'
        values: 0+15x279 stale 5+15x20
      - series: 'radiomux_capture_dropped_total{job="radiomux",instance="good"}'
        values: 1x300
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="good"}'
        values: 0+15x300
      - series: 'radiomux_capture_dropped_total{job="radiomux",instance="good-restarted"}'
        values: 1x279 stale 0x20
      - series: 'radiomux_uptime_seconds{job="radiomux",instance="good-restarted"}'
        values: 0+15x279 stale 5+15x20
    alert_rule_test:
      - eval_time: 74m
        alertname: RadiomuxCaptureIncomplete
        exp_alerts:
          - exp_labels: {job: radiomux, instance: bad, severity: warning}
            exp_annotations:
              summary: The capture has gaps
              description: Its disk is full or slow.
