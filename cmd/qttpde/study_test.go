package main

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

const studyProblem = `
equation = "-u_xx = k*pi^2*sin(pi*x)"
exact = "k*sin(pi*x)"
axes = [{ name = "x", range = [0, 1], bits = 4 }]

[parameters]
k = 1

[boundary]
default = "u = 0"
`

type studyRow map[string]any

func studyRows(t *testing.T, text string) []studyRow {
	t.Helper()
	var table struct{ Runs []studyRow }
	if err := json.Unmarshal([]byte(text), &table); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return table.Runs
}

func studyRecords(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob("p.study/done-*/*.json")
	records := map[string]string{}
	for _, path := range paths {
		records[path] = fileText(t, path)
	}
	return records
}

// wantKept checks that no run was repeated: its time would differ.
func wantKept(t *testing.T, before map[string]string, total int) {
	t.Helper()
	after := studyRecords(t)
	for path, text := range before {
		if after[path] != text {
			t.Errorf("%s was repeated or lost", path)
		}
	}
	if len(after) != total {
		t.Errorf("there are %d records, want %d", len(after), total)
	}
}

func TestStudyGivesValuesAndOrders(t *testing.T) {
	for _, problem := range []string{studyProblem, strings.Replace(studyProblem, "exact =", "# exact =", 1)} {
		inScratchFolder(t, problem)
		out := invoke(t, exitSolved, "study p.toml --vary k=-1,2 --vary bits=5..8 --at x=0.5 --tolerance 1e-9 --json -o t.csv")
		rows := studyRows(t, out.stdout)
		for i, row := range rows {
			k, bits := []float64{-1, 2}[i/4], float64(5+i%4)
			// The discrete solution is the sine over the difference operator's eigenvalue.
			half := math.Pi / 2 / (math.Exp2(bits) + 1)
			want := k * math.Pow(half/math.Sin(half), 2)
			if row["k"] != k || row["bits"] != bits || row["status"] != "solved" || math.Abs(row["u(x=0.5)"].(float64)-want) > 1e-5 {
				t.Errorf("got %v, want u = %v", row, want)
			}
			if order, known := row["order"].(float64); bits >= 7 && math.Abs(order-2) > 0.02 || bits == 5 && known {
				t.Errorf("got %v", row)
			}
		}
		if len(rows) != 8 || fileText(t, "p.study/table.json") != out.stdout || fileText(t, "t.csv") != fileText(t, "p.study/table.csv") {
			t.Errorf("the tables differ:\n%s", out.stdout)
		}
	}
}

func TestStudyVariesSettingsAndOneAxis(t *testing.T) {
	inScratchFolder(t, `
equation = "u_t = u_xx"
initial = "sin(pi*x)"
axes = [{ name = "x", range = [0, 1], bits = 4 }, { name = "t", range = [0, 0.1], bits = 4 }]
boundary = { default = "u = 0" }`)
	rows := studyRows(t, invoke(t, exitSolved, "study p.toml --vary scheme=backward-euler,crank-nicolson --vary bits.t=4..6 --tolerance 1e-9 --json").stdout)
	for want, row := range map[float64]studyRow{1: rows[2], 2: rows[5]} {
		if order, _ := row["order.t"].(float64); math.Abs(order-want) > 0.1 {
			t.Errorf("got %v, want the order %v", row, want)
		}
	}
}

func TestStudyExtendsButRefusesAChangedProblem(t *testing.T) {
	problem := strings.Replace(studyProblem, `"u = 0"`, `"u = g(x)"`, 1) + "[data.g]\nfile = \"g.csv\"\n"
	inScratchFolder(t, problem)
	saveFile(t, "g.csv", "x,g\n0,0\n0.25,1\n0.5,2\n0.75,1\n1,0\n")
	wantWords(t, invoke(t, exitSolved, "study p.toml --vary k=0.5,2 --vary bits=3,4").stdout, "relative_error", "table.csv")
	before := studyRecords(t)
	saveFile(t, "p.toml", "# A comment changes nothing.\n"+problem)
	const line = "study ./p.toml --vary bits=3..5 --vary k=2.0,5e-1"
	invoke(t, exitSolved, line)
	wantKept(t, before, 6)

	wantWords(t, invoke(t, exitBadInput, line+" --tolerance 1e-5 --at x=1").stderr, "changed: --at, tolerance", "--restart")
	saveFile(t, "g.csv", "x,g\n0,0\n0.25,1\n0.5,3\n0.75,1\n1,0\n")
	saveFile(t, "p.toml", strings.Replace(problem, "-u_xx", "u_xx", 1))
	wantWords(t, invoke(t, exitBadInput, line).stderr, "changed: data.g, equation")
	wantKept(t, before, 6)
	invoke(t, exitSolved, "study p.toml --vary k=1 --restart")
	wantKept(t, nil, 1)
}

