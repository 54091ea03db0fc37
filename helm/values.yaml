# The image that 'orchestrator image' makes. Nodes that have it do not pull it again, so give each build its own tag.
image: stealthdust:dev
imagePullSecrets: []
# Added to every pod. These two keep an autoscaler from moving a pod, which would spoil a trial. Set one to null to remove it.
podAnnotations:
  # GKE Autopilot raises the requests of a pod with this annotation to 0.5 vCPU or more.
  cluster-autoscaler.kubernetes.io/safe-to-evict: "false"
  karpenter.sh/do-not-disrupt: "true"
# Added to every pod. They cannot replace the chart's own labels.
podLabels: {}
# The PriorityClass of every pod.
priorityClassName: ""
# The user and the group of every pod, and the group of a store's volume. null leaves them to the cluster, as OpenShift needs.
runAsUser: 65532

# All nodes derive their signing and VRF keys from one Secret, which is random unless one of these is set.
keys:
  # The name of a Secret whose entry "key" holds 64 hexadecimal digits.
  existingSecret: ""
  # Use the public key material of the local runtime, so that a trial selects the same quorums everywhere.
  reproducible: false

# The brokers admit only those who have credentials from one key, which is random unless one of these is set.
access:
  # 64 hexadecimal digits.
  key: ""
  # The name of a Secret whose entry "key" holds them.
  existingSecret: ""

# A NATS server of your own, in place of the brokers.
nats:
  # It is kept in a Secret, so it may hold a password or a token.
  url: ""
  # The content of a .creds file.
  credentials: ""
  # For TLS, in PEM: the certificates to trust, since the image has none, and a client certificate with its key.
  ca: ""
  cert: ""
  key: ""
  # In place of all those: the name of a Secret with the entries "url" and "credentials", which may be empty,
  # and any of "ca.crt", "tls.crt" and "tls.key".
  existingSecret: ""

# No pod has a CPU limit by default: a limit freezes a process for part of each 100 ms, which shows as latency.
# goMaxProcs is GOMAXPROCS. goMemLimit is GOMEMLIMIT; left empty, it is the memory limit, or else the node's memory.
# A pod is evicted from a node that has been unreachable or not ready for 30 s, unless its tolerations cover those taints.
validator:
  # Pods. Each experiment's cluster.validatorsPerPod says how many validators one of them hosts.
  replicas: 48
  # Where an experiment with "store: disk" keeps the validators' files. With neither of these, that is an emptyDir.
  store:
    # The spec of a PersistentVolumeClaim for each pod. The claims are deleted with the release.
    claim: {}
    # Or the source of a pod's volume, such as {emptyDir: {sizeLimit: 1Gi}}. The user in runAsUser must be able to write there.
    volume: {}
  goMaxProcs: 2
  goMemLimit: ""
  resources:
    requests: {cpu: 10m, memory: 24Mi}
  nodeSelector: {}
  tolerations: []
  affinity: {}

loadgen:
  # Pods. Each experiment's cluster.loadgens says how many of them host clients.
  replicas: 1
  goMaxProcs: 4
  goMemLimit: ""
  resources:
    requests: {cpu: 100m, memory: 64Mi}
  nodeSelector: {}
  tolerations: []
  affinity: {}

# The one pod that runs and audits each trial for the orchestrator. It has the load generator's values, but for those given here,
# and requests 100m of CPU. A nodeSelector, tolerations or an affinity here replaces the load generator's as a whole.
conductor: {}

broker:
  # More than one form a NATS cluster.
  replicas: 1
  goMaxProcs: 4
  goMemLimit: ""
  resources:
    requests: {cpu: 100m, memory: 64Mi}
  nodeSelector: {}
  tolerations: []
  affinity: {}

# Leave this as it is. It tells these values from those that 'helm upgrade --reuse-values' keeps from an older chart.
valuesVersion: 2
