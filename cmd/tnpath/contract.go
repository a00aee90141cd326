package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/cmd/internal/batch"
	"github.com/tensorweft/weft/cmd/internal/netfile"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/permute"
	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/internal/system/bytesize"
	"github.com/tensorweft/weft/internal/system/sysmem"
)

type contractFlags struct {
	Tensors     string `group:"Contraction" placeholder:"FILE.npz" help:"Contract these tensors, saved in the order of the inputs by numpy.savez(FILE, *tensors)."`
	Output      string `group:"Contraction" short:"o" placeholder:"FILE.npy" help:"Save the result."`
	MemoryLimit string `group:"Contraction" placeholder:"8GiB" help:"Refuse a contraction that needs more than this, not more than is free."`
}

// element is a type that the command computes in.
type element interface {
	float32 | float64 | complex64 | complex128
}

// job is a contraction, before its element type is known.
type job struct {
	*commandLine
	args     []string
	network  *netfile.File
	tensors  []npz.Member
	settings graph.Settings
	role     batch.Role
}

func (c *commandLine) contract(ctx context.Context, network *netfile.File, s graph.Settings, args []string) (*report, error) {
	j := &job{commandLine: c, args: args, network: network, settings: s}
	if err := j.checkFlags(); err != nil {
		return nil, err
	}
	// The buffer for a pipe grows by doubling, and stays beside the values.
	file, err := npz.Open(j.Tensors, sysmem.Available()/4)
	if err != nil {
		return nil, badInput("%w", err)
	}
	defer file.Close()
	if err := j.findTensors(file.Members); err != nil {
		return nil, err
	}
	isComplex, isSingle := false, true
	for _, t := range j.tensors {
		isComplex = isComplex || strings.HasPrefix(t.Type(), "complex")
		isSingle = isSingle && slices.Contains([]string{"float16", "float32", "complex64"}, t.Type())
	}
	switch {
	case isComplex && isSingle:
		return contractAs[complex64](ctx, j)
	case isComplex:
		return contractAs[complex128](ctx, j)
	case isSingle:
		return contractAs[float32](ctx, j)
	}
	return contractAs[float64](ctx, j)
}

func (j *job) checkFlags() (err error) {
	if j.role, err = j.Role(); err != nil {
		return badInput("%w", err)
	}
	if j.MemoryLimit != "" {
		var ok bool
		if j.settings.MemoryLimit, ok = bytesize.Parse(j.MemoryLimit); !ok {
			return badInput("--memory-limit: %q is not %s", j.MemoryLimit, bytesize.Expected)
		}
	}
	switch folder, _ := os.Stat(filepath.Dir(j.Output)); {
	case j.Tensors == "":
		return badInput("there is nothing to contract: name the tensors with --tensors")
	case j.Dir == "" && j.Flags != batch.Flags{}:
		return badInput("--slurm, --task, --gather and --restart need a folder: name one with --dir")
	case j.Output == "" && len(j.network.Output) > 0 && j.role.Gather:
		return badInput("the result is not a scalar: name a file for it with -o")
	case j.Output != "" && !strings.EqualFold(filepath.Ext(j.Output), ".npy"):
		return badInput("-o: %s does not end in .npy", j.Output)
	case j.Output != "" && (folder == nil || !folder.IsDir()):
		return badInput("-o: the folder of %s does not exist", j.Output)
	}
	return nil
}

func (j *job) findTensors(arrays map[string]npz.Member) error {
	if len(arrays) != len(j.network.Inputs) {
		return badInput("%s has %d arrays, and %s has %d tensors", j.Tensors, len(arrays), j.File, len(j.network.Inputs))
	}
	for i, labels := range j.network.Inputs {
		t, found := arrays[fmt.Sprint("arr_", i)]
		if !found {
			return badInput("%s has no array arr_%d; save the tensors with numpy.savez(FILE, *tensors)", j.Tensors, i)
		}
		if want := j.shape(labels); !slices.Equal(t.Shape, want) {
			return badInput("%s: arr_%d has the shape %v, and %s gives it %v", j.Tensors, i, t.Shape, j.File, want)
		}
		j.tensors = append(j.tensors, t)
	}
	return nil
}

func (j *job) shape(labels []int) []int {
	shape := make([]int, len(labels))
	for axis, l := range labels {
		shape[axis] = j.network.Sizes[l]
	}
	return shape
}

// loadTensors refuses tensors whose values do not fit in memory as T.
func loadTensors[T element](ctx context.Context, j *job) (inputs [][]T, err error) {
	needed := 0.0
	for _, t := range j.tensors {
		needed += float64(t.Len()) * float64(binary.Size(*new(T)))
	}
	if free := float64(sysmem.Available()); needed > free {
		return nil, statusError{exitUnfinished, fmt.Errorf("%s: the tensors take %.0f MiB as %T, and %.0f MiB are free", j.Tensors, needed/(1<<20), *new(T), free/(1<<20))}
	}
	inputs = make([][]T, len(j.tensors))
	for i, t := range j.tensors {
		if inputs[i], err = npz.Load[T](ctx, t); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			return nil, badInput("%s: arr_%d: %w", j.Tensors, i, err)
		}
		if !num.AllFinite(inputs[i]) {
			return nil, badInput("%s: arr_%d holds NaN or an infinity", j.Tensors, i)
		}
	}
	return inputs, nil
}

func contractAs[T element](ctx context.Context, j *job) (r *report, err error) {
	inputs, err := loadTensors[T](ctx, j)
	if err != nil {
		return nil, err
	}
	var result []T
	if j.Dir != "" {
		r, result, err = contractInParts(ctx, j, inputs)
	} else if r, err = j.search(ctx, j.network, j.settings); err == nil {
		var plan *graph.Plan
		if plan, err = r.plan(); err == nil {
			result, err = graph.Execute(ctx, dense.New[T](), plan, inputs, j.settings)
		}
	}
	if errors.Is(err, graph.ErrTooLarge) {
		err = fmt.Errorf("%w (--max-size slices)", err)
	}
	if err != nil || result == nil {
		return r, err
	}
	if !num.AllFinite(result) {
		return r, statusError{exitUnfinished, fmt.Errorf("the result overflows %T; scale the tensors down", result[0])}
	}
	if len(result) == 1 {
		value := num.Complex(result[0])
		r.Value = &[2]float64{real(value), imag(value)}
	}
	if j.Output != "" {
		if err := saveArray(j.Output, result, j.shape(j.network.Output)); err != nil {
			return r, err
		}
		r.Output = j.Output
	}
	return r, nil
}

func (r *report) plan() (*graph.Plan, error) {
	return graph.NewPlan(r.network.Network, r.order.Path, r.order.Sliced...)
}

func (j *job) resultSize() int { return permute.Count(j.network.Output, j.network.Sizes) }

func saveArray[T element](path string, values []T, shape []int) error {
	array := npz.Of(values, shape...)
	if len(shape) == 0 {
		array = npz.Scalar(values[0])
	}
	return atomicfile.Write(path, func(w io.Writer) error { return npz.WriteNPY(w, array) })
}
