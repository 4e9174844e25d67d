apiVersion: v1
kind: Pod
metadata:
  {{- include "shoal.metadata" (list . "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "shoal.pod" (list . .Values.controlPlane) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      {{- include "shoal.image" . | nindent 6 }}
      command:
        - sh
        - -ec
        - |
          cd /tmp
          disk=helm-test-`date +%s`
          head -c 1048576 /dev/urandom >sent.raw
          trap 'shoal disk delete $disk' EXIT
          shoal disk upload sent.raw --name $disk
          shoal disk download $disk received.raw
          cmp sent.raw received.raw
      env:
        - { name: SHOAL_URL, value: "https://{{ include "shoal.address" (list . "api") }}:8443" }
        - { name: SHOAL_CA, value: /etc/shoal/ca/ca.crt }
        - name: SHOAL_TOKEN
          valueFrom:
            secretKeyRef: { name: {{ include "shoal.secret" . | quote }}, key: admin-token }
      {{- include "shoal.unprivileged" . | nindent 6 }}
      resources:
        requests: { cpu: 50m, memory: 128Mi }
        limits: { memory: 1Gi }
      volumeMounts:
        - { name: ca, mountPath: /etc/shoal/ca, readOnly: true }
        - { name: tmp, mountPath: /tmp }
  volumes:
    - { name: tmp, emptyDir: {} }
    - name: ca
      secret:
        secretName: {{ include "shoal.secret" . | quote }}
        items:
          - { key: ca.crt, path: ca.crt }
