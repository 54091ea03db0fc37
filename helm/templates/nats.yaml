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
{{- end }}
