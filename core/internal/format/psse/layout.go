package psse

import "strings"

// layout says where the fields of one kind of record stand in a RAW file of one version.
type layout struct {
	name    string     // of the table in RAWX
	title   string     // for messages
	lines   [][]string // the fields on each of the record's lines, with "-" for one that is not used
	columns map[string]int
}

// newLayout takes each line's fields with blanks between them. Fields after the last one used are left off.
func newLayout(name, title string, lines ...string) *layout {
	l := &layout{name: name, title: title, columns: map[string]int{}}
	for _, line := range lines {
		l.lines = append(l.lines, strings.Fields(line))
		for field := range strings.FieldsSeq(line) {
			if field != "-" {
				l.columns[field] = len(l.columns)
			}
		}
	}
	return l
}

func unused(count int) string { return strings.Repeat(" -", count) + " " }

var (
	headerLayout    = newLayout("caseid", "case identification", "- sbase rev xfrrat nxfrat")
	converterLayout = newLayout("ntermdcconv", "converter of a multi-terminal DC line", "ib", "name")

	// The parts of a substation. A terminal lists its other buses, if any, before its identifier.
	nodeLayout     = newLayout("subnode", "substation node", "inode - ibus stat vm va", "isub")
	switchLayout   = newLayout("subswd", "substation switch", "inode jnode swdid name - stat", "isub")
	terminalLayout = newLayout("subterm", "substation terminal", "ibus inode type jbus kbus eqid", "isub")
)

// sections returns the layouts of a version's sections, in the file's order.
func sections(version int) []*layout {
	// since returns what a version added, or nothing in an older one.
	since := func(first int, fields string) string {
		if version < first {
			return " "
		}
		return " " + fields + " "
	}
	ratings := func(prefix string) string {
		return " " + prefix + "rate1 " + prefix + "rate2 " + prefix + "rate3" + since(34, unused(9))
	}
	winding := func(n string) string {
		return strings.ReplaceAll("windv# nomv# ang#"+ratings("wdg#")+"cod# -"+since(35, "-")+unused(5)+"tab#", "#", n)
	}
	bus := "ibus name baskv ide area - - vm va nvhi nvlo"
	if version == 30 {
		bus = "ibus name baskv ide gl bl area - vm va"
	}
	switchedShunts := newLayout("swshunt", "switched shunt",
		"ibus"+since(35, "shntid")+"modsw"+since(32, "- stat")+unused(3)+since(35, "-")+"- - binit")

	var all []*layout
	add := func(first int, l *layout) {
		if version >= first {
			all = append(all, l)
		}
	}
	add(30, newLayout("bus", "bus", bus))
	add(30, newLayout("load", "load", "ibus loadid stat - - pl ql ip iq yp yq"+since(34, "- - - dgenp dgenq dgenm")))
	add(31, newLayout("fixshunt", "fixed shunt", "ibus shntid stat gl bl"))
	add(30, newLayout("generator", "generator",
		"ibus machid pg qg qt qb vs ireg"+since(35, "-")+unused(6)+"stat - pt pb"+since(35, "-")+unused(8)+"wmod wpf"))
	add(30, newLayout("acline", "branch", "ibus jbus ckt rpu xpu bpu"+since(34, "name")+ratings("")+"gi bi gj bj stat"))
	add(34, newLayout("sysswd", "switching device", "ibus jbus ckt xpu"+ratings("")+"stat - - - name"))
	add(30, newLayout("transformer", "transformer",
		"ibus jbus kbus ckt cw cz cm mag1 mag2 - name stat"+since(34, unused(9)+"zcod"),
		"r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
		winding("1"), winding("2"), winding("3")))
	add(30, newLayout("area", "area", "-"))
	add(30, newLayout("twotermdc", "two-terminal DC line", "name mdc", "ipr", "ipi"))
	add(30, newLayout("vscdc", "VSC DC line", "name mdc", "ibus1 type1", "ibus2 type2"))
	if version == 30 {
		add(30, switchedShunts)
	}
	add(30, newLayout("impcor", "impedance correction table", "itable tap refact imfact"))
	add(30, newLayout("ntermdc", "multi-terminal DC line", "name nconv ndcbs ndcln mdc"))
	add(30, newLayout("msline", "multi-section line", "-"))
	add(30, newLayout("zone", "zone", "-"))
	add(30, newLayout("iatransfer", "inter-area transfer", "-"))
	add(30, newLayout("owner", "owner", "-"))
	add(30, newLayout("facts", "FACTS device", "name ibus jbus mode - - vset shmx"+unused(11)+"fcreg"))
	add(31, switchedShunts)
	add(32, newLayout("gne", "GNE device", "name", "stat"))
	add(33, newLayout("indmach", "induction machine", "ibus imid stat"))
	add(34, newLayout("sub", "substation", "isub - lati long"))
	return all
}
