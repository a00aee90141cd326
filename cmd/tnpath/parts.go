package main

import (
	"context"
	"fmt"
	"os"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/cmd/internal/batch"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/file/npz"
)

// division is how a contraction is cut into parts. It is saved with them, since
// another search might slice other labels.
type division struct {
	Path   graph.Path `json:"path"`
	Sliced []int      `json:"sliced"`
	Parts  int        `json:"parts"`
}

// partFile is named after the division, so that parts of two never add up.
func (d *division) partFile(folder *batch.Folder, part int) string {
	return folder.Piece(fmt.Sprintf("%s-%d.npy", batch.Digest(fmt.Append(nil, *d)), part))
}

// contractInParts does this process's share of a contraction that is kept in a
// folder. The result is nil unless it is the one to gather.
func contractInParts[T element](ctx context.Context, j *job, inputs [][]T) (r *report, result []T, err error) {
	folder, err := j.openFolder()
	if err != nil {
		return nil, nil, err
	}
	d, r, plan, err := j.divide(ctx, folder)
	if err != nil {
		return r, nil, err
	}
	if j.role.Submit > 0 {
		if d.Parts == 1 && j.role.Submit > 1 {
			return r, nil, badInput("--slurm: the contraction has one slice, so there is nothing to share; lower --max-size, with --restart")
		}
		r.Script, err = folder.WriteScript(min(j.role.Submit, d.Parts), nil, j.args)
		return r, nil, err
	}
	missing := 0
	for part := range d.Parts {
		if !j.role.Computes(part) && !j.role.Gather {
			continue
		}
		values := loadPart[T](d.partFile(folder, part), j.resultSize())
		if values == nil && j.role.Computes(part) {
			if values, err = graph.ExecutePart(ctx, dense.New[T](), plan, inputs, part, d.Parts, j.settings); err == nil {
				err = saveArray(d.partFile(folder, part), values, []int{len(values)})
			}
			if err != nil {
				return r, nil, err
			}
		}
		switch {
		case values == nil:
			missing++
		case !j.role.Gather:
		case result == nil:
			result = values
		default:
			num.Axpy(1, values, result)
		}
	}
	if missing > 0 {
		return r, nil, statusError{exitUnfinished, fmt.Errorf(
			"%d of %d parts are not finished; wait, submit the script again, or leave out --gather and --slurm to do them here", missing, d.Parts)}
	}
	return r, result, nil
}

func (j *job) openFolder() (*batch.Folder, error) {
	tensors, err := batch.DigestFile(j.Tensors)
	if err != nil {
		return nil, err
	}
	return batch.Open(j.Dir, batch.Identity{
		"the network": batch.Digest(fmt.Append(nil, j.network.Network)),
		"the tensors": tensors,
		"--max-size":  fmt.Sprint(j.settings.MaxSize),
	}, j.role.Mode)
}

// divide loads the folder's division, or makes it.
func (j *job) divide(ctx context.Context, folder *batch.Folder) (d *division, r *report, plan *graph.Plan, err error) {
	path := folder.Piece("order.json")
	if d, err = batch.ReadJSON[division](path); err != nil {
		return nil, nil, nil, err
	}
	if d != nil {
		cost, err := j.network.Cost(d.Path, d.Sliced...)
		if err != nil || d.Parts < 1 || d.Parts > batch.MaxTasks {
			return nil, nil, nil, badInput("%s is damaged; begin again with --restart", path)
		}
		if r, err = newReport(j.network, graph.Order{Path: d.Path, Sliced: d.Sliced, Cost: cost}); err == nil {
			plan, err = r.plan()
		}
		return d, r, plan, err
	}
	if j.role.Mode == batch.Join {
		return nil, nil, nil, badInput("%s is missing or damaged; begin again with --restart", path)
	}
	if r, err = j.search(ctx, j.network, j.settings); err == nil {
		plan, err = r.plan()
	}
	if err != nil {
		return nil, r, nil, err
	}
	// A kill should lose little, but every part saves a result of the full size.
	const usualParts, savedEntries = 64, 1 << 27
	parts := min(plan.Slices(), max(1, j.role.Submit, min(usualParts, savedEntries/j.resultSize())))
	d = &division{r.order.Path, r.order.Sliced, parts}
	return d, r, plan, batch.WriteJSON(path, d)
}

// loadPart returns nil for a part that is missing or damaged.
func loadPart[T element](path string, size int) []T {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil
	}
	array, err := npz.ParseNPY(content)
	if err != nil || array.Len() != size {
		return nil
	}
	values, err := npz.Values[T](array)
	if err != nil {
		return nil
	}
	return values
}
