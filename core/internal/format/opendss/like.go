package opendss

import "slices"

// copyFrom carries out `like`. In OpenDSS that makes the original the active object, which `~` then edits.
func (r *reader) copyFrom(e, original *entry) {
	before := phaseCount(e)
	if partial, ok := e.object.(liker); ok {
		partial.like(original.object)
	} else {
		e.object = original.object.clone()
	}
	r.active, r.copied, e.flaw = original, e, flawOfLike(e, before)
}

// flaw is a way in which OpenDSS's `like` makes a copy that is not like its original. gridhull makes a true
// copy, and warns unless the script goes on to set one of the properties that mend it.
type flaw struct {
	what   string
	mended []string
}

func flawOfLike(e *entry, phasesBefore int) *flaw {
	wiring := &flaw{"wire it otherwise; set its conn again after like", []string{"conn", "phases"}}
	switch copied := e.object.(type) {
	case *line:
		if copied.stale || copied.geometry != nil || copied.perUnit != 1 {
			return &flaw{"give it other constants, as like copies no unit, geometry or fresh sequence values; give it its own", []string{"geometry"}}
		}
	case *load:
		if copied.delta && copied.phases == phasesBefore {
			return wiring
		}
	case *reactor:
		if copied.delta || copied.phases != phasesBefore {
			return &flaw{what: "wire it otherwise; define it in full"}
		}
	case *capacitor:
		if copied.delta || len(copied.steps) > 1 || copied.tuned {
			return &flaw{what: "wire or size it otherwise; define it in full"}
		}
	case *generator, *solar, *storage:
		if unit := e.object.(interface{ wye() bool }); !unit.wye() || phaseCount(e) != phasesBefore {
			return wiring
		}
	}
	return nil
}

func (c *connection) wye() bool { return !c.delta }

// mend notes that the script has set a property since `like`.
func (e *entry) mend(property string) {
	if e.flaw != nil && slices.Contains(e.flaw.mended, property) {
		e.flaw = nil
	}
}
