# For a Prometheus in the pods' namespace. It needs no rights, and finds the pods of a run called
# stealthdust by their headless Services:
#
#   orchestrator run FILE --runtime kubernetes --run stealthdust
global:
  scrape_interval: 15s
scrape_configs:
  - job_name: stealthdust
    dns_sd_configs:
      - names: [stealthdust-validator, stealthdust-loadgen, stealthdust-broker]
        type: A
        port: 9464
        refresh_interval: 5s
