package audit_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"testing"

	"github.com/abikit/abikit/audit"
)

const exampleWheel = "../examples/audit/spam-1.0-cp39-abi3-linux_x86_64.whl"

func ExampleFile() {
	result, err := audit.File(context.Background(), exampleWheel, audit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("claims", result.Claims, "and is sound:", result.OK())
	fmt.Println("works on 3.10:", result.WorksOn.Has(10))
	fmt.Println("works on 3.14:", result.WorksOn.Has(14))
	fmt.Println("works on 3.14t:", result.WorksOn.HasFreeThreaded(14))
	// Output:
	// claims 3.9+ and is sound: false
	// works on 3.10: false
	// works on 3.14: true
	// works on 3.14t: false
}

func TestErrorsCanBeTold(t *testing.T) {
	if _, err := audit.File(t.Context(), "missing.whl", audit.Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := audit.File(ctx, exampleWheel, audit.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled audit: %v", err)
	}
}
