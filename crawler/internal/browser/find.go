package browser

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// Find returns the absolute path of the browser that path names. If path is empty, it looks for one in PATH and
// where the installers put them.
func Find(path string) (string, error) {
	if path != "" {
		found, err := exec.LookPath(path)
		if err != nil {
			return "", fmt.Errorf("--browser %s is not a program that can be run: %w; %s", path, errors.Unwrap(err), howToInstall(runtime.GOOS))
		}
		return filepath.Abs(found)
	}
	for _, candidate := range candidates(runtime.GOOS) {
		if found, err := exec.LookPath(candidate); err == nil {
			return filepath.Abs(found)
		}
	}
	return "", fmt.Errorf("no Chromium or Chrome was found: %s, or name one with --browser PATH", howToInstall(runtime.GOOS))
}

func candidates(goos string) []string {
	// The headless shell is the same engine without the windows around it, and takes less time and memory.
	names := []string{"chromium-headless-shell", "chrome-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"}
	switch goos {
	case "darwin":
		for _, root := range []string{"/", os.Getenv("HOME")} {
			for _, app := range []string{"Chromium", "Google Chrome"} {
				names = append(names, filepath.Join(root, "Applications", app+".app", "Contents", "MacOS", app))
			}
		}
	case "windows":
		for _, variable := range []string{"ProgramFiles", "ProgramFiles(x86)", "LocalAppData"} {
			if root := os.Getenv(variable); root != "" {
				names = append(names, filepath.Join(root, `Chromium\Application\chrome.exe`), filepath.Join(root, `Google\Chrome\Application\chrome.exe`))
			}
		}
	default:
		names = append(names, "/opt/google/chrome/chrome", "/snap/bin/chromium")
	}
	return names
}

func howToInstall(goos string) string {
	switch goos {
	case "darwin":
		return "install one with `brew install --cask google-chrome`"
	case "windows":
		return "install one with `winget install Google.Chrome`"
	default:
		return "install one with `apt install chromium` or `dnf install chromium`"
	}
}
