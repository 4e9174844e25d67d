# docs/operations.md explains these. Each `env` takes the variables in docs/settings.md.

image:
  # No registry has the image: build it, push it to yours, and name it here.
  repository: localhost/shoal
  # The chart's appVersion if empty.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

logLevel: info

# A Secret with ca.crt, ca.key (ECDSA P-256), admin-token and, for the bundled Postgres, database-password.
# If empty, the chart makes one at first install and keeps it. Set it wherever Helm cannot look into the
# cluster (helm template, Argo CD), or every rendering makes new keys.
existingSecret: ""

api:
  replicas: 2
  # The DNS names and IP addresses by which clients outside the cluster know the api.
  names: []
  service:
    type: ClusterIP
    annotations: {}
  env: {}
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 2Gi }

scheduler:
  replicas: 2
  env: {}
  resources:
    requests: { cpu: 50m, memory: 192Mi }
    limits: { memory: 2Gi }

overlay:
  replicas: 2
  env: {}
  resources:
    requests: { cpu: 50m, memory: 128Mi }
    limits: { memory: 2Gi }

# Where api, scheduler, overlay and Postgres run.
controlPlane:
  nodeSelector: {}
  tolerations: []
  priorityClassName: ""

# The nodes that run guests and hold disks.
hosts:
  nodeSelector: {}
  tolerations: []
  priorityClassName: system-node-critical
  # Further directories of the node that agent and disk service see, for further pools and for boot files.
  paths: []
  # issue: each pod signs its own certificate as it starts, so the authority's key reaches every node.
  # joined: each node has run `shoal join`, and the pods use /etc/shoal/tls. Needs disk.privileged.
  certificates: issue

agent:
  env: {}
  # Guests are not counted here: they run outside the pod.
  resources:
    requests: { cpu: 100m, memory: 256Mi }

disk:
  # The directory on each node for its pool.
  poolDir: /var/lib/shoal/pool
  # The name or address at which clients reach a node's port 54322, for uploads and downloads.
  # $(NODE_NAME) and $(NODE_IP) are filled in. If empty, the node's own address.
  transferHost: ""
  # Root, with the node's devices. Block pools and adopted files need it.
  privileged: false
  env: {}
  resources:
    requests: { cpu: 250m, memory: 512Mi }

postgres:
  # One instance, from Shoal's own image. For high availability, bring your own.
  bundled: true
  # With bundled: false, a Secret whose key holds a postgresql:// URL.
  urlSecret:
    name: ""
    key: url
  storage:
    size: 8Gi
    className: ""
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 2Gi }

networkPolicy:
  enabled: true
  # Who may reach the REST port, as NetworkPolicy peers. Everybody if empty.
  apiClients: []
  # The hosts' networks, which may reach the gRPC ports. Everybody if empty; those ports need a certificate anyway.
  hostCidrs: []

ingress:
  enabled: false
  className: ""
  host: ""
  tlsSecret: ""
  # The api speaks TLS, and watches and consoles stay open. These say so to ingress-nginx.
  annotations:
    nginx.ingress.kubernetes.io/backend-protocol: HTTPS
    nginx.ingress.kubernetes.io/proxy-buffering: "off"
    nginx.ingress.kubernetes.io/proxy-read-timeout: "3600"

serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
