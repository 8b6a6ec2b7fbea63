apiVersion: v2
name: seine
description: A fleet of Seine, the web crawler and indexer, with its NATS servers
type: application
version: 0.1.0
kubeVersion: ">=1.25.0-0"
