# Alert rules for gateways that Prometheus scrapes as the job "edgecast". Name this file under
# rule_files in prometheus.yml.
groups:
  - name: edgecast
    rules:
      - alert: EdgecastDown
        expr: up{job="edgecast"} == 0
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "The gateway at {{ $labels.instance }} does not answer."
          remedy: "Check its power and its network, and then run `edgecast status` on it."

      # One rule serves every alarm, as the gateway sends each one's remedy.
      - alert: EdgecastAlarm
        expr: |
          edgecast_alarm
            * on (job, instance, name) group_left (part, remedy) edgecast_alarm_info
            * on (job, instance) group_left (site) edgecast_info
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.site }} has the alarm {{ $labels.name }} on {{ $labels.subject }}."
          remedy: "{{ $labels.remedy }}"

      - alert: EdgecastForecastLate
        expr: |
          (time() - edgecast_forecast_timestamp_seconds > 2 * 3600)
            * on (job, instance) group_left (site) edgecast_info
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "The forecast for {{ $labels.meter }} at {{ $labels.site }} is over two hours old."
          remedy: "Check the gateway's clock with `timedatectl`, and read `journalctl -u edgecast`."

      - alert: EdgecastTankNotPlanned
        expr: |
          (edgecast_tank_planned == 0)
            * on (job, instance) group_left (site) edgecast_info
        for: 2h
        labels:
          severity: warning
        annotations:
          summary: "The tank {{ $labels.tank }} at {{ $labels.site }} has had no plan for two hours."
          remedy: "It is on its own thermostat. Run `edgecast status` on the gateway to see why."
