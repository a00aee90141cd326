package main

import (
	"cmp"
	"context"
	"errors"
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
	*record = study.Record{Label: record.Label, Status: study.Solved}
	if shortfall, ok := errors.AsType[*qttpde.NotConvergedError](err); ok {
		record.Status, solution = study.NotConverged, shortfall.Best
	} else if exitStatus(err) == exitBadInput {
		record.Status = study.BadInput
	} else if err != nil {
		record.Status = study.Failed
	}
	if err != nil {
		record.Message = r.flags.blame(err).Error()
	} else {
		record.Message = strings.Join(solution.Report().Warnings, " ")
	}
	if solution != nil {
		if record.Result, err = j.summarize(solution); err != nil {
			return err
		}
	}
	return batch.WriteJSON(j.recordFile(run), record)
}

func (j *studyJob) summarize(s *qttpde.Solution) (*study.Result, error) {
	report := s.Report()
	r := &study.Result{
		Seconds: report.Seconds, MaxRank: report.MaxRank, ErrorEstimate: report.ErrorEstimate,
		MSE: report.MSE, RelativeError: report.RelativeError, Norm: study.Finite(s.Norm()), Integral: study.Finite(s.Integral()),
	}
	for _, axis := range s.Grid().Axes() {
		r.Steps = append(r.Steps, axis.Step)
	}
	for _, point := range j.points {
		value, err := s.At(point...)
		if err != nil {
			return nil, err
		}
		r.Values = append(r.Values, study.Finite(value))
	}
	for _, point := range study.ProbePoints(len(j.problem.Axes)) {
		for i, a := range j.problem.Axes {
			point[i] = min(a.Min+point[i]*(a.Max-a.Min), a.Max)
		}
		value, err := s.At(point...)
		if err != nil {
			return nil, err
		}
		r.Probes = append(r.Probes, value)
	}
	if !num.AllFinite(r.Probes) {
		r.Probes = nil
	}
	return r, nil
}
