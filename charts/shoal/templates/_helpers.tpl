{{/* Helpers that concern one component take (list $ "component"). */}}

{{- define "shoal.name" -}}
{{- ternary .Release.Name (printf "%s-shoal" .Release.Name) (contains "shoal" .Release.Name) | trunc 40 | trimSuffix "-" -}}
{{- end }}

{{- define "shoal.secret" -}}
{{- .Values.existingSecret | default (printf "%s-keys" (include "shoal.name" .)) -}}
{{- end }}

{{- define "shoal.address" -}}
{{- printf "%s-%s.%s.svc" (include "shoal.name" (first .)) (last .) (first .).Release.Namespace -}}
{{- end }}

{{/* All differ, since agent and disk service share the node's network. */}}
{{- define "shoal.healthPort" -}}
{{- get (dict "api" 7450 "scheduler" 7451 "overlay" 7452 "agent" 7453 "disk" 7454) . -}}
{{- end }}

{{- define "shoal.selector" -}}
app.kubernetes.io/name: shoal
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "shoal.metadata" -}}
{{- $ := first . -}}
name: {{ include "shoal.name" $ }}-{{ last . }}
namespace: {{ $.Release.Namespace | quote }}
labels:
  {{- include "shoal.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ $.Release.Service }}
  helm.sh/chart: {{ $.Chart.Name }}-{{ $.Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "shoal.image" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end }}

{{/* Takes (list $ placement). No pod calls Kubernetes, and service links would pass for SHOAL_* settings. */}}
{{- define "shoal.pod" -}}
{{- $placement := last . -}}
serviceAccountName: {{ include "shoal.name" (first .) }}-pods
automountServiceAccountToken: false
enableServiceLinks: false
nodeSelector:
  {{- merge (dict "kubernetes.io/os" "linux" "kubernetes.io/arch" "amd64") $placement.nodeSelector | toYaml | nindent 2 }}
{{- with $placement.tolerations }}
tolerations: {{ toJson . }}
{{- end }}
{{- with $placement.priorityClassName }}
priorityClassName: {{ quote . }}
{{- end }}
{{- with (first .).Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "shoal.unprivileged" -}}
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
  seccompProfile: { type: RuntimeDefault }
{{- end }}

{{- define "shoal.privileged" -}}
securityContext:
  privileged: true
  runAsUser: 0
  runAsGroup: 0
  readOnlyRootFilesystem: true
{{- end }}

{{- define "shoal.briefResources" -}}
resources:
  requests: { cpu: 50m, memory: 64Mi }
  limits: { memory: 256Mi }
{{- end }}

{{/* What every service's container has, ending in an open env list. Values in `env` win over the chart's own. */}}
{{- define "shoal.service" -}}
{{- $ := index . 0 }}{{ $name := index . 1 }}{{ $settings := index . 2 }}
{{- $values := get $.Values $name }}
{{- $health := ternary "$(NODE_IP)" "$(POD_IP)" (has $name (list "agent" "disk")) }}
{{- $_ := set $settings "SHOAL_HEALTH_LISTEN" (printf "[%s]:%s" $health (include "shoal.healthPort" $name)) }}
{{- $_ = set $settings "SHOAL_LOG_LEVEL" $.Values.logLevel }}
{{- if ne $name "api" }}
{{- $_ = set $settings "SHOAL_API" (printf "%s:7440" (include "shoal.address" (list $ "api"))) }}
{{- end }}
{{- range $variable, $value := $values.env }}
{{- $_ = set $settings $variable (ternary $value (toJson $value) (kindIs "string" $value)) }}
{{- end -}}
name: {{ $name }}
{{ include "shoal.image" $ }}
command: [shoal, serve, {{ $name }}]
resources: {{ toJson $values.resources }}
startupProbe:
  httpGet: { path: /healthz, port: health }
  periodSeconds: 1
  failureThreshold: 120
readinessProbe:
  httpGet: { path: /readyz, port: health }
  periodSeconds: 3
  timeoutSeconds: 3
livenessProbe:
  httpGet: { path: /healthz, port: health }
  timeoutSeconds: 10
  failureThreshold: 6
env:
  {{- include "shoal.downwardEnv" $ | nindent 2 }}
  {{- range $variable, $value := $settings }}
  - { name: {{ quote $variable }}, value: {{ quote $value }} }
  {{- end }}
{{- end }}

{{- define "shoal.downwardEnv" -}}
- { name: NODE_NAME, valueFrom: { fieldRef: { fieldPath: spec.nodeName } } }
- { name: NODE_IP, valueFrom: { fieldRef: { fieldPath: status.hostIP } } }
- { name: POD_IP, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
{{- end }}

{{- define "shoal.passwordEnv" -}}
- name: PGPASSWORD
  valueFrom:
    secretKeyRef: { name: {{ include "shoal.secret" . | quote }}, key: database-password }
{{- end }}

{{- define "shoal.databaseEnv" -}}
{{- if .Values.postgres.bundled -}}
{{ include "shoal.passwordEnv" . }}
- name: DATABASE_URL
  value: postgresql://shoal@{{ include "shoal.address" (list . "postgres") }}:5432/postgres
{{- else -}}
- name: DATABASE_URL
  valueFrom:
    secretKeyRef:
      name: {{ required "postgres.urlSecret.name is required when postgres.bundled is false" .Values.postgres.urlSecret.name | quote }}
      key: {{ quote .Values.postgres.urlSecret.key }}
{{- end }}
{{- end }}

{{/* Takes (list $ arguments). The init container that gives a pod its certificate, in memory. */}}
{{- define "shoal.certify" -}}
name: certify
{{ include "shoal.image" (first .) }}
command: {{ concat (list "shoal" "certify" "--ca-dir=/etc/shoal/ca" "--tls-dir=/etc/shoal/tls") (last .) | toJson }}
env:
  {{- include "shoal.downwardEnv" . | nindent 2 }}
{{ include "shoal.briefResources" . }}
volumeMounts:
  - { name: ca, mountPath: /etc/shoal/ca, readOnly: true }
  - { name: tls, mountPath: /etc/shoal/tls }
{{- end }}

{{- define "shoal.certifyVolumes" -}}
- name: tls
  emptyDir: { medium: Memory, sizeLimit: 1Mi }
- name: ca
  secret:
    secretName: {{ include "shoal.secret" . | quote }}
    items:
      - { key: ca.crt, path: ca.crt }
      - { key: ca.key, path: ca.key }
{{- end }}
