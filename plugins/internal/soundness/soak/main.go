// Command soak hunts for a solution outside a proved bound in many random problems. It exits 1 if it
// finds one, and prints the seed that repeats it.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/gridhull/gridhull/plugins/internal/soundness"
)

func main() {
	first := flag.Uint64("first", 0, "the first seed")
	count := flag.Uint64("seeds", 5000, "how many seeds; each gives a balanced network and a feeder")
	only := flag.String("only", "", "try only the methods whose names match this regular expression")
	families := flag.String("families", "plain,far,equipped,controlled", "the kinds of problem")
	flag.Parse()

	chosen, faults := regexp.MustCompile(*only), 0
	fmt.Printf("%-18s %-11s %9s %9s %12s %12s   %s\n", "method", "family", "problems", "proved", "proved rows", "scenarios", "problems with each hazard")
	for _, subject := range soundness.Subjects() {
		for _, family := range soundness.Families {
			if chosen.MatchString(subject.Name) && strings.Contains(*families, family.String()) {
				faults += soak(subject, family, *first, *count)
			}
		}
	}
	fmt.Printf("%d faults\n", faults)
	if faults > 0 {
		os.Exit(1)
	}
}

func soak(subject soundness.Subject, family soundness.Family, first, count uint64) (faults int) {
	var total soundness.Tally
	var lock sync.Mutex
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for seed := first; seed < first+count; seed++ {
		group.Go(func() error {
			tally, err := subject.Try(context.Background(), family, seed)
			lock.Lock()
			defer lock.Unlock()
			if total.Add(tally); err != nil {
				faults++
				fmt.Fprintln(os.Stderr, err)
			}
			return nil
		})
	}
	_ = group.Wait() // faults are counted, not returned
	var met []string
	for hazard, count := range total.Met {
		if count > 0 {
			met = append(met, fmt.Sprint(soundness.Hazard(hazard), " ", count))
		}
	}
	fmt.Printf("%-18s %-11v %9d %9d %12d %12d   %s\n", subject.Name, family, total.Problems, total.Proved, total.Rows, total.Scenarios, strings.Join(met, ", "))
	return faults
}
