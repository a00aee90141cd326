package heap

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func percent() uint64 {
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// Left raised, the collector's setting would let a large heap grow tenfold.
func TestTheFirstCollectionRestoresTheCollector(t *testing.T) {
	t.Setenv("GOGC", "")
	usual := percent()
	Tune()
	runtime.GC()
	for deadline := time.Now().Add(10 * time.Second); percent() != usual; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the collector is left at %d%%, not %d%%", percent(), usual)
		}
	}
}

func TestAUsersSettingWins(t *testing.T) {
	t.Setenv("GOGC", "50")
	ballast = nil
	usual := percent()
	if Tune(); ballast != nil || percent() != usual {
		t.Error("Tune overrode GOGC")
	}
}
