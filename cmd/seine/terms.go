package main

import "github.com/spf13/cobra"

func (a *app) termsCommand() *cobra.Command { return &cobra.Command{Use: "terms"} }
