package a

type tester interface{ Errorf(string, ...any) }

func checks(t tester, got, lower, upper float64, count int) {
	if got > upper { // want `write !\(a <= b\)`
		t.Errorf("too great")
	}
	if count > 1 || (got < lower) { // want `write !\(a >= b\)`
		t.Errorf("too small")
	}
	if lower > 0 && got <= 0 { // want `write !\(a > b\)`
		t.Errorf("not positive")
	}
	if !(got <= upper) || got != lower {
		t.Errorf("this fails on NaN")
	}
	if got > upper {
		count++
	}
}
