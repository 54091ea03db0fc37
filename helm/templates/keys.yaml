{{- if not .Values.keys.existingSecret -}}
{{- $name := printf "%s-keys" .Release.Name -}}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  labels:
    {{- include "stealthdust.labels" (list . "keys") | nindent 4 }}
stringData:
  {{- if .Values.keys.reproducible }}
  # This is public, and the same in every reproducible run.
  key: "1d46a5691f5b6454203c9883e0719661635f48a76c02229c068fa4b683738578"
  {{- else }}
  {{- /* An upgrade keeps the key that the pods have. */}}
  key: {{ dig "data" "key" "" (lookup "v1" "Secret" .Release.Namespace $name) | b64dec | default (randBytes 32 | sha256sum) | quote }}
  {{- end }}
{{- end }}
