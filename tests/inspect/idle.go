// A Go program with nothing to do. Its threads wait in the runtime, whose CFI is in .debug_frame.
package main

import (
	"fmt"
	"os"
)

func main() {
	fmt.Println("ready")
	os.Stdin.Read(make([]byte, 1))
}
