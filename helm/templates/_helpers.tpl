{{/* The release's name, which is also the run's. It must fit into the names of pods and into a NATS subject. */}}
{{- define "stealthdust.run" -}}
{{- if not (regexMatch "^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$" .Release.Name) -}}
{{- fail "the name must be up to 40 lower-case letters, digits and hyphens, from a letter to a letter or digit" -}}
{{- end -}}
{{- .Release.Name -}}
{{- end -}}

{{/* These two take (list ROOT COMPONENT). */}}
{{- define "stealthdust.selector" -}}
app.kubernetes.io/name: stealthdust
app.kubernetes.io/instance: {{ include "stealthdust.run" (first .) | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end -}}

{{- define "stealthdust.labels" -}}
{{ include "stealthdust.selector" . }}
app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
{{- end -}}

{{/* The Secret that names the user's NATS server. It is empty if the release has brokers. */}}
{{- define "stealthdust.natsSecret" -}}
{{- if .Values.nats.existingSecret -}}
{{- .Values.nats.existingSecret -}}
{{- else if .Values.nats.url -}}
{{- .Release.Name }}-nats
{{- else -}}
{{- range $name := list "credentials" "ca" "cert" "key" -}}
{{- if get $.Values.nats $name -}}
{{- fail (printf "nats.%s needs nats.url" $name) -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- end -}}

{{/* The Secret with the key that the brokers admit clients by. */}}
{{- define "stealthdust.accessSecret" -}}
{{- (.Values.access).existingSecret | default (printf "%s-access" .Release.Name) -}}
{{- end -}}

{{/* Each broker by its own name, so that a node can keep to one. */}}
{{- define "stealthdust.brokerURLs" -}}
{{- range $i := until (int .Values.broker.replicas) -}}
{{ if $i }},{{ end }}nats://{{ $.Release.Name }}-broker-{{ $i }}.{{ $.Release.Name }}-broker:4222
{{- end -}}
{{- end -}}

{{/* A component's values, as JSON. The conductor has the load generator's where it has none, but for the request of CPU. It takes (list ROOT COMPONENT). */}}
{{- define "stealthdust.values" -}}
{{- $values := (first .).Values -}}
{{- if eq (last .) "conductor" -}}
{{- $own := $values.conductor | default dict -}}
{{- $cpu := "100m" -}}
{{- $limit := (($values.loadgen.resources).limits).cpu | toString -}}
{{- if regexMatch `^([0-9]{1,2}m|0?\.0[0-9]*)$` $limit -}}{{- /* A request may not exceed its limit. */ -}}
{{- $cpu = $limit -}}
{{- end -}}
{{- $merged := mergeOverwrite (deepCopy $values.loadgen) (dict "resources" (dict "requests" (dict "cpu" $cpu))) $own -}}
{{- range $key, $value := pick $own "nodeSelector" "tolerations" "affinity" -}}
{{- $_ := set $merged $key $value -}}
{{- end -}}
{{- toJson $merged -}}
{{- else -}}
{{- get $values (last .) | toJson -}}
{{- end -}}
{{- end -}}

{{/* What all containers of a component have in common. It takes (list ROOT COMPONENT). */}}
{{- define "stealthdust.container" -}}
image: {{ (first .).Values.image | toJson }}
imagePullPolicy: IfNotPresent
command: [/{{ last . }}]
resources: {{ toJson (include "stealthdust.values" . | fromJson).resources }}
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
terminationMessagePolicy: FallbackToLogsOnError
{{- end -}}

{{- define "stealthdust.ordinal" -}}
- name: ORDINAL
  valueFrom:
    fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
{{- end -}}
