package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/cmd/internal/batch"
	"github.com/tensorweft/weft/cmd/internal/study"
	"github.com/tensorweft/weft/qttpde"
)

const settingPrefix = "solver."

func (j *studyJob) readDesign() error {
	if len(j.Vary) == 0 {
		return flagError("--vary", "nothing is varied; try --vary bits=6..10")
	}
	for _, text := range j.Vary {
		flag := "--vary " + text
		name, list, ok := strings.Cut(text, "=")
		if !ok || strings.Contains(list, "=") {
			return flagError(flag, "expected one NAME=VALUES, such as nu=0.01,0.02 or bits=8..14")
		}
		v, err := j.variation(strings.TrimSpace(name))
		if err == nil {
			v.Values, err = study.ParseValues(list)
		}
		if err != nil {
			return flagError(flag, "%v", err)
		}
		if slices.ContainsFunc(j.design, func(other study.Variation) bool { return other.Name == v.Name }) {
			return flagError(flag, "%s is varied twice", v.Name)
		}
		j.design = append(j.design, v)
	}
	if j.design.Runs() > study.MaxRuns {
		return flagError("--vary", "there are more than %d combinations", study.MaxRuns)
	}
	return nil
}

// variation gives what is varied its one name. A parameter wins over a setting.
func (j *studyJob) variation(name string) (study.Variation, error) {
	if name == "bits" || strings.HasPrefix(name, "bits.") && name != "bits." {
		return study.Variation{Name: name, Refines: true}, nil
	}
	if _, known := j.problem.Parameters[name]; known {
		return study.Variation{Name: name}, nil
	}
	setters := new(problemFlags).studySetters()
	if setting := strings.ReplaceAll(strings.TrimPrefix(name, settingPrefix), "-", "_"); setters[setting] != nil {
		return study.Variation{Name: settingPrefix + setting}, nil
	}
	known := append(slices.Sorted(maps.Keys(j.problem.Parameters)), "bits")
	for _, a := range j.problem.Axes {
		known = append(known, "bits."+a.Name)
	}
	return study.Variation{}, fmt.Errorf("%q is not one of %s, or a setting: %s",
		name, strings.Join(known, ", "), strings.Join(slices.Sorted(maps.Keys(setters)), ", "))
}

// studySetters set the solver's flags from text, by their keys in a problem file.
func (f *problemFlags) studySetters() map[string]func(string) error {
	word := func(flag *string) func(string) error {
		return func(text string) error { *flag = text; return nil }
	}
	real := func(text string) (float64, error) { return strconv.ParseFloat(text, 64) }
	unsigned := func(text string) (uint64, error) { return strconv.ParseUint(text, 10, 64) }
	return map[string]func(string) error{
		"storage": word(&f.Storage), "method": word(&f.Method), "guess": word(&f.Guess), "encoding": word(&f.Encoding), "nodes": word(&f.Nodes),
		"ordering": word(&f.Ordering), "time": word(&f.Time), "scheme": word(&f.Scheme), "nonlinear": word(&f.Nonlinear),
		"backend": word(&f.Backend), "accuracy": studyNumber(&f.Accuracy, real), "tolerance": studyNumber(&f.Tolerance, real), "seed": studyNumber(&f.Seed, unsigned),
		"max_rank": studyNumber(&f.MaxRank, strconv.Atoi), "sweeps": studyNumber(&f.Sweeps, strconv.Atoi),
		"node_count": studyNumber(&f.NodeCount, strconv.Atoi), "runs": studyNumber(&f.Runs, strconv.Atoi),
	}
}

func studyNumber[N int | uint64 | float64](flag **N, parse func(string) (N, error)) func(string) error {
	return func(text string) error {
		value, err := parse(text)
		*flag = &value
		return err
	}
}

// studyRun is the input of one solve.
type studyRun struct {
	problem  qttpde.Problem
	settings qttpde.Settings
	flags    problemFlags // that gave the settings
}

