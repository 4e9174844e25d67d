{{- if .Values.postgres.bundled }}
{{- $component := list . "postgres" }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "shoal.name" . }}-postgres
  selector:
    matchLabels:
      {{- include "shoal.selector" $component | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "shoal.selector" $component | nindent 8 }}
    spec:
      {{- include "shoal.pod" (list . .Values.controlPlane) | nindent 6 }}
      securityContext: { fsGroup: 10001, fsGroupChangePolicy: OnRootMismatch }
      terminationGracePeriodSeconds: 60
      containers:
        - name: postgres
          {{- include "shoal.image" . | nindent 10 }}
          command: [/usr/local/libexec/shoal/postgres, /var/lib/postgres/data]
          env:
            {{- include "shoal.passwordEnv" . | nindent 12 }}
          {{- include "shoal.unprivileged" . | nindent 10 }}
          resources: {{ toJson .Values.postgres.resources }}
          ports:
            - { name: postgres, containerPort: 5432 }
          readinessProbe:
            tcpSocket: { port: postgres }
            periodSeconds: 3
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgres }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: { medium: Memory, sizeLimit: 16Mi } }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.postgres.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: { storage: {{ toJson .Values.postgres.storage.size }} }
---
apiVersion: v1
kind: Service
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
spec:
  selector:
    {{- include "shoal.selector" $component | nindent 4 }}
  ports:
    - { name: postgres, port: 5432, targetPort: postgres }
{{- end }}
