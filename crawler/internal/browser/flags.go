package browser

import (
	"os"
	"runtime"
	"slices"
	"strings"
)

// offlineFlags make whatever escapes interception fail. The resolver's rule covers IP addresses as well as names,
// and the proxy's name cannot be resolved either.
func offlineFlags() []string {
	return []string{
		"--host-resolver-rules=MAP * ~NOTFOUND",
		"--proxy-server=http://offline.invalid",
		"--proxy-bypass-list=<-loopback>",
		"--disable-quic",
		// Chrome reads the first of these, and the headless shell the second.
		"--webrtc-ip-handling-policy=disable_non_proxied_udp",
		"--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
	}
}

func commonFlags() []string {
	disabled := []string{
		// These use multicast, or make requests that no page asked for.
		"WebRtcHideLocalIpsWithMdns", "MediaRouter", "DialMediaRouteProvider", "OptimizationHints", "Translate",
		"AutofillServerCommunication", "NetworkTimeServiceQuerying", "Prerender2", "Reporting", "NetworkErrorLogging",
		// These would ask for another URL than the one that is crawled.
		"HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable",
		// These start processes that would never be used.
		"SpareRendererForSitePerProcess", "BackForwardCache", "PreloadTopChromeWebUI", "WebUIOmniboxPopup", "WebUIOmniboxAimPopup",
	}
	return []string{
		"--headless",
		"--remote-debugging-pipe",
		"--no-startup-window",
		"--no-first-run",
		"--no-default-browser-check",
		"--no-pings",
		"--disable-background-networking",
		"--disable-component-update",
		"--disable-component-extensions-with-background-pages",
		"--disable-default-apps",
		"--disable-domain-reliability",
		"--disable-extensions",
		"--disable-field-trial-config",
		"--disable-sync",
		"--disable-breakpad",
		"--disable-crash-reporter",
		"--disable-gpu",
		"--disable-dev-shm-usage", // a container has only 64 MB there
		"--disable-background-timer-throttling",
		"--disable-backgrounding-occluded-windows",
		"--disable-renderer-backgrounding",
		"--disable-hang-monitor",
		"--deny-permission-prompts",
		"--password-store=basic",
		"--use-mock-keychain",
		"--mute-audio",
		"--window-size=1280,1024",
		"--blink-settings=imagesEnabled=false",
		"--disable-features=" + strings.Join(disabled, ","),
	}
}

// environment keeps Seine's secrets from the browser, and keeps all that the browser writes in dir.
func environment(dir string) []string {
	wanted := []string{"PATH", "LD_LIBRARY_PATH", "TZ", "LANG", "FONTCONFIG_FILE", "FONTCONFIG_PATH", "CHROME_DEVEL_SANDBOX",
		"HOME", "SYSTEMROOT", "SYSTEMDRIVE", "WINDIR", "USERPROFILE", "LOCALAPPDATA", "PROGRAMFILES"}
	env := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return !slices.Contains(wanted, strings.ToUpper(name))
	})
	switch runtime.GOOS {
	case "windows":
		return append(env, "TEMP="+dir, "TMP="+dir)
	case "darwin":
		return append(env, "TMPDIR="+os.TempDir())
	default:
		// TMPDIR is relative to dir because a socket is made there, whose path must be short.
		return append(env, "HOME="+dir, "TMPDIR=.")
	}
}
