apiVersion: apps/v1
kind: Deployment
metadata:
  name: shopwright
spec:
  template:
    spec:
      containers:
        - name: shopwright
          env:
            - name: SHOPWRIGHT_TLS_CERT
              value: /etc/shopwright/tls/tls.crt
            - name: SHOPWRIGHT_TLS_KEY
              value: /etc/shopwright/tls/tls.key
          volumeMounts:
            - name: tls
              mountPath: /etc/shopwright/tls
              readOnly: true
      volumes:
        - name: tls
          secret:
            secretName: shopwright-tls
            defaultMode: 0440
