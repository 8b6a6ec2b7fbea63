{{- if not .Values.externalNats.url }}
{{- $name := printf "%s-nats" (include "seine.name" .) }}
{{- $component := list . "nats" }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}
  labels: {{- include "seine.labels" $component | nindent 4 }}
data:
  seine.conf: | {{- include "seine.natsConfig" . | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels: {{- include "seine.labels" $component | nindent 4 }}
spec:
  clusterIP: None
  {{- /* The servers must find one another before they can be ready. */}}
  publishNotReadyAddresses: true
  selector: {{- include "seine.selector" $component | nindent 4 }}
  ports:
    - {name: client, port: 4222, targetPort: client}
    - {name: cluster, port: 6222, targetPort: cluster}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ $name }}
  labels: {{- include "seine.labels" $component | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "seine.selector" $component | nindent 6 }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  labels: {{- include "seine.labels" $component | nindent 4 }}
spec:
  replicas: 3
  serviceName: {{ $name }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "seine.selector" $component | nindent 6 }}
  template:
    metadata:
      labels: {{- include "seine.labels" $component | nindent 8 }}
      annotations:
        checksum/config: {{ include "seine.natsConfig" . | sha256sum | quote }}
    spec:
      {{- include "seine.podSpec" $component | nindent 6 }}
      terminationGracePeriodSeconds: 60
      nodeSelector: {{ toJson .Values.nats.nodeSelector }}
      tolerations: {{ toJson .Values.nats.tolerations }}
      containers:
        - name: nats
          image: {{ .Values.nats.image | quote }}
          args: [--config, /etc/nats/seine.conf]
          env:
            - name: SERVER_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: SECRET
              valueFrom:
                secretKeyRef: {name: {{ include "seine.secretName" . | quote }}, key: nats-password}
            {{- /* NATS reads a variable as configuration, so text needs quotes of its own. */}}
            - {name: PASSWORD, value: '"$(SECRET)"'}
            - name: ROUTES
              value: '[{{ include "seine.natsServers" (list . `"nats://route:$(SECRET)@%s:6222"`) }}]'
          ports:
            - {name: client, containerPort: 4222}
            - {name: cluster, containerPort: 6222}
          {{- /* This waits for the server's streams to catch up, so that a rollout leaves a majority with the data. */}}
          startupProbe:
            exec: {command: [wget, --quiet, --spider, "http://127.0.0.1:8222/healthz"]}
            timeoutSeconds: 10
            failureThreshold: 360
          livenessProbe:
            exec: {command: [wget, --quiet, --spider, "http://127.0.0.1:8222/healthz?js-enabled-only=true"]}
            timeoutSeconds: 10
            failureThreshold: 6
          resources: {{ toJson .Values.nats.resources }}
          securityContext: {{- include "seine.containerSecurity" . | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: config, mountPath: /etc/nats, readOnly: true}
      volumes:
        - name: config
          configMap: {name: {{ $name }}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.nats.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ .Values.nats.storage }}}
{{- end }}
