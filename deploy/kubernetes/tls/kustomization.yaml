# TLS on the gRPC and HTTP ports, from the secret shopwright-tls. List it under `components`, beside base or scaled.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: deployment.yaml
  - path: service.yaml
