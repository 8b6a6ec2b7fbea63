# See docs/deployment.md in Seine's repository.

# The image that you built from the Dockerfile and pushed, with its tag. It is required.
image: ""
imagePullSecrets: [] # such as [{name: my-registry}]

# The crawl's name, where several share NATS servers.
crawl: default

# A Secret of your own, with the keys `token` and `nats-password`. Without it, the chart makes up both.
existingSecret: ""

# Each role is a Deployment. Besides replicas, a role takes any key of `nodes`.
roles:
  frontier: {replicas: 1}
  fetcher: {replicas: 1}
  archiver: {replicas: 1}
  dedup: {replicas: 1}
  filter: {replicas: 1}
  indexer: {replicas: 1}
  search: {replicas: 2}

# What all roles have in common. A role's own maps are merged into these, and its lists replace them.
nodes:
  # Replaces the image above. For --render, give the fetchers one that was built with --target browser.
  image: ""
  # Replaces RuntimeDefault, under which Chromium cannot make its sandbox. Such as {type: Unconfined}.
  seccompProfile: {}
  resources:
    requests: {cpu: 100m, memory: 512Mi}
  # A node takes up to 20 seconds to hand its partitions over.
  terminationGracePeriodSeconds: 30
  # Any flag of `seine node` can be set here, such as SEINE_CONNECTIONS: 512.
  env: {}
  envFrom: [] # such as [{secretRef: {name: s3-credentials}}]
  volumes: []
  volumeMounts: []
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []

# The search page, the console, the API and the metrics, which the search nodes serve.
console:
  serviceType: ClusterIP
  # /readyz is the better probe once the crawl has been made. Until then it fails, which would block `--wait`.
  readinessPath: /healthz
  # Lets anyone search, without the token.
  publicSearch: false
  # Host names by which browsers reach it, besides the Service's and the Ingress's.
  serverNames: []
  ingress:
    host: "" # there is no Ingress without it
    className: ""
    tlsSecret: ""
    annotations: {}

# The three servers that the chart runs, unless externalNats.url is set.
nats:
  image: nats:2.15.3-alpine # its probes need wget
  storage: 20Gi
  storageClass: ""
  resources:
    requests: {cpu: 250m, memory: 512Mi}
  nodeSelector: {}
  tolerations: []

externalNats:
  url: "" # such as nats://a:4222,nats://b:4222
  user: "" # its password is `nats-password` in existingSecret
