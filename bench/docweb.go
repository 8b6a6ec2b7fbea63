package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/seine-search/seine/internal/cluster/wait"
)

// manual is a site of docweb.
type manual struct{ name, debianPackage, root, start string }

func docweb() []manual {
	return []manual{
		{"postgresql", "postgresql-doc-15", "postgresql-doc-15/html", "/"},
		{"python", "python3.11-doc", "python3.11/html", "/"},
		{"apache", "apache2-doc", "apache2-doc/manual", "/en/"},
		{"handbook-ko", "debian-handbook", "debian-handbook/html/ko-KR", "/"},
		{"handbook-zh", "debian-handbook", "debian-handbook/html/zh-CN", "/"},
		{"handbook-ja", "debian-handbook", "debian-handbook/html/ja-JP", "/"},
		{"jdk", "openjdk-17-doc", "openjdk-17-jre-headless/api", "/"},
	}
}

const logFlush = 100 * time.Millisecond

// nginxConfig takes the user, the log's flush time in milliseconds, and the servers. Paths are below nginx's prefix.
const nginxConfig = `daemon off;
master_process off;
user %s;
pid nginx.pid;
events { worker_connections 4096; }
http {
	include /etc/nginx/mime.types;
	sendfile on;
	keepalive_requests 1000000;
	client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
	log_not_found off;
	log_format served '$status $sent_http_content_type $server_addr$request_filename';
	access_log access.log served buffer=256k flush=%dms;
%s}
`

// webServer is nginx serving the manuals, each on a loopback address of its own.
type webServer struct {
	*process
	seeds []string
	log   string
}

func (b *bench) serveDocweb(ctx context.Context) (*webServer, error) {
	nginx, err := installed(ctx, "nginx", "nginx-light")
	if err != nil {
		return nil, err
	}
	me, err := user.Current()
	if err != nil {
		return nil, err
	}
	w := &webServer{log: filepath.Join(b.scratch, "access.log")}
	var servers strings.Builder
	var address string
	for i, m := range docweb() {
		if !slices.Contains(b.sites, m.name) {
			continue
		}
		dir, err := b.debian(ctx, m.debianPackage)
		if err != nil {
			return nil, err
		}
		if address, err = freeAddress(fmt.Sprintf("127.0.2.%d", i+1)); err != nil {
			return nil, err
		}
		fmt.Fprintf(&servers, "\tserver { listen %s; root %q; }\n", address, filepath.Join(dir, "usr/share/doc", m.root))
		w.seeds = append(w.seeds, "http://"+address+m.start)
	}
	config := fmt.Appendf(nil, nginxConfig, me.Username, logFlush.Milliseconds(), &servers)
	if err := os.WriteFile(filepath.Join(b.scratch, "nginx.conf"), config, 0o644); err != nil {
		return nil, err
	}
	w.process = command{path: nginx, args: []string{"-p", b.scratch, "-c", "nginx.conf", "-e", "stderr"}}.start(ctx)
	for alive := w.whileAlive(ctx); ; {
		if conn, err := net.Dial("tcp", address); err == nil {
			return w, conn.Close()
		}
		if err := wait.Sleep(alive, 10*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

func freeAddress(ip string) (string, error) {
	l, err := net.Listen("tcp", ip+":0")
	if err != nil {
		return "", err
	}
	return l.Addr().String(), l.Close()
}

// pagesServed counts the distinct HTML files that were sent since the last call.
func (w *webServer) pagesServed() (int, error) {
	time.Sleep(3 * logFlush)
	pages, err := w.pagesLogged()
	if err != nil {
		return 0, err
	}
	return pages, os.Truncate(w.log, 0)
}

// pagesLogged is what pagesServed has to count so far.
func (w *webServer) pagesLogged() (int, error) {
	data, err := os.ReadFile(w.log)
	if err != nil {
		return 0, err
	}
	pages := map[string]bool{}
	for line := range strings.Lines(string(data)) {
		if strings.HasPrefix(line, "200 text/html") {
			pages[line] = true
		}
	}
	return len(pages), nil
}
