# Takes the place of shards-claim.yaml on kind, which has no shared storage. The parts lie in /var/tmp/parts of the
# first worker that 'orchestrator cluster up' makes, so all pods run there. In a cluster of one node, name stealthdust-control-plane.
apiVersion: v1
kind: PersistentVolume
metadata:
  name: stealthdust-parts
spec:
  storageClassName: ""
  accessModes: [ReadWriteMany]
  capacity: {storage: 1Gi}
  hostPath: {path: /var/tmp, type: Directory} # Any user may write there.
  nodeAffinity:
    required:
      nodeSelectorTerms:
        - matchExpressions:
            - {key: kubernetes.io/hostname, operator: In, values: [stealthdust-worker]}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: stealthdust-parts
spec:
  storageClassName: ""
  volumeName: stealthdust-parts
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 1Gi}
