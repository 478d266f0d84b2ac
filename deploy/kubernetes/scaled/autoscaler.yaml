apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: shopwright
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: shopwright
  minReplicas: 2
  maxReplicas: 10
  # A solving pod uses all its CPU and an idle one none, so this keeps about four pods in ten free.
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 60
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - type: Pods
          value: 1
          periodSeconds: 120
