package main

func Example() {
	main()
	// Output:
	// the backend conforms
	// it agrees with the dense backend
}
