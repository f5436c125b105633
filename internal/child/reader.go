package child

import (
	"errors"
	"fmt"
	"io"
)

const (
	// With two buffers, one is filled while the other is processed.
	readBuffers = 2
	// A larger buffer needs fewer reads, but holds back its first line for longer.
	readBufferSize = 256 << 10
)

// chunkReader reads in a goroutine, so that its user can wait for input and for timers at once.
type chunkReader struct {
	chunks chan []byte // closed at the end of input
	free   chan []byte // takes each chunk back once it has been used
	stop   chan struct{}
	err    error // set before chunks closes
	ended  bool  // set by the user on finding chunks closed
}

func startReading(from io.Reader) *chunkReader {
	in := &chunkReader{
		chunks: make(chan []byte, readBuffers),
		free:   make(chan []byte, readBuffers),
		stop:   make(chan struct{}),
	}
	for range readBuffers {
		in.free <- make([]byte, readBufferSize)
	}
	go in.readAll(from)
	return in
}

func (in *chunkReader) readAll(from io.Reader) {
	defer close(in.chunks)
	for {
		select {
		case <-in.stop:
			return
		case buffer := <-in.free:
			n, err := from.Read(buffer[:readBufferSize])
			in.chunks <- buffer[:n]
			if errors.Is(err, io.EOF) {
				return
			}
			if err != nil {
				in.err = fmt.Errorf("reading from Telegraf: %w", err)
				return
			}
		}
	}
}

// idle reports whether no input is waiting.
func (in *chunkReader) idle() bool { return len(in.chunks) == 0 }
