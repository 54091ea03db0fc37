{{- if not (include "stealthdust.natsSecret" .) -}}
{{- $replicas := .Values.broker.replicas | int -}}
{{- $args := list "--listen=0.0.0.0:4222" "--access-file=/access/key" -}}
{{- if gt $replicas 1 -}}
{{- $args = append $args "--cluster=0.0.0.0:6222" -}}
{{- range until $replicas -}}
{{- $args = append $args (printf "--routes=%s-broker-%d.%s-broker:6222" $.Release.Name . $.Release.Name) -}}
{{- end -}}
{{- end -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ .Release.Name }}-nats
  labels:
    {{- include "stealthdust.labels" (list . "broker") | nindent 4 }}
spec:
  selector:
    {{- include "stealthdust.selector" (list . "broker") | nindent 4 }}
  ports:
    - {name: nats, port: 4222}
---
{{ include "stealthdust.workload" (dict "root" . "name" "broker" "replicas" $replicas "args" $args) }}
{{- end }}
