# Out: name look-ups and PostgreSQL. Narrow each with a `to` once you know where they are.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shopwright-database
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: shopwright
  policyTypes: [Egress]
  egress:
    - ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
    - ports:
        - port: 5432
