package report

import (
	"bytes"
	"context"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func findBrowser(t *testing.T) string {
	if testing.Short() {
		t.Skip("a short run starts no browser")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("no browser: install Chromium to check how the page is laid out")
	return ""
}

// The checks are in testdata/inspect.html.
func TestInChromium(t *testing.T) {
	browser, folder := findBrowser(t), t.TempDir()
	if err := os.CopyFS(folder, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	pages := map[string]Page{
		"4.html":     skewed(3000, 20000, 4).page(t),
		"4096.html":  skewed(3000, 20000, 4096).page(t),
		"65536.html": skewed(3000, 100000, 65536).page(t),
		"names.html": named(t, markup+strings.Repeat("W", 200)),
		"split.html": split(markup+strings.Repeat("W", 200), 4096),
	}
	query := url.Values{}
	for name, p := range pages {
		query.Add("page", name)
		if err := os.WriteFile(filepath.Join(folder, name), []byte(render(t, p)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	address := url.URL{Scheme: "file", Path: filepath.Join(folder, "inspect.html"), RawQuery: query.Encode()}

	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	// The sandbox cannot start as root or in most containers. No name resolves, so the browser stays offline.
	command := exec.CommandContext(ctx, browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
		"--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files",
		"--user-data-dir="+t.TempDir(), "--dump-dom", address.String())
	var log bytes.Buffer
	command.Stderr, command.WaitDelay = &log, 10*time.Second
	dom, err := command.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	findings, _, _ := strings.Cut(string(dom), "</pre>")
	if want := 4 * len(pages); strings.Count(findings, ": sound\n") != want {
		t.Errorf("want %d sound views, got\n%s", want, findings)
	}
}
