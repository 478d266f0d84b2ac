apiVersion: v1
kind: Service
metadata:
  name: shopwright
spec:
  ports:
    - port: 50051
      appProtocol: https
    - port: 8080
      appProtocol: https
