package main

// The value is that of the membrane's Fourier series.
func Example() {
	main()
	// Output: 0.073671353
}
