# Both hospitals on one machine, with simulated patients: `docker compose up`.
# For real patients, each hospital runs its own container; see docs/deployment.md.
#
# No secret is written here. On its first start each site makes a random operator token, and
# leaves a copy on a small volume for the demo, which acts as both operators and prints the two.

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-build: &build
  context: .
  args:
    BASE_IMAGE: ${BASE_IMAGE:-python:3.11-slim}

services:
  proxy-site:
    <<: *confined
    build: {<<: *build, target: proxy-site}
    entrypoint: [start, sh, -ec]
    command:
      - |
        test -s /token/operator || proxy-site token > /token/operator
        exec proxy-site serve --host 0.0.0.0 --operator-host 0.0.0.0 --allow-http
    ports: ["127.0.0.1:${PROXY_PORT:-8700}:8700"]
    volumes: ["proxy-data:/data", "proxy-token:/token"]

  gold-site:
    <<: *confined
    build: {<<: *build, target: gold-site}
    entrypoint: [start, sh, -ec]
    command:
      - |
        test -s /token/operator || gold-site token > /token/operator
        exec gold-site serve --host 0.0.0.0 --allow-http
    environment:
      # Docker hands its own web proxy to containers, and that cannot reach this network.
      no_proxy: proxy-site
    ports: ["127.0.0.1:${GOLD_PORT:-8702}:8702"]
    volumes: ["gold-data:/data", "gold-token:/token"]

  demo:
    <<: *confined
    build: {<<: *build, target: demo}
    depends_on:
      proxy-site: {condition: service_healthy}
      gold-site: {condition: service_healthy}
    entrypoint: [start, sh, -ec]
    command:
      - |
        export PROXY_SITE_TOKEN="$$(cat /tokens/proxy/operator)"
        export GOLD_SITE_TOKEN="$$(cat /tokens/gold/operator)"
        proxygold-demo --proxy-url http://proxy-site:8700 --partner-url https://proxy-site:8701 \
          --gold-url http://gold-site:8702
        echo "To fetch it: docker cp $$(uname -n):/data/demo-report.html ."
        echo "Proxy console: http://127.0.0.1:${PROXY_PORT:-8700} token $$PROXY_SITE_TOKEN"
        echo "Gold console: http://127.0.0.1:${GOLD_PORT:-8702} token $$GOLD_SITE_TOKEN"
    volumes: ["demo-report:/data", "proxy-token:/tokens/proxy:ro", "gold-token:/tokens/gold:ro"]

volumes:
  proxy-data:
  proxy-token:
  gold-data:
  gold-token:
  demo-report:
