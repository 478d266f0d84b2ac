apiVersion: apps/v1
kind: Deployment
metadata:
  name: shopwright
spec:
  replicas: 1
  strategy:
    type: Recreate # a SQLite file has one server
  selector:
    matchLabels:
      app.kubernetes.io/name: shopwright
  template:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would add SHOPWRIGHT_* variables of their own
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: shopwright
          image: shopwright
          args:
            - serve
            - --listen=0.0.0.0:50051
            - --health=0.0.0.0:50052
            - --http=0.0.0.0:8080
          env:
            - name: SHOPWRIGHT_DATABASE
              value: sqlite:////var/lib/shopwright/runs.sqlite
            - name: SHOPWRIGHT_TOKENS_FILE
              value: /etc/shopwright/tokens/tokens
            - name: SHOPWRIGHT_SHUTDOWN_GRACE
              value: "35" # a solve with the default time limit then ends by itself
          ports:
            - name: grpc
              containerPort: 50051
            - name: health
              containerPort: 50052
            - name: http
              containerPort: 8080
          # The kubelet's gRPC probes cannot use TLS, so they have a port of their own.
          startupProbe:
            grpc:
              port: 50052
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc:
              port: 50052
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            grpc:
              port: 50052
              service: liveness
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            preStop:
              sleep:
                seconds: 5 # until the pod has left the service's endpoints
          # The server takes its cores and its solvers' memory caps from the limits.
          resources:
            requests:
              cpu: "2"
              memory: 4Gi
            limits:
              cpu: "2"
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: runs
              mountPath: /var/lib/shopwright
            - name: tokens
              mountPath: /etc/shopwright/tokens
              readOnly: true
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: runs
          persistentVolumeClaim:
            claimName: shopwright-runs
        - name: tokens
          secret:
            secretName: shopwright-tokens
            defaultMode: 0440
        - name: tmp
          emptyDir:
            sizeLimit: 1Gi
