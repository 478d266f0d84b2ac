# An ordinary service balances connections, and gRPC sends every call down one. This name gives clients each ready
# pod's address, to take in turn: dns:///shopwright-pods:50051.
apiVersion: v1
kind: Service
metadata:
  name: shopwright-pods
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: shopwright
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
