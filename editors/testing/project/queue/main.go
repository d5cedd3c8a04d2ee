package main

import "os"

func main() {
	size := os.Getenv("QUEUE_SIZE")
	token := os.Getenv("API_TOKEN")
	trace := os.Getenv("TRACE_JOBS")
	serve(size, token, trace)
}
