{{ include "stealthdust.workload" (dict "root" . "name" "validator" "replicas" .Values.validator.replicas "args" (list "--first=$(ORDINAL)" "--store=/store")) }}
