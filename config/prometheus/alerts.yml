# Alerts for radiomux. The thresholds are starting points: fit them to your station.
#
# increase() is not enough by itself, for two reasons:
# - It extrapolates, so that 3 events read as 3.03. An alert with a threshold subtracts instead, and
#   uses increase() only across a restart.
# - It misses what is counted between a start and the first scrape, when a counter may read 1 both
#   before and after. An alert on a single event also takes any count in a young process.
groups:
  - name: radiomux
    rules:
      - alert: RadiomuxDown
        expr: up{job="radiomux"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: radiomux cannot be scraped
          description: >-
            The process has stopped, or its machine cannot be reached. Nothing guards the
            transmitter while it is stopped.

      - alert: RadiomuxLinkDown
        expr: radiomux_link_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: The radio does not answer
          description: >-
            /healthz and the log give the reason.

      - alert: RadiomuxNotScanning
        expr: >-
          radiomux_should_scan == 1 and radiomux_paused == 0 and radiomux_link_up == 1
          unless radiomux_radio_scanning == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: The station is not scanning
          description: >-
            It hears calls on one channel only. The scan may have been stopped at the radio, its
            table may be empty, or `radiomux status` may show who keeps the radio.

      - alert: RadiomuxLinkFlapping
        expr: >-
          radiomux_link_reconnects_total - min_over_time(radiomux_link_reconnects_total[30m]) > 3
          or round(increase(radiomux_link_reconnects_total[30m])) > 3
          and resets(radiomux_link_reconnects_total[30m]) > 0
        labels:
          severity: warning
        annotations:
          summary: The link keeps dropping
          description: Check the cable, the adapter and the radio's power.

      - alert: RadiomuxLinkNoisy
        expr: >-
          sum without (cause) (radiomux_resyncs_total{cause!="reset"}
          - min_over_time(radiomux_resyncs_total{cause!="reset"}[1h])) > 5
          or sum without (cause) (round(increase(radiomux_resyncs_total{cause!="reset"}[1h]))) > 5
          and sum without (cause) (resets(radiomux_resyncs_total{cause!="reset"}[1h])) > 0
        labels:
          severity: warning
        annotations:
          summary: Replies are often late or garbled
          description: Look for a bad cable, RF on the line, or too short a reply_timeout.

      - alert: RadiomuxLinkSaturated
        expr: rate(radiomux_link_busy_seconds_total[5m]) > 0.9
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The link is nearly always busy
          description: >-
            `radiomux status` shows who uses it. Poll less, set a cache, or raise the baud rate.

      - alert: RadiomuxCommandsWaiting
        expr: radiomux_queue_oldest_wait_seconds > 30
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Commands keep waiting over 30 s
          description: >-
            `radiomux status` shows who holds the radio and who has a backlog.

      # A minute more than the default max_transmit. Raise it if you raise that.
      - alert: RadiomuxTransmitterStuck
        expr: radiomux_current_transmission_seconds > 360
        labels:
          severity: critical
        annotations:
          summary: The transmitter may be stuck on
          description: >-
            It has been keyed for longer than max_transmit allows, and no unkey has been
            confirmed. Switch the radio off if need be.

      - alert: RadiomuxForcedUnkey
        expr: >-
          increase(radiomux_unkeys_total{reason!~"operator|reloaded|shutdown"}[15m]) > 0
          or radiomux_unkeys_total{reason!~"operator|reloaded|shutdown"} > 0
          and on (job, instance) radiomux_uptime_seconds < 900
        labels:
          severity: warning
        annotations:
          summary: The proxy had to unkey the transmitter
          description: The log names the client that keyed it.

      - alert: RadiomuxPasswordGuessing
        expr: >-
          radiomux_unlock_failures_total - min_over_time(radiomux_unlock_failures_total[10m]) > 10
          or round(increase(radiomux_unlock_failures_total[10m])) > 10
          and resets(radiomux_unlock_failures_total[10m]) > 0
        labels:
          severity: warning
        annotations:
          summary: Many wrong passwords
          description: The log gives the addresses that they came from.

      - alert: RadiomuxIndicationsLost
        expr: >-
          (increase(radiomux_indications_dropped_total[15m]) > 0
          or radiomux_indications_dropped_total > 0
          and on (job, instance) radiomux_uptime_seconds < 900)
          or ignoring (reason)
          (increase(radiomux_sessions_closed_total{reason="slow"}[15m]) > 0
          or radiomux_sessions_closed_total{reason="slow"} > 0
          and on (job, instance) radiomux_uptime_seconds < 900)
        labels:
          severity: warning
        annotations:
          summary: A client is too slow to take its indications
          description: It has lost some, or has been disconnected.

      - alert: RadiomuxCaptureIncomplete
        expr: >-
          increase(radiomux_capture_dropped_total[15m]) > 0
          or radiomux_capture_dropped_total > 0
          and on (job, instance) radiomux_uptime_seconds < 900
        labels:
          severity: warning
        annotations:
          summary: The capture has gaps
          description: Its disk is full or slow.

      # For a 13.8 V supply. The transmit voltage is left out, since it may be hours old.
      - alert: RadiomuxSupplyLow
        expr: radiomux_radio_supply_volts{state="receive"} < 11.5
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The radio's supply is below 11.5 V
          description: Check the battery and its charger.

      - alert: RadiomuxAmplifierHot
        expr: radiomux_radio_pa_temperature_celsius > 70
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: The power amplifier is above 70 C
          description: Check the fan and the antenna, and transmit less.

      - alert: RadiomuxVswrHigh
        expr: radiomux_radio_vswr_ratio > 3
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: The last VSWR was above 3:1
          description: >-
            Check the antenna, its feeder and the tuner. The reading stands until the radio next
            transmits.
