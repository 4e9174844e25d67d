{{- $api := printf "%s-api" (include "shoal.name" .) }}
{{- $apiNames := list "localhost" "127.0.0.1" $api (printf "%s.%s" $api .Release.Namespace) (include "shoal.address" (list . "api")) }}
{{- $apiNames = concat $apiNames .Values.api.names (compact (list .Values.ingress.host)) }}
{{- $ports := dict "api" (dict "https" 8443 "grpc" 7440) "scheduler" (dict) "overlay" (dict "grpc" 7441) }}
{{- range $name := list "api" "scheduler" "overlay" }}
{{- $component := list $ $name }}
{{- $values := get $.Values $name }}
{{- $certify := list $name }}
{{- $settings := dict }}
{{- if eq $name "api" }}
{{- range $apiNames }}{{ $certify = append $certify (printf "--name=%s" .) }}{{ end }}
{{- $settings = dict "SHOAL_CA_DIR" "/etc/shoal/ca" "SHOAL_ADMIN_TOKEN_FILE" "/etc/shoal/admin/token" }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
spec:
  replicas: {{ $values.replicas }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels:
      {{- include "shoal.selector" $component | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "shoal.selector" $component | nindent 8 }}
    spec:
      {{- include "shoal.pod" (list $ $.Values.controlPlane) | nindent 6 }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "shoal.selector" $component | nindent 14 }}
      initContainers:
        - {{ include "shoal.certify" (list $ $certify) | indent 10 | trim }}
          {{- include "shoal.unprivileged" $ | nindent 10 }}
      containers:
        - {{ include "shoal.service" (list $ $name $settings) | indent 10 | trim }}
            {{- if ne $name "overlay" }}
            {{- include "shoal.databaseEnv" $ | nindent 12 }}
            {{- end }}
          {{- include "shoal.unprivileged" $ | nindent 10 }}
          ports:
            - { name: health, containerPort: {{ include "shoal.healthPort" $name }} }
            {{- range $purpose, $port := get $ports $name }}
            - { name: {{ $purpose }}, containerPort: {{ $port }} }
            {{- end }}
          volumeMounts:
            - { name: tls, mountPath: /etc/shoal/tls }
            - { name: tmp, mountPath: /tmp }
            {{- if eq $name "api" }}
            - { name: ca, mountPath: /etc/shoal/ca, readOnly: true }
            - { name: admin, mountPath: /etc/shoal/admin, readOnly: true }
            {{- end }}
      volumes:
        {{- include "shoal.certifyVolumes" $ | nindent 8 }}
        - { name: tmp, emptyDir: {} }
        {{- if eq $name "api" }}
        - name: admin
          secret:
            secretName: {{ include "shoal.secret" $ | quote }}
            items:
              - { key: admin-token, path: token }
        {{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "shoal.selector" $component | nindent 6 }}
{{- with get $ports $name }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
  {{- if eq $name "api" }}
  annotations: {{ toJson $values.service.annotations }}
  {{- end }}
spec:
  type: {{ dig "service" "type" "ClusterIP" $values }}
  selector:
    {{- include "shoal.selector" $component | nindent 4 }}
  ports:
    {{- range $purpose, $port := . }}
    - { name: {{ $purpose }}, port: {{ $port }}, targetPort: {{ $purpose }} }
    {{- end }}
{{- end }}
{{- end }}
