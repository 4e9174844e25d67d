{{- $joined := eq .Values.hosts.certificates "joined" }}
{{- if and $joined (not .Values.disk.privileged) }}
{{- fail "hosts.certificates: joined needs disk.privileged, since only root can read a joined host's key" }}
{{- end }}
{{- $certify := list "host" "--host=$(NODE_NAME)" "--name=$(NODE_IP)" }}
{{- $agent := dict "SHOAL_QEMU" "/usr/local/libexec/shoal/qemu-on-host" "SHOAL_OVERLAY" (printf "%s:7441" (include "shoal.address" (list . "overlay"))) }}
{{- $disk := dict "SHOAL_POOL_DIR" .Values.disk.poolDir "SHOAL_DEFAULT_POOL" "true" }}
{{- with .Values.disk.transferHost }}
{{- $certify = append $certify (printf "--name=%s" .) }}
{{- $_ := set $disk "SHOAL_TRANSFER_URL" (printf "https://%s:54322" .) }}
{{- end }}
{{- $settings := dict "agent" $agent "disk" $disk }}
{{- $ports := dict "agent" (dict "grpc" 7442) "disk" (dict "grpc" 7443 "nbd" 10809 "transfer" 54322) }}
{{- /* Mounted where they are on the node, since QEMU sees the node's own files. */}}
{{- $own := dict "agent" (list "/var/lib/shoal" "/run/shoal") "disk" (list "/var/lib/shoal/disk" "/run/shoal/disk" .Values.disk.poolDir) }}
{{- range $name := list "agent" "disk" }}
{{- $component := list $ $name }}
{{- $paths := concat (get $own $name) $.Values.hosts.paths | uniq }}
{{- $privileged := or (eq $name "agent") $.Values.disk.privileged }}
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  {{- include "shoal.metadata" $component | nindent 2 }}
spec:
  updateStrategy:
    rollingUpdate: { maxUnavailable: 1 }
  selector:
    matchLabels:
      {{- include "shoal.selector" $component | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "shoal.selector" $component | nindent 8 }}
    spec:
      {{- include "shoal.pod" (list $ $.Values.hosts) | nindent 6 }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- if eq $name "agent" }}
      # A PID namespace of the pod's own would take the guests with it.
      hostPID: true
      {{- end }}
      {{- if not $joined }}
      initContainers:
        - {{ include "shoal.certify" (list $ $certify) | indent 10 | trim }}
          {{- include "shoal.unprivileged" $ | nindent 10 }}
        {{- if not $privileged }}
        - name: own-directories
          {{- include "shoal.image" $ | nindent 10 }}
          command: {{ concat (list "chown" "10001:10001") (get $own $name) | toJson }}
          {{- include "shoal.briefResources" $ | nindent 10 }}
          securityContext:
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL], add: [CHOWN] }
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            {{- range $index, $path := get $own $name }}
            - { name: node-{{ $index }}, mountPath: {{ quote $path }} }
            {{- end }}
        {{- end }}
      {{- end }}
      containers:
        - {{ include "shoal.service" (list $ $name (set (get $settings $name) "SHOAL_ADDRESS" "$(NODE_IP)")) | indent 10 | trim }}
          {{- include (ternary "shoal.privileged" "shoal.unprivileged" $privileged) $ | nindent 10 }}
          ports:
            - { name: health, containerPort: {{ include "shoal.healthPort" $name }} }
            {{- range $purpose, $port := get $ports $name }}
            - { name: {{ $purpose }}, containerPort: {{ $port }} }
            {{- end }}
          volumeMounts:
            - { name: tls, mountPath: /etc/shoal/tls }
            - { name: tmp, mountPath: /tmp }
            {{- range $index, $path := $paths }}
            - { name: node-{{ $index }}, mountPath: {{ quote $path }} }
            {{- end }}
      volumes:
        {{- if $joined }}
        - name: tls
          hostPath: { path: /etc/shoal/tls, type: Directory }
        {{- else }}
        {{- include "shoal.certifyVolumes" $ | nindent 8 }}
        {{- end }}
        - { name: tmp, emptyDir: {} }
        {{- range $index, $path := $paths }}
        - name: node-{{ $index }}
          hostPath: { path: {{ quote $path }}, type: DirectoryOrCreate }
        {{- end }}
{{- end }}
