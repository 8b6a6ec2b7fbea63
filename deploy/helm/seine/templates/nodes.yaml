{{- $name := include "seine.name" . }}
{{- range $role, $own := .Values.roles }}
{{- $node := mergeOverwrite (deepCopy $.Values.nodes) $own }}
{{- $component := list $ $role }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}-{{ $role }}
  labels: {{- include "seine.labels" $component | nindent 4 }}
spec:
  replicas: {{ int $own.replicas }}
  {{- /* A node that NATS refuses exits at once, and must not have counted as available by then. */}}
  minReadySeconds: 10
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {{- include "seine.selector" $component | nindent 6 }}
  template:
    metadata:
      labels: {{- include "seine.labels" $component | nindent 8 }}
      annotations: {{ toJson $node.podAnnotations }}
    spec:
      {{- include "seine.podSpec" $component | nindent 6 }}
      terminationGracePeriodSeconds: {{ int $node.terminationGracePeriodSeconds }}
      nodeSelector: {{ toJson $node.nodeSelector }}
      tolerations: {{ toJson $node.tolerations }}
      containers:
        - name: seine
          image: {{ $node.image | default $.Values.image | quote }}
          args:
            - node
            - --roles={{ $role }}
          {{- if eq $role "search" }}
            - --listen=:8080
            - --public-search={{ $.Values.console.publicSearch }}
            {{- $service := printf "%s.%s" $name $.Release.Namespace }}
            {{- $names := list $name $service (print $service ".svc") (print $service ".svc.cluster.local") $.Values.console.ingress.host }}
            {{- range concat $names $.Values.console.serverNames | compact }}
            - --server-name={{ . }}
            {{- end }}
          ports:
            - {name: http, containerPort: 8080}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: {{ $.Values.console.readinessPath }}, port: http}
            initialDelaySeconds: 5
            timeoutSeconds: 5
          {{- else }}
            {{- /* These have no token, so they listen only within their pods. */}}
            - --listen=127.0.0.1:8080
          livenessProbe:
            exec: {command: [seine, health, "127.0.0.1:8080"]}
            timeoutSeconds: 10
            failureThreshold: 6
          {{- end }}
          {{- /* As variables, these also reach the commands of `kubectl exec`. */}}
          env:
            - {name: SEINE_DATA, value: /data}
            - {name: SEINE_CRAWL, value: {{ $.Values.crawl | quote }}}
            - name: SEINE_NATS
              value: {{ $.Values.externalNats.url | default (include "seine.natsServers" (list $ "nats://%s:4222")) | quote }}
            {{- with ternary "seine" $.Values.externalNats.user (empty $.Values.externalNats.url) }}
            - {name: SEINE_NATS_USER, value: {{ quote . }}}
            - name: SEINE_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ include "seine.secretName" $ | quote }}, key: nats-password}
            {{- end }}
            {{- if eq $role "search" }}
            - name: SEINE_TOKEN
              valueFrom:
                secretKeyRef: {name: {{ include "seine.secretName" $ | quote }}, key: token}
            {{- end }}
            {{- range $variable, $value := $node.env }}
            {{- /* Helm reads a number as a float, which `quote` alone would print as 1e+06. */}}
            - {name: {{ quote $variable }}, value: {{ ternary $value (toJson $value) (kindIs "string" $value) | quote }}}
            {{- end }}
          envFrom: {{ toJson $node.envFrom }}
          resources: {{ toJson $node.resources }}
          securityContext: {{- include "seine.containerSecurity" $ | nindent 12 }}
            {{- with $node.seccompProfile }}
            seccompProfile: {{ toJson . }}
            {{- end }}
          volumeMounts:
            - {name: cache, mountPath: /data}
            {{- range $node.volumeMounts }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        - {name: cache, emptyDir: {}}
        {{- range $node.volumes }}
        - {{ toJson . }}
        {{- end }}
{{- end }}
