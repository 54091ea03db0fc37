{{- if and .Values.nats.url (not .Values.nats.existingSecret) -}}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "stealthdust.natsSecret" . }}
  labels:
    {{- include "stealthdust.labels" (list . "nats") | nindent 4 }}
data:
  url: {{ .Values.nats.url | b64enc | quote }}
  credentials: {{ .Values.nats.credentials | b64enc | quote }}
  {{- if ne (empty .Values.nats.cert) (empty .Values.nats.key) }}
  {{- fail "nats.cert and nats.key need each other" }}
  {{- end }}
  {{- range $entry, $content := dict "ca.crt" .Values.nats.ca "tls.crt" .Values.nats.cert "tls.key" .Values.nats.key }}
  {{- if $content }}
  {{ $entry }}: {{ $content | b64enc | quote }}
  {{- end }}
  {{- end }}
{{- end }}
