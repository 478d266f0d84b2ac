apiVersion: apps/v1
kind: Deployment
metadata:
  name: shopwright
spec:
  replicas: null # the autoscaler's to set
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    spec:
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: shopwright
      containers:
        - name: shopwright
          env:
            - name: SHOPWRIGHT_DATABASE
              value: null
              valueFrom:
                secretKeyRef:
                  name: shopwright-database
                  key: url
            - name: SHOPWRIGHT_MAX_WAIT
              value: "3" # a refused call is sent again to another pod, which may be free
          volumeMounts:
            - mountPath: /var/lib/shopwright
              $patch: delete
      volumes:
        - name: runs
          $patch: delete
