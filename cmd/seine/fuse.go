package main

import "github.com/spf13/cobra"

func (a *app) fuseCommand() *cobra.Command { return &cobra.Command{Use: "fuse"} }