// configure applies a run's values to the problem as it was read, so that a later
// change to the file cannot reach a study that is under way.
func (j *studyJob) configure(run int) (studyRun, error) {
	r := studyRun{j.problem, j.settings, j.problemFlags}
	r.problem.Axes, r.problem.Parameters = slices.Clone(j.problem.Axes), maps.Clone(j.problem.Parameters)
	var bits, parameters []assignment
	for v, variation := range j.design {
		a := assignment{"--vary " + j.Vary[v], variation.Name, j.design.Value(run, v)}
		if setting, ok := strings.CutPrefix(a.name, settingPrefix); ok {
			if r.flags.studySetters()[setting](a.value) != nil {
				return r, flagError(a.flag, "%q is not a value for %s", a.value, setting)
			}
		} else if variation.Refines {
			_, a.name, _ = strings.Cut(a.name, ".")
			bits = append(bits, a)
		} else {
			parameters = append(parameters, a)
		}
	}
	// --bits AXIS=N holds that axis while bits vary, as it wins over --bits N.
	held := slices.DeleteFunc(assignments("--bits", j.Bits...), func(a assignment) bool { return a.name == "" })
	return r, cmp.Or(setBits(r.problem.Axes, append(held, bits...)), setParameters(r.problem.Parameters, parameters), r.flags.override(&r.settings))
}

// tryDesign refuses bad values, and a problem that is bad in the first run and the
// last. A solve whose context has ended checks its input and does no more.
func (j *studyJob) tryDesign() error {
	ended, end := context.WithCancel(context.Background())
	end()
	fault := func(run int) *qttpde.InputError {
		r, err := j.configure(run)
		if err == nil {
			err = j.check(context.Background(), r.problem)
		}
		if err == nil {
			_, err = qttpde.Solve(ended, r.problem, r.settings)
		}
		fault, _ := errors.AsType[*qttpde.InputError](r.flags.blame(err))
		return fault
	}
	stride := j.design.Runs()
	for _, v := range j.design {
		stride /= len(v.Values)
		for i := range v.Values {
			if _, err := j.configure(i * stride); err != nil {
				return err
			}
			if strings.HasPrefix(v.Name, settingPrefix) && v.Name != settingPrefix+"seed" {
				if err := fault(i * stride); err != nil && strings.HasPrefix(err.Key, "--") && !strings.Contains(err.Key, " ") {
					return err
				}
			}
		}
	}
	if err := fault(0); err != nil && fault(j.design.Runs()-1) != nil {
		return err
	}
	return nil
}

// identity lists what the results depend on besides the varied values: what the
// file means, not where it is or how it is laid out.
func (j *studyJob) identity() (batch.Identity, error) {
	names := j.questionNames()
	id := batch.Identity{"--at": strings.Join(names[:len(j.At)], " ")}
	if len(j.Integral) > 0 {
		id["--integral"] = strings.Join(names[len(j.At):], " ")
	}
	if j.Mode != nil {
		id["--mode"] = fmt.Sprint(*j.Mode)
	}
	if j.problem.Eigen != nil {
		eigen, err := json.Marshal(j.problem.Eigen)
		if err != nil {
			return nil, err
		}
		id["eigen"] = string(eigen)
	}
	settings := j.settings
	if settings.Backend != nil {
		id["backend"] = fmt.Sprintf("%T", settings.Backend)
	}
	// A study may go on with more memory.
	settings.Backend, settings.MemoryLimit = nil, 0
	problem := j.problem
	problem.Data, problem.Eigen, problem.Estimate = nil, nil, nil
	if e := j.problem.Estimate; e != nil {
		digest, err := batch.DigestFile(e.File)
		if err != nil {
			return nil, &qttpde.InputError{File: j.File, Key: "estimate.file", Cause: err.Error()}
		}
		id["estimate"] = fmt.Sprint(e.Parameters, e.Bounds, digest)
	}
	for _, whole := range []reflect.Value{reflect.ValueOf(problem), reflect.ValueOf(settings)} {
		for field, value := range whole.Fields() {
			if field.IsExported() && !value.IsZero() {
				id[strings.ToLower(field.Name)] = fmt.Sprint(value)
			}
		}
	}
	for name, data := range j.problem.Data {
		if data.File != "" {
			digest, err := batch.DigestFile(data.File)
			if err != nil {
				return nil, &qttpde.InputError{File: j.File, Key: "data." + name + ".file", Cause: err.Error()}
			}
			data.File = digest
		}
		text, err := json.Marshal(data)
		if err != nil {
			return nil, err
		}
		id["data."+name] = batch.Digest(text)
	}
	return id, nil
}
