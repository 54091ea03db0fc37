# For a Prometheus beside the orchestrator, which hands it the metrics of every pod:
#
#   prometheus --config.file manifests/prometheus.yaml
#   orchestrator run kind --metrics 127.0.0.1:9464
global:
  scrape_interval: 15s
scrape_configs:
  - job_name: stealthdust
    http_sd_configs:
      - url: http://127.0.0.1:9464/targets
        refresh_interval: 2s
