// Seine-secrets gives the fleet of docker-compose.yml its secrets, so that no tool is needed on the host.
// It runs before the other services, and writes the files that they read to two volumes.
// With the argument "token", it also prints the console's token.
package main

import (
	"fmt"
	"os"
	"slices"
)

const volumes = "/secrets"

func main() {
	printToken := slices.Equal(os.Args[1:], []string{"token"})
	if len(os.Args) > 1 && !printToken {
		fmt.Fprintln(os.Stderr, "usage: seine-secrets [token]")
		os.Exit(2)
	}
	inUse, err := provide(volumes, secrets{NATSPassword: os.Getenv("SEINE_NATS_PASSWORD"), Token: os.Getenv("SEINE_TOKEN")})
	switch {
	case err != nil:
		fmt.Fprintln(os.Stderr, "seine-secrets:", err)
		os.Exit(1)
	case printToken:
		fmt.Println(inUse.Token)
	default:
		fmt.Println("To see the console's token, run: docker compose run --rm secrets token")
	}
}
