{{- define "seine.name" -}}
{{ .Release.Name }}{{ if not (contains "seine" .Release.Name) }}-seine{{ end }}
{{- end }}

{{- define "seine.secretName" -}}
{{ .Values.existingSecret | default (include "seine.name" .) }}
{{- end }}

{{/* This and the next two take a list of the root context and a component: a role, or "nats". */}}
{{- define "seine.selector" -}}
app.kubernetes.io/name: seine
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "seine.labels" -}}
{{ include "seine.selector" . }}
app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
{{- end }}

{{- define "seine.podSpec" -}}
automountServiceAccountToken: false
{{- /* A Service named seine-nats would set variables that begin with SEINE_, as flags' do. */}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- with (first .).Values.imagePullSecrets }}
imagePullSecrets: {{ toJson . }}
{{- end }}
affinity:
  podAntiAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - weight: 100
        podAffinityTerm:
          topologyKey: kubernetes.io/hostname
          labelSelector:
            matchLabels: {{- include "seine.selector" . | nindent 14 }}
{{- end }}

{{- define "seine.containerSecurity" -}}
allowPrivilegeEscalation: false
readOnlyRootFilesystem: true
capabilities: {drop: [ALL]}
{{- end }}

{{/* Takes a list of the root context and a format for a host name. Gives the three servers, joined by commas. */}}
{{- define "seine.natsServers" -}}
{{- $service := printf "%s-nats" (include "seine.name" (first .)) }}
{{- range $i := until 3 }}
{{- if $i }},{{ end }}{{ printf (last $) (printf "%s-%d.%s.%s.svc" $service $i $service (first $).Release.Namespace) }}
{{- end }}
{{- end }}

{{- define "seine.natsConfig" -}}
server_name: $SERVER_NAME
listen: 4222
http: "127.0.0.1:8222"
authorization { user: seine, password: $PASSWORD }
ping_interval: "10s"
jetstream {
  store_dir: /data
  sync_interval: always
}
cluster {
  name: seine
  listen: 6222
  authorization { user: route, password: $PASSWORD }
  routes: $ROUTES
  no_advertise: true
}
{{- end }}
