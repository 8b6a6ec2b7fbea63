# Adds the test's sites to docker-compose.yml, on a network that only the fetchers share with them.
services:
  site:
    image: ${NATS_IMAGE}
    entrypoint: [site, a.test, b.test, c.test, d.test, e.test, f.test, g.test, h.test]
    networks:
      web:
        aliases: [a.test, b.test, c.test, d.test, e.test, f.test, g.test, h.test]
  fetcher:
    networks: [default, web]

networks:
  web:
    internal: true
