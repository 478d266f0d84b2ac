# In: pods of this namespace, and namespaces, labelled shopwright-client=true. Out: nothing.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shopwright
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: shopwright
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              shopwright-client: "true"
        - namespaceSelector:
            matchLabels:
              shopwright-client: "true"
      ports:
        - port: grpc
        - port: http
