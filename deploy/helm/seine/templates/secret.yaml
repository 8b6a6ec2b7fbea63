{{- if not .Values.existingSecret }}
{{- /* An upgrade keeps the secrets that the running pods have. */}}
{{- $stored := (lookup "v1" "Secret" .Release.Namespace (include "seine.name" .)).data | default dict }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "seine.name" . }}
  labels: {{- include "seine.labels" (list . "secrets") | nindent 4 }}
data:
  {{- range list "token" "nats-password" }}
  {{ . }}: {{ get $stored . | default (randAlphaNum 32 | b64enc) | quote }}
  {{- end }}
{{- end }}
