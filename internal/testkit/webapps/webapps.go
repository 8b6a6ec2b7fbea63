// Package webapps serves a catalogue as an application in React or in Vue, with the libraries from Debian's packages.
// The HTML is an empty shell. Scripts get each page's text and links as JSON, and draw them.
package webapps

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
)

// Framework is the library that draws the pages.
type Framework string

// The frameworks. Each application routes by itself: Debian 12 has no React Router, and its Vue Router throws as it starts.
const (
	React Framework = "react"
	Vue   Framework = "vue"
)

// Routing is where an application keeps the name of its page.
type Routing string

// The kinds of routing.
const (
	Hash    Routing = "hash"    // /#/items/1
	History Routing = "history" // /items/1
)

var (
	//go:embed react.js
	reactApp []byte
	//go:embed vue.js
	vueApp []byte
)

type library struct{ debianPackage, file string }

func librariesOf(f Framework) []library {
	if f == React {
		return []library{
			{"node-react", "usr/share/nodejs/react/umd/react.production.min.js"},
			{"node-react-dom", "usr/share/nodejs/react-dom/umd/react-dom.production.min.js"},
		}
	}
	return []library{{"libjs-vue", "usr/share/javascript/vue/vue.min.js"}}
}

// Installed is the Unpacked of a machine that has the packages installed.
func Installed(string) (string, error) { return "/", nil }

// Options describes an application.
type Options struct {
	Framework Framework
	Routing   Routing
	Pages     int
	// Unpacked returns the directory that has the files of a Debian package.
	Unpacked func(debianPackage string) (string, error)
}

// App is an http.Handler.
type App struct {
	// Edition is a number that every page states, so that changing it changes them all.
	Edition atomic.Int32

	options Options
	shell   string
	scripts map[string][]byte
}

// New reads the libraries.
func New(o Options) (*App, error) {
	a := &App{options: o, scripts: map[string][]byte{"/static/app.js": map[Framework][]byte{React: reactApp, Vue: vueApp}[o.Framework]}}
	a.shell = `<!doctype html><html lang=en><meta charset=utf-8><title>Catalogue</title>`
	if o.Routing == Hash {
		a.shell += `<link rel=canonical href=/>`
	}
	a.shell += fmt.Sprintf(`<body data-routing=%s><noscript>You need to enable JavaScript to run this app.</noscript><div id=app></div>`, o.Routing)
	for _, l := range librariesOf(o.Framework) {
		root, err := o.Unpacked(l.debianPackage)
		if err != nil {
			return nil, err
		}
		name := "/static/" + path.Base(l.file)
		a.scripts[name], err = os.ReadFile(filepath.Join(root, l.file))
		if err != nil {
			return nil, fmt.Errorf("install Debian's package %s: %w", l.debianPackage, err)
		}
		a.shell += "<script defer src=" + name + "></script>"
	}
	a.shell += "<script defer src=/static/app.js></script>"
	return a, nil
}

// Scripts returns how many scripts the shell loads.
func (a *App) Scripts() int { return len(a.scripts) }

// Path returns what follows the origin in the URL of a page. Page 0 is the first.
func (a *App) Path(page int) string {
	if a.options.Routing == Hash && page > 0 {
		return "/#" + route(page)
	}
	return route(page)
}

func route(page int) string {
	if page == 0 {
		return "/"
	}
	return fmt.Sprint("/items/", page)
}

func (a *App) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Path
	id, isData := strings.CutPrefix(name, "/api/")
	page, err := strconv.Atoi(id)
	switch {
	case a.scripts[name] != nil:
		w.Header().Set("Content-Type", "text/javascript")
		_, _ = w.Write(a.scripts[name])
	case isData && err == nil && page >= 0 && page < a.options.Pages:
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(a.item(page))
	case name == "/" || a.options.Routing == History && strings.HasPrefix(name, "/items/"):
		w.Header().Set("Content-Type", "text/html")
		_, _ = w.Write([]byte(a.shell))
	default:
		http.NotFound(w, r)
	}
}

type item struct {
	Title      string   `json:"title"`
	Paragraphs []string `json:"paragraphs"`
	Related    []string `json:"related"`
}

// item has the words "itemN" and "editionN", and links to four further pages.
func (a *App) item(page int) item {
	it := item{Title: fmt.Sprint("About item", page), Related: []string{}}
	it.Paragraphs = append(it.Paragraphs, fmt.Sprintf("This is edition%d of the entry.", a.Edition.Load()))
	words := strings.Fields("the of and in with harbour tide net boat rope anchor sail mast keel deck crew cargo storm coast island channel buoy " +
		"lantern chart compass voyage pilot wharf timber copper salt morning winter northern heavy narrow carries follows mends crosses holds")
	random := rand.New(rand.NewPCG(uint64(page), uint64(len(a.shell))))
	for range 6 {
		sentence := []string{"The"}
		for range 50 {
			sentence = append(sentence, words[random.IntN(len(words))])
		}
		it.Paragraphs = append(it.Paragraphs, strings.Join(sentence, " ")+".")
	}
	for next := 4*page + 1; next < min(4*page+5, a.options.Pages); next++ {
		it.Related = append(it.Related, route(next))
	}
	return it
}
