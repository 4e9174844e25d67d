apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "shoal.metadata" (list . "pods") | nindent 2 }}
automountServiceAccountToken: false
{{- if not .Values.existingSecret }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "shoal.metadata" (list . "keys") | nindent 2 }}
  annotations:
    # The database's volume outlives the release, and is of no use without these.
    helm.sh/resource-policy: keep
# A rendering that could not see these keys is refused, and does not replace them.
immutable: true
data:
  {{- with (lookup "v1" "Secret" .Release.Namespace (include "shoal.secret" .)).data }}
  {{- toYaml . | nindent 2 }}
  {{- else }}
  {{- $ca := genCAWithKey "Shoal CA" 7300 (genPrivateKey "ecdsa") }}
  ca.crt: {{ b64enc $ca.Cert }}
  ca.key: {{ b64enc $ca.Key }}
  admin-token: {{ randAlphaNum 48 | b64enc }}
  database-password: {{ randAlphaNum 48 | b64enc }}
  {{- end }}
{{- end }}
