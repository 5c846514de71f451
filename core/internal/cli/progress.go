package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/results"
)

// logEvery is the least time between two log lines of one step, until the step has run ten times as long.
const logEvery = 2 * time.Second

// progress shows running steps: as bars on a terminal, and as log lines elsewhere.
type progress struct {
	out     io.Writer
	bars    *mpb.Progress // nil off a terminal
	events  *events       // set where another program draws the bars
	mu      sync.Mutex
	running map[*results.Step]*stepProgress
	told    time.Time // when a step was last said to have finished
}

type stepProgress struct {
	bar             *mpb.Bar
	stage           atomic.Value
	started, logged time.Time
	finished        bool
}

func newProgress(out io.Writer) *progress {
	p := &progress{out: out, running: map[*results.Step]*stepProgress{}}
	if p.events = newEvents(out); p.events != nil {
		return p
	}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.bars = mpb.New(mpb.WithOutput(out), mpb.WithWidth(40))
	}
	return p
}

func (p *progress) of(step *results.Step) *stepProgress {
	if p.running[step] == nil {
		p.running[step] = &stepProgress{started: time.Now(), logged: time.Now()}
	}
	return p.running[step]
}

func (p *progress) Progress(step *results.Step, stage string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.of(step)
	s.stage.Store(phrase.Printable(label(step) + ": " + stage))
	switch {
	case s.finished:
	case p.events != nil:
		p.events.progress(label(step), stage, done, total)
	case p.bars != nil:
		if s.bar == nil {
			s.bar = p.bars.AddBar(0,
				mpb.PrependDecorators(decor.Any(func(decor.Statistics) string { return s.stage.Load().(string) }, decor.WCSyncSpaceR)),
				mpb.AppendDecorators(decor.Percentage(decor.WCSyncSpace), decor.Elapsed(decor.ET_STYLE_GO, decor.WCSyncSpace)))
		}
		s.bar.SetTotal(int64(total), false)
		s.bar.SetCurrent(int64(done))
	case time.Since(s.logged) >= max(logEvery, time.Since(s.started)/10):
		s.logged = time.Now()
		fmt.Fprintf(p.out, "%s, %d of %d\n", s.stage.Load(), done, total)
	}
}

func (p *progress) Finished(step *results.Step) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.of(step)
	s.finished = true
	if p.events != nil {
		p.events.finished(label(step))
	} else if s.bar != nil {
		s.bar.Abort(true)
	} else if p.bars == nil && step.Status != results.Failed && p.worthALine(step) {
		fmt.Fprintf(p.out, "%s: finished in %.3g s\n", phrase.Printable(label(step)), step.Seconds)
	}
}

// worthALine keeps the log of many outages or times to a line now and then.
func (p *progress) worthALine(step *results.Step) bool {
	if _, situation := results.SplitSettings(step.Settings); len(situation) > 0 && time.Since(p.told) < logEvery {
		return false
	}
	p.told = time.Now()
	return true
}

func (p *progress) close() {
	if p.bars == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.running {
		if s.finished = true; s.bar != nil {
			s.bar.Abort(true)
		}
	}
	p.bars.Wait()
}
