# Two to ten pods that share a PostgreSQL. It needs the secrets shopwright-tokens and shopwright-database.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
labels:
  - pairs:
      app.kubernetes.io/name: shopwright
resources:
  - ../base
  - autoscaler.yaml
  - disruption-budget.yaml
  - headless-service.yaml
  - network-policy.yaml
patches:
  - path: deployment.yaml
  - patch: |-
      $patch: delete
      apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: shopwright-runs