func TestStudyResumesAfterAKill(t *testing.T) {
	const variable, line = "QTTPDE_TEST_STUDY", "study p.toml --vary k=1..60 --vary bits=6,7 --json"
	if os.Getenv(variable) != "" {
		invoke(t, exitSolved, line)
		return
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	inScratchFolder(t, studyProblem)
	child := exec.Command(self, "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"=1")
	if err := child.Start(); err != nil {
		t.Skip("cannot start a process: ", err)
	}
	exited := make(chan error, 1)
	go func() { exited <- child.Wait() }()
	for len(studyRecords(t)) < 3 && len(exited) == 0 {
		time.Sleep(time.Millisecond)
	}
	child.Process.Kill()
	<-exited
	before := studyRecords(t)
	if rows := studyRows(t, invoke(t, exitSolved, line).stdout); len(rows) != 120 || len(before) < 3 {
		t.Errorf("%d rows after %d records", len(rows), len(before))
	}
	wantKept(t, before, 120)
}

func TestStudyTasksGatherToTheSameTable(t *testing.T) {
	inScratchFolder(t, studyProblem)
	const line = "study p.toml --vary k=1,2 --vary bits=3..5 --json"
	want := studyRows(t, invoke(t, exitSolved, line+" --dir whole").stdout)
	wantWords(t, invoke(t, exitSolved, line+" --slurm 99").stdout, "job.sbatch")
	wantWords(t, fileText(t, "p.study/job.sbatch"), "--array=0-5", ` study --task="$SLURM_ARRAY_TASK_ID/6" p.toml --vary k=1,2 `)
	invoke(t, exitSolved, line+" --task 1/2")
	wantWords(t, invoke(t, exitNotConverged, line+" --gather").stderr, "3 of 6 runs are not finished")
	invoke(t, exitSolved, line+" --task 0/2")
	got := studyRows(t, invoke(t, exitSolved, line+" --gather").stdout)
	for i := range got {
		got[i]["seconds"] = want[i]["seconds"]
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestATasksStatusIsThatOfItsRuns(t *testing.T) {
	inScratchFolder(t, studyProblem)
	const line = "study p.toml --vary k=1,2,3"
	invoke(t, exitSolved, line+" --slurm 2")
	stopped, stop := context.WithCancel(t.Context())
	stop()
	wantWords(t, invokeWith(stopped, t, exitNotConverged, line+" --task 0/2").stderr, "2 of this task's 2 runs not finished")
	wantWords(t, invoke(t, exitNotConverged, line+" --task 0/2 --timeout 1ns").stderr, "2 of 2 runs ended as not-converged")
	invoke(t, exitSolved, line+" --task 1/2")

	// The retry happens once, however often the script is submitted.
	invoke(t, exitSolved, line+" --retry --slurm 2")
	if script := fileText(t, "p.study/job.sbatch"); strings.Contains(script, "retry") || len(studyRecords(t)) != 1 {
		t.Errorf("%d records are left, and the script is\n%s", len(studyRecords(t)), script)
	}
	invoke(t, exitSolved, line+" --task 0/2")
	invoke(t, exitSolved, line+" --gather")
}

func TestStudyKeepsGoingPastRunsThatFail(t *testing.T) {
	inScratchFolder(t, studyProblem)
	saveFile(t, "=p.toml", strings.Replace(studyProblem, "k*pi^2", "log(k)", 1))
	wantWords(t, invoke(t, exitBadInput, "study =p.toml --vary k=-1,2").stderr, "1 of 2 runs ended as bad-input", "k=-1")
	wantWords(t, fileText(t, "=p.study/table.csv"), "\n-1,bad-input,", "'=p.toml", "\n2,solved,")

	const line = "study p.toml --vary k=1,2"
	stopped, stop := context.WithCancel(t.Context())
	stop()
	wantWords(t, invokeWith(stopped, t, exitNotConverged, line).stdout, "missing")
	wantWords(t, invoke(t, exitNotConverged, line+" --timeout 1ns").stderr, "2 of 2 runs ended as not-converged")
	invoke(t, exitNotConverged, line)
	invoke(t, exitSolved, line+" --retry")
}

func TestStudyRefusesBadInputBeforeItStarts(t *testing.T) {
	inScratchFolder(t, studyProblem)
	saveFile(t, "typo.toml", strings.Replace(studyProblem, "sin", "sine", 1))
	for flags, says := range map[string]string{
		"p.toml":                                    "nothing is varied",
		"p.toml --vary k":                           "NAME=VALUES",
		"p.toml --vary k=1,bits=3":                  "NAME=VALUES",
		"p.toml --vary nu=1":                        "k, bits, bits.x",
		"p.toml --vary k=1,x":                       "not a finite number",
		"p.toml --vary k=1 --vary k=2":              "varied twice",
		"p.toml --vary bits=50..53":                 "from 1 to 52",
		"p.toml --vary bits.y=3":                    `no axis "y"`,
		"p.toml --vary method=als,ames,amen":        `"ames"`,
		"p.toml --vary max-rank=1.5":                "not a value for max_rank",
		"p.toml --vary k=1..999 --vary seed=1..999": "combinations",
		"p.toml --vary k=1 -o t.xlsx":               ".csv or .json",
		"p.toml --vary k=1 --at x=3":                "outside",
		"p.toml --vary k=1 --workers 0":             "not positive",
		"p.toml --vary k=1 --task 2/2":              "I/N",
		"p.toml --vary k=1 --gather":                "no job",
		"p.toml --vary k=1 --dir .":                 "other files",
		"typo.toml --vary k=1,2":                    "sine",
	} {
		wantWords(t, invoke(t, exitBadInput, "study "+flags).stderr, says)
	}
	if left, _ := os.ReadDir("."); len(left) != 2 {
		t.Errorf("files were left behind: %v", left)
	}
}
