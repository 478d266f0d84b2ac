# One pod, with its runs in SQLite on a volume. It needs the secret shopwright-tokens.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
labels:
  - pairs:
      app.kubernetes.io/name: shopwright
    includeTemplates: true
images:
  - name: shopwright
    newTag: 0.1.0
resources:
  - deployment.yaml
  - network-policy.yaml
  - service.yaml
  - volume.yaml
