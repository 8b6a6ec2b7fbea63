package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

const defaultListen = "127.0.0.1:8080"

func (a *app) healthCommand() *cobra.Command {
	return &cobra.Command{
		Use: "health [URL]", Short: "Ask a process that has --listen whether it is alive", Args: arguments(0, 1),
		Long: "Exits with 0 if the URL answers 200, for health checks where there is no curl. The default is http://" + defaultListen + "/healthz.",
		Example: `  seine health
  seine health 127.0.0.1:9090/readyz`,
		RunE: func(cmd *cobra.Command, args []string) error {
			target, err := healthURL(append(args, defaultListen)[0])
			if err == nil {
				err = probe(cmd.Context(), target)
			}
			if err != nil {
				return err
			}
			return a.result(struct {
				Healthy bool `json:"healthy"`
			}{true}, func() { a.printf("ok\n") })
		},
	}
}

// healthURL completes what was typed, which may be no more than the value of --listen.
func healthURL(typed string) (*url.URL, error) {
	if strings.HasPrefix(typed, ":") {
		typed = "127.0.0.1" + typed
	}
	if !strings.Contains(typed, "://") {
		typed = "http://" + typed
	}
	u, err := url.Parse(typed)
	if err != nil || u.Host == "" {
		return nil, usagef("the URL must have a form such as http://%s/healthz", defaultListen)
	}
	if strings.Trim(u.Path, "/") == "" {
		u.Path = "/healthz"
	}
	return u, nil
}

func probe(ctx context.Context, target *url.URL) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return err
	}
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}} // and no proxy
	response, err := client.Do(request)
	if err != nil {
		return fmt.Errorf("no answer from %s (was it started with --listen?): %w", target.Redacted(), errors.Unwrap(err))
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusOK {
		return nil
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, 200)) // the status is the answer
	line, _, _ := strings.Cut(string(body), "\n")
	return fmt.Errorf("%s answered %d: %s", target.Redacted(), response.StatusCode, line)
}
