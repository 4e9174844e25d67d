{{- if .Values.serviceMonitor.enabled }}
{{- $component := list . "metrics" }}
# The port's name picks the five services out of the release's pods.
apiVersion: v1
kind: Service
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: shoal
    app.kubernetes.io/instance: {{ quote .Release.Name }}
  ports:
    - { name: health, port: 7450, targetPort: health }
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
    {{- with .Values.serviceMonitor.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      {{- include "shoal.selector" $component | nindent 6 }}
  podTargetLabels: [app.kubernetes.io/component]
  endpoints:
    - { port: health, path: /metrics, interval: {{ .Values.serviceMonitor.interval }} }
{{- end }}
