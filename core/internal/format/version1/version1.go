// Package version1 reads version 1 of results.bin, of a shard and of a checkpoint. Those are gobs of
// the program's own types, of which it keeps frozen copies.
package version1

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/internal/wire/stored"
	"github.com/gridhull/gridhull/sdk"
)

var errIncomplete = errors.New("a part of it is missing")

func decode(zipped []byte, value any) error {
	reader, err := gzip.NewReader(bytes.NewReader(zipped))
	if err != nil {
		return err
	}
	return gob.NewDecoder(reader).Decode(value)
}

// Point is a point of stored results.
type Point struct {
	Network *network.Network
	Problem *sdk.Problem
	Results []*sdk.Result // by step; nil where one gave none
}

// Results decodes results.bin.
func Results(zipped []byte) ([]Point, error) {
	var file resultsFile
	if err := decode(zipped, &file); err != nil {
		return nil, err
	}
	net, outputs := wire.Convert[*network.Network](file.Network), wire.Convert[[]sdk.Output](file.Outputs)
	var points []Point
	for _, old := range file.Points {
		if net == nil || old.Problem == nil {
			return nil, errIncomplete
		}
		p := wire.Convert[*sdk.Problem](old.Problem)
		p.Balanced, p.Feeder, p.Outputs, p.Nominal = net.Balanced, net.Feeder, outputs, wire.Convert[sdk.State](file.Nominal)
		point := Point{Network: net, Problem: p}
		for _, step := range old.Steps {
			point.Results = append(point.Results, wire.Convert[*sdk.Result](step.Result))
		}
		points = append(points, point)
	}
	return points, nil
}

// Setup decodes a shard's setup.bin. Its points have their matrices, and no results.
func Setup(zipped []byte) (*stored.Setup, []Point, error) {
	var file setupFile
	var first pb.Problem
	if err := decode(zipped, &file); err != nil {
		return nil, nil, err
	}
	if err := proto.Unmarshal(file.Problem, &first); err != nil {
		return nil, nil, err
	}
	common, net := wire.Convert[sdk.Problem](&first), wire.Convert[*network.Network](file.Network)
	net.Balanced, net.Feeder = common.Balanced, common.Feeder
	var points []Point
	for _, encoded := range file.Points {
		var message pb.Problem
		if err := proto.Unmarshal(encoded, &message); err != nil {
			return nil, nil, err
		}
		p, own := common, wire.Convert[sdk.Problem](&message)
		p.Inputs, p.Correlations, p.Limits = own.Inputs, own.Correlations, own.Limits
		points = append(points, Point{Network: net, Problem: &p})
	}
	return &stored.Setup{Name: file.Name, FailOn: file.FailOn, Steps: wire.Convert[[]*stored.StepSetup](file.Steps)}, points, nil
}

// Work decodes a shard's work.bin.
func Work(zipped []byte) ([]*stored.Work, error) {
	var file workFile
	if err := decode(zipped, &file); err != nil {
		return nil, err
	}
	var work []*stored.Work
	for _, done := range file {
		if done.Outcome == nil {
			return nil, errIncomplete
		}
		outcome, err := Outcome(done.Outcome.encoded)
		if err != nil {
			return nil, err
		}
		work = append(work, &stored.Work{Task: int64(done.Task), Outcome: outcome})
	}
	return work, nil
}

// Outcome decodes what came of a task, as a checkpoint's file has it.
func Outcome(encoded []byte) (*stored.Outcome, error) {
	var old outcome
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&old); err != nil {
		return nil, err
	}
	message := &stored.Outcome{
		Part: old.Part, State: old.State, Error: wire.Convert[string](old.Error), Seconds: old.Seconds, Files: wire.Convert[[]*stored.File](old.Files),
	}
	if old.HasResult {
		message.Result = append([]byte{}, old.Result...)
	}
	return message, nil
}

// AsStated returns a problem as the release that wrote version 1 stated it, where the two differ only in
// how a feeder is judged. That release rated a transformer's first winding alone, and put the limits of
// v_across on vm. Its checkpoints hold work on that problem.
func AsStated(p *sdk.Problem) *sdk.Problem {
	if p.Feeder == nil {
		return p
	}
	stated, feeder := *p, *p.Feeder
	stated.Feeder, stated.Outputs, stated.Limits = &feeder, nil, nil
	feeder.Elements = slices.Clone(feeder.Elements)
	for k, element := range feeder.Elements {
		if element.Kind == sdk.Transformer && len(element.Ratings) > 0 {
			feeder.Elements[k].Ratings = append(element.Ratings[:1:1], make([]float64, len(element.Ratings)-1)...)
		}
	}
	place, magnitudeOf := make([]int, len(p.Outputs)), map[int]int{}
	for k, output := range p.Outputs {
		if place[k] = len(stated.Outputs); output.Quantity == sdk.VM {
			magnitudeOf[output.Index] = place[k]
		}
		if output.Quantity != sdk.VAcross {
			stated.Outputs = append(stated.Outputs, output)
		}
	}
	for _, limit := range p.Limits {
		output := p.Outputs[limit.Output]
		if limit.Output = place[limit.Output]; output.Quantity == sdk.VAcross {
			limit.Output = magnitudeOf[output.Index]
		}
		stated.Limits = append(stated.Limits, limit)
	}
	slices.SortStableFunc(stated.Limits, func(a, b sdk.Limit) int { return a.Output - b.Output })
	return &stated
}
