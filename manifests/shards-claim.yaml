# The volume on which the pods of shards.yaml keep their parts. It outlasts the Job, and deleting it deletes the results.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: stealthdust-parts
spec:
  # Pods on several nodes write to it, so name a class of shared storage, such as NFS, unless that is the default.
  # storageClassName: nfs
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 1Gi}
