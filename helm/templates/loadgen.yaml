{{- /* With no broker to forward a port to, the orchestrator reaches the user's server through this pod's loopback. */ -}}
{{- $args := ternary (list) (list "--relay=127.0.0.1:4223") (empty (include "stealthdust.natsSecret" .)) -}}
{{ include "stealthdust.workload" (dict "root" . "name" "loadgen" "replicas" 1 "args" $args) }}
