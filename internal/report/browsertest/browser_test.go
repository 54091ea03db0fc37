package browsertest

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/png"
	"net/url"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

func findBrowser(t *testing.T) string {
	t.Helper()
	if named := os.Getenv("STEALTHDUST_BROWSER"); named != "" {
		return named
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("no Chromium on PATH; install it, or name it in STEALTHDUST_BROWSER")
	return ""
}

// startBrowser gives it a new profile, and no way to look up a host.
func startBrowser(t *testing.T) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findBrowser(t)), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-quic", true), chromedp.Flag("disable-lcd-text", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	ctx, giveUp := context.WithTimeout(context.WithoutCancel(t.Context()), 5*time.Minute)
	ctx, free := chromedp.NewExecAllocator(ctx, options...)
	ctx, stop := chromedp.NewContext(ctx)
	t.Cleanup(func() { stop(); free(); giveUp() })
	must(t, "starting the browser", chromedp.Do(ctx))
	return ctx
}

func must(t *testing.T, doing string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", doing, err)
	}
}

// A plot is where the browser put one, in pixels from the page's corner.
type plot struct {
	Name   string `json:"name"`
	Left   int    `json:"left"`
	Top    int    `json:"top"`
	Right  int    `json:"right"`
	Bottom int    `json:"bottom"`
}

// findPlots unfolds the page. Of a figure's wide and narrow drawings, it takes the one that is shown.
const findPlots = `
document.querySelectorAll("details").forEach(d => d.open = true);
[...document.querySelectorAll("figure")].map(figure => {
	const box = [...figure.querySelectorAll("svg")].map(svg => svg.getBoundingClientRect()).find(b => b.width > 0) ?? new DOMRect();
	return {name: figure.querySelector(".files code").textContent,
		left: Math.round(box.left), top: Math.round(box.top), right: Math.round(box.right), bottom: Math.round(box.bottom)};
})`

// visit opens a file in a new tab of some width. It returns the names of the plots, and a line for each thing that is wrong.
func visit(browser context.Context, t *testing.T, path string, width int) (names, faults []string) {
	t.Helper()
	tab, closeTab := chromedp.NewContext(browser)
	defer closeTab()
	address := (&url.URL{Scheme: "file", Path: path}).String()
	var mu sync.Mutex
	var heard []string
	must(t, "listening", chromedp.Listen(tab, func(event any) {
		if fault := faultOf(event, address); fault != "" {
			mu.Lock()
			defer mu.Unlock()
			heard = append(heard, fault)
		}
	}))
	must(t, "opening the page", chromedp.Do(tab, chromedp.EmulateViewport(int64(width), 800), chromedp.Navigate(address)))
	plots, err := chromedp.Run(tab, chromedp.Evaluate[[]plot](findPlots))
	must(t, "finding the plots", err)
	shot, err := chromedp.Run(tab, chromedp.FullScreenshot(100))
	must(t, "taking a screenshot", err)
	screen, err := png.Decode(bytes.NewReader(shot))
	must(t, "decoding the screenshot", err)

	for _, p := range plots {
		names = append(names, p.Name)
		switch box := image.Rect(p.Left, p.Top, p.Right, p.Bottom); {
		case box.Dx() < 200 || box.Dy() < 100:
			faults = append(faults, fmt.Sprintf("plot: %s has the size %v", p.Name, box.Size()))
		case box.Min.X < 0 || box.Max.X > width:
			faults = append(faults, fmt.Sprintf("plot: %s is cut off", p.Name))
		case !hasMarks(screen, box):
			faults = append(faults, fmt.Sprintf("plot: %s shows no marks", p.Name))
		}
	}
	mu.Lock()
	defer mu.Unlock()
	return names, append(faults, heard...)
}

func faultOf(event any, page string) string {
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if e.Request.URL != page {
			return "request: " + e.Request.URL
		}
	case *runtime.EventExceptionThrown:
		return "console: " + e.ExceptionDetails.Text
	case *runtime.EventConsoleAPICalled:
		return "console: a call of " + string(e.Type)
	case *log.EventEntryAdded:
		return "console: " + e.Entry.Text
	}
	return ""
}

// hasMarks looks for colour, since axes and text are grey. It leaves out the top quarter, where the legend is.
func hasMarks(screen image.Image, box image.Rectangle) bool {
	coloured := 0
	for y := box.Min.Y + box.Dy()/4; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			if r, g, b, _ := screen.At(x, y).RGBA(); max(r, g, b)-min(r, g, b) > 0x6000 {
				coloured++
			}
		}
	}
	return coloured >= 20
}
