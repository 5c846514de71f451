package version1

// These are the program's types as version 1 stored them. Gob matches fields by name, so nothing here may
// change. Fields that are read from elsewhere, or computed again, are left out.

type (
	resultsFile struct {
		Network *Network
		Outputs []Output
		Nominal State
		Points  []struct {
			Problem *Problem
			Steps   []*struct{ Result *Result }
		}
	}

	// Network is the host's network.
	Network struct {
		Name     string
		BaseMVA  float64
		Balanced *Balanced
		Feeder   *Feeder
		Buses    []struct {
			Name, Label, Area string
			BaseKV            float64
			Limits            Range
			Placed            bool
			X, Y              float64
		}
		Values []struct {
			Kind, Part, Element string
			Aliases             []string
			Buses               []int
			Nominal             float64
			Unit                string
			AtSlack             bool
			Effects             []Effect
		}
		Files    []File
		Warnings []string
	}

	// File is a file and the SHA-256 of its bytes.
	File struct{ Path, SHA256 string }

	// Range is a closed range.
	Range struct{ Lower, Upper float64 }

	// Effect is what an input does to a network value.
	Effect struct {
		Target string
		Index  int
		Gain   float64
	}

	// Balanced is a positive-sequence network.
	Balanced struct {
		Buses []struct {
			Name, Type     string
			Island         int
			Load, Shunt    complex128
			Voltage, Angle float64
		}
		Branches []struct {
			Name                        string
			From, To                    int
			R, X, B, Tap, Shift, Rating float64
		}
		Generators []struct {
			Name                                  string
			Bus                                   int
			Power                                 complex128
			PMin, PMax, QMin, QMax, Participation float64
		}
		ReactiveLimits bool
	}

	// Feeder is a multi-phase network.
	Feeder struct {
		Frequency float64
		Buses     []struct {
			Name   string
			BaseKV float64
			Nodes  []int
		}
		Nodes    []struct{ Bus, Phase int }
		Elements []struct {
			Name, Kind                      string
			Nodes                           []int
			Conductors, Phases              int
			Admittance, Impedance, Charging []complex128
			Ratings                         []float64
		}
		Sources []struct {
			Name            string
			Nodes           []int
			EMF, Admittance []complex128
			Droop, Power    float64
		}
		Devices []struct {
			Name                 string
			From, To, LawP, LawQ int
			Power                complex128
			Base, Droop, Hold    float64
		}
		Laws []struct {
			Pieces []struct {
				Upper                   float64
				Coefficients, Exponents []float64
			}
		}
		Controls   Controls
		HoldLimits []struct {
			Name         string
			Devices      []int
			Lower, Upper float64
		}
	}

	// Controls are a feeder's regulators and capacitor controls.
	Controls struct {
		Regulators []struct {
			Name, Pick, Reversal                           string
			Element, Terminal, MaxSteps                    int
			Tap, MinTap, MaxTap, Step                      float64
			Untapped                                       []complex128
			Probes                                         []Probe
			Local                                          Probe
			Conductors                                     []int
			Gain, Limit, Delay, ReversePower, ReverseDelay float64
			Forward, Reverse                               struct {
				Target, Band, Drop float64
				Compensation       complex128
			}
			InverseTime, Reversed bool
		}
		Capacitors []struct {
			Name, Reads, CurrentPick, VoltagePick               string
			Element, Closed, Monitor, Terminal                  int
			Steps                                               [][]complex128
			Conductors                                          []int
			Probes                                              []Probe
			Override                                            bool
			On, Off, MinReactive, StepReactive                  float64
			MinVoltage, MaxVoltage, OnDelay, OffDelay, DeadTime float64
		}
		Watches []struct {
			Control           string
			Nodes             []int
			Weights           []complex128
			Element, Terminal int
			Lower, Upper      float64
		}
	}

	// Probe is a voltage that a control reads.
	Probe struct {
		Nodes   []int
		Weights []complex128
	}

	// Problem is what differed between the points of a sweep.
	Problem struct {
		Name, Solver string
		BaseMVA      float64
		Inputs       []struct {
			Name, Unit            string
			Nominal, Lower, Upper float64
			Effects               []Effect
			Cuts                  []struct{ Alpha, Lower, Upper float64 }
			Distribution          struct {
				Kind, Rows                  string
				Parameters, Values, Weights []float64
			}
		}
		Correlations []struct {
			Inputs      []int
			Matrix      []float64
			Coefficient float64
		}
		Limits []struct {
			Output       int
			Lower, Upper float64
		}
	}

	// Output is one number that was asked for.
	Output struct {
		Quantity, Element, Phase string
		Index, Conductor         int
		Nominal                  float64
	}

	// State is a solution.
	State struct {
		Voltages            []complex128
		Imbalance, Reactive []float64
		AtLimit             []int
		Frequency           float64
	}

	// Result is a method's answer.
	Result struct {
		Columns, Notes, Warnings []string
		Rows                     []struct {
			Output, LowerWitness, UpperWitness int
			Status                             string
			Lower, Upper                       float64
			Values                             []float64
		}
		Model     string
		Nominal   []float64
		Witnesses struct {
			Boxes     []struct{ Ranges []Range }
			Scenarios []struct {
				Box    int
				Upper  []byte
				Inputs []int
				Values []float64
			}
		}
		ProvedShare float64
		Tables      []struct {
			Name    string
			Outputs []int
			Columns []struct {
				Name    string
				Numbers []float64
				Texts   []string
			}
		}
	}

	setupFile struct {
		Name, FailOn string
		Network      Network  // without its model, which is in Problem
		Problem      []byte   // of the first point, assembled, as the plugin protocol has it
		Points       [][]byte // each point's inputs, correlations and limits, likewise
		Steps        []struct {
			Program, UndecidedIn, TopFrom string
			Timeout                       int64
			TopCount                      int
		}
	}

	workFile []struct {
		Task    int
		Outcome *encodedOutcome
	}

	outcome struct {
		HasResult           bool
		Result, Part, State []byte
		Error               string
		Seconds             float64
		Files               []File
	}
)

// encodedOutcome is an outcome in a gob of its own.
type encodedOutcome struct{ encoded []byte }

func (o *encodedOutcome) UnmarshalBinary(encoded []byte) error {
	o.encoded = append([]byte{}, encoded...)
	return nil
}
