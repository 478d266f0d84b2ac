apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: shopwright-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
