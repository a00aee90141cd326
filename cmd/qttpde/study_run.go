package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"

	"github.com/tensorweft/weft/cmd/internal/batch"
	"github.com/tensorweft/weft/cmd/internal/study"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde"
)

func (j *studyJob) recordFile(run int) string {
	return j.folder.Piece(batch.Digest([]byte(j.design.Label(run))) + ".json")
}

// loadRecords returns a record for every run. A task reads only its own.
func (j *studyJob) loadRecords() ([]study.Record, error) {
	records := make([]study.Record, j.design.Runs())
	for run := range records {
		records[run] = study.Record{Label: j.design.Label(run), Status: study.Missing}
		if j.Task != "" && !j.role.Computes(run) {
			continue
		}
		saved, err := batch.ReadJSON[study.Record](j.recordFile(run))
		if err != nil {
			return nil, err
		}
		if saved != nil && saved.Label == records[run].Label {
			records[run] = *saved
		}
	}
	return records, nil
}

// ownRecords returns the records of the runs that this process computes.
func (j *studyJob) ownRecords(records []study.Record) []study.Record {
	var own []study.Record
	for run, r := range records {
		if j.role.Computes(run) {
			own = append(own, r)
		}
	}
	return own
}

// forgetUnsolved makes the runs that did not end as solved missing again.
func (j *studyJob) forgetUnsolved(records []study.Record) error {
	for run, r := range records {
		if r.Status != study.Solved && r.Status != study.Missing {
			if err := os.Remove(j.recordFile(run)); err != nil {
				return err
			}
		}
	}
	return nil
}

// solveMissing does this process's runs, and saves each as soon as it ends.
func (j *studyJob) solveMissing(env *environment, records []study.Record) error {
	var pending []int
	for run, r := range records {
		if j.role.Computes(run) && (r.Status == study.Missing || j.Retry && r.Status != study.Solved) {
			pending = append(pending, run)
		}
	}
	observe := func(qttpde.Progress) {}
	if width, ok := terminalWidth(env.stderr); ok {
		var hide func()
		observe, hide = showProgress(env.stderr, width)
		defer hide()
	}
	ctx, stop := context.WithCancel(env.ctx)
	defer stop()

	var mutex sync.Mutex
	var failure error
	next, finished := 0, 0
	work := func() {
		mutex.Lock()
		defer mutex.Unlock()
		for next < len(pending) && ctx.Err() == nil {
			observe(qttpde.Progress{Stage: fmt.Sprintf("%d of %d runs done", finished, len(pending)), Fraction: float64(finished) / float64(len(pending))})
			run := pending[next]
			next++
			mutex.Unlock()
			err := j.solveAndSave(ctx, run, &records[run])
			mutex.Lock()
			if finished++; err != nil {
				failure = cmp.Or(failure, err)
				stop()
			}
		}
	}
	var workers sync.WaitGroup
	for range min(*cmp.Or(j.Workers, new(runtime.GOMAXPROCS(0))), len(pending)) {
		workers.Go(work)
	}
	workers.Wait()
	return failure
}

// solveAndSave leaves the record as it was if the study is stopped meanwhile.
func (j *studyJob) solveAndSave(ctx context.Context, run int, record *study.Record) error {
	r, err := j.configure(run)
	if err != nil {
		return err
	}
	limited := ctx
	if j.timeout > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, j.timeout)
		defer cancel()
	}
	solution, err := qttpde.Solve(limited, r.problem, r.settings)
	if ctx.Err() != nil {
		return nil
	}
	*record = study.Record{Label: record.Label, Status: studyStatus(err)}
	if err != nil {
		record.Message = r.flags.blame(err).Error()
	} else {
		record.Message = strings.Join(solution.Report().Warnings, " ")
	}
	if solution != nil {
		// The time limit is for the solve.
		record.Result, err = j.summarize(ctx, solution)
		if ctx.Err() != nil {
			*record = study.Record{Label: record.Label, Status: study.Missing}
			return nil
		}
		if err != nil && record.Status == study.Solved {
			record.Status, record.Message = studyStatus(err), err.Error()
		}
	}
	return batch.WriteJSON(j.recordFile(run), record)
}

func studyStatus(err error) study.Status {
	return map[int]study.Status{exitSolved: study.Solved, exitBadInput: study.BadInput, exitNotConverged: study.NotConverged, exitFailed: study.Failed}[exitStatus(err)]
}

// summarize returns what it can of a solution, and the first thing that went wrong.
func (j *studyJob) summarize(ctx context.Context, s *qttpde.Solution) (r *study.Result, failure error) {
	report := s.Report()
	r = &study.Result{
		Seconds: report.Seconds, MaxRank: report.MaxRank, GridError: report.GridError, ErrorEstimate: report.ErrorEstimate, MSE: report.MSE, RelativeError: report.RelativeError,
		Eigenvalues: report.Eigenvalues, EigenvaluesImag: report.EigenvaluesImag, Estimates: studyEstimates(s),
	}
	if s, failure = j.chosenMode(s); failure != nil {
		return r, failure
	}
	r.Norm, r.Integral, r.Probes = study.Finite(s.Norm()), study.Finite(s.Integral()), probes(s)
	for _, axis := range s.Grid().Axes() {
		r.Steps = append(r.Steps, axis.Step)
	}
	for _, q := range j.asked {
		value, err := q.answer(ctx, s)
		r.Values, failure = append(r.Values, study.Finite(value)), cmp.Or(failure, err)
	}
	return r, failure
}

// probes returns the numbers by which grids are compared: the eigenvalues, since
// the sign of a mode is arbitrary, or else the fields at some points of the region.
func probes(s *qttpde.Solution) (values []float64) {
	if report := s.Report(); report.Eigenvalues != nil {
		return append(report.Eigenvalues, report.EigenvaluesImag...)
	}
	axes := s.Problem().Axes
	for _, name := range s.Fields() {
		field, _ := s.Field(name) // the solution gave the name
		for _, point := range study.ProbePoints(len(axes)) {
			for i, a := range axes {
				point[i] = min(a.Min+point[i]*(a.Max-a.Min), a.Max)
			}
			if value, outside := field.At(point...); outside == nil {
				values = append(values, value)
			}
		}
	}
	if !num.AllFinite(values) {
		return nil
	}
	return values
}
