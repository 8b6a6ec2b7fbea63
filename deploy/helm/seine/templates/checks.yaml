{{- /* What values.schema.json cannot check, or could not explain. */}}
{{- if not .Values.image }}
{{- fail "image is required: build the Dockerfile, push it to your registry, and pass --set image=REPOSITORY:TAG" }}
{{- end }}
{{- if not (regexMatch "^[a-z][a-z0-9-]{0,40}$" .Release.Name) }}
{{- fail "the release's name goes into host names: start it with a letter, and use at most 41 letters, digits and hyphens" }}
{{- end }}
{{- if hasKey .Values.nodes "replicas" }}
{{- fail "nodes.replicas has no effect: set roles.ROLE.replicas" }}
{{- end }}
{{- with .Values.externalNats }}
{{- if contains "@" .url }}
{{- fail "externalNats.url must not contain credentials: set externalNats.user and existingSecret" }}
{{- end }}
{{- if and .user (not .url) }}
{{- fail "externalNats.user needs externalNats.url" }}
{{- end }}
{{- if and .user (not $.Values.existingSecret) }}
{{- fail "externalNats.user needs existingSecret, with that user's password under the key nats-password" }}
{{- end }}
{{- end }}
{{- range $node := append (values .Values.roles) .Values.nodes }}
{{- range $name := list "SEINE_TOKEN" "SEINE_NATS_PASSWORD" "SEINE_NATS_USER" "SEINE_NATS" "SEINE_CRAWL" "SEINE_DATA" "SEINE_ROLES" "SEINE_LISTEN" }}
{{- if hasKey ($node.env | default dict) $name }}
{{- fail (printf "env must not have %s, which the chart sets: see existingSecret, externalNats, crawl and roles" $name) }}
{{- end }}
{{- end }}
{{- end }}
