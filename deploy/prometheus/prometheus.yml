# An example. The rules take each job whose name begins with "seine" for one crawl.
global:
  scrape_interval: 30s
  evaluation_interval: 1m

rule_files: [alerts.yml]

scrape_configs:
  - job_name: seine
    authorization:
      credentials_file: seine-token # a file with the console's token, beside this one
    static_configs:
      - targets: ["127.0.0.1:8080"]
