# Runs a simulated sweep in four parts, as an Indexed Job. docs/kubernetes.md gives the steps.
# Put in your experiment, and your image in both places. It needs the claim of shards-claim.yaml or shards-claim-kind.yaml.
apiVersion: v1
kind: ConfigMap
metadata:
  name: stealthdust-sweep
data:
  # A table that the experiment names goes beside it, as another key.
  experiment.yaml: |
    name: shards
    runtime: sim
    crypto: modelled
    protocol: [stealthdust, baseline]
    validators: [24, 48, 96]
    quorum: 9
    repeats: 2
    load: {rate: 10, duration: 10s, settlements: 0, redeems: 1}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: stealthdust-sweep
spec:
  completionMode: Indexed
  completions: 4 # This is N of --shard below. Change them together.
  parallelism: 4
  # A part that fails does not stop the others. Its next pod resumes from its folder.
  backoffLimitPerIndex: 2
  podFailurePolicy:
    rules:
      - action: Ignore # An eviction is not the part's fault.
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailIndex # The arguments, the experiment or the folder are wrong, and would be again.
        onExitCodes: {operator: In, values: [2]}
  template:
    spec:
      restartPolicy: Never
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: part
          image: "stealthdust:dev"
          imagePullPolicy: IfNotPresent
          command: [/orchestrator]
          args:
            - run
            - /sweep/experiment.yaml
            - --shard=$(JOB_COMPLETION_INDEX)+1/4 # Kubernetes counts from 0, and --shard from 1.
            - --out=/results/parts/$(JOB_COMPLETION_INDEX)
            - --jobs=$(CORES)
          env:
            - name: CORES
              valueFrom:
                resourceFieldRef: {resource: requests.cpu}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 1Gi} # The run keeps its trials within this.
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: sweep, mountPath: /sweep, readOnly: true}
            - {name: results, mountPath: /results}
      volumes:
        - name: sweep
          configMap: {name: stealthdust-sweep}
        - name: results
          persistentVolumeClaim: {claimName: stealthdust-parts}
---
# This pod only waits, so that kubectl exec can fetch the parts.
apiVersion: v1
kind: Pod
metadata:
  name: stealthdust-parts
spec:
  enableServiceLinks: false
  automountServiceAccountToken: false
  securityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    fsGroup: 65532
    fsGroupChangePolicy: OnRootMismatch
    seccompProfile: {type: RuntimeDefault}
  containers:
    - name: archive
      image: "stealthdust:dev"
      imagePullPolicy: IfNotPresent
      command: [/orchestrator, archive, --idle]
      resources:
        requests: {cpu: 10m, memory: 64Mi}
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
      volumeMounts:
        - {name: results, mountPath: /results, readOnly: true}
  volumes:
    - name: results
      persistentVolumeClaim: {claimName: stealthdust-parts}
