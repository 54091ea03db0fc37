{{- if not (or (.Values.access).existingSecret (include "stealthdust.natsSecret" .)) -}}
{{- $name := include "stealthdust.accessSecret" . -}}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  labels:
    {{- include "stealthdust.labels" (list . "access") | nindent 4 }}
stringData:
  {{- /* An upgrade keeps the key that the pods have. */}}
  key: {{ (.Values.access).key | default (dig "data" "key" "" (lookup "v1" "Secret" .Release.Namespace $name) | b64dec) | default (randBytes 32 | sha256sum) | quote }}
{{- end }}
