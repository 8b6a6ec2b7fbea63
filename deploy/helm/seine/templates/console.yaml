{{- $name := include "seine.name" . }}
{{- $component := list . "search" }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels: {{- include "seine.labels" $component | nindent 4 }}
spec:
  type: {{ .Values.console.serviceType }}
  selector: {{- include "seine.selector" $component | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
{{- /* Each shard is on two search nodes. */}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ $name }}-search
  labels: {{- include "seine.labels" $component | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "seine.selector" $component | nindent 6 }}
{{- with .Values.console.ingress }}
{{- if .host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ $name }}
  labels: {{- include "seine.labels" $component | nindent 4 }}
  annotations: {{ toJson .annotations }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecret }}
  tls:
    - {hosts: [{{ quote .host }}], secretName: {{ quote .tlsSecret }}}
  {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: {{ $name }}, port: {name: http}}
{{- end }}
{{- end }}
