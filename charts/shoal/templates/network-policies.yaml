{{- if .Values.networkPolicy.enabled }}
{{- /* Agent and disk service are on the node's network, where policies do not apply. */}}
{{- range $name := concat (list "api" "scheduler" "overlay") (ternary (list "postgres") (list) .Values.postgres.bundled) }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "shoal.metadata" (list $ $name) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "shoal.selector" (list $ $name) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- if eq $name "postgres" }}
    - ports: [{ port: postgres }]
      from:
        {{- range list "api" "scheduler" }}
        - podSelector:
            matchLabels:
              {{- include "shoal.selector" (list $ .) | nindent 14 }}
        {{- end }}
    {{- else }}
    - ports: [{ port: health }]
      from: [{ namespaceSelector: {} }]
    {{- end }}
    {{- $release := dict "podSelector" (dict "matchLabels" (dict "app.kubernetes.io/name" "shoal" "app.kubernetes.io/instance" $.Release.Name)) }}
    {{- if has $name (list "api" "overlay") }}
    - ports: [{ port: grpc }]
      {{- with $.Values.networkPolicy.hostCidrs }}
      from:
        - {{ toJson $release }}
        {{- range . }}
        - ipBlock: { cidr: {{ quote . }} }
        {{- end }}
      {{- end }}
    {{- end }}
    {{- if eq $name "api" }}
    - ports: [{ port: https }]
      {{- with $.Values.networkPolicy.apiClients }}
      from: {{ append . $release | toJson }}
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}
