// The driver for pion/sctp, over UDP; driver.py describes what a driver does.
package main

import (
	"bufio"
	"fmt"
	"hash/crc32"
	"io"
	"net"
	"os"
	"sync"

	"github.com/pion/logging"
	"github.com/pion/sctp"
)

func must[T any](value T, err error) T {
	if err != nil {
		fmt.Println("failed:", err)
		os.Exit(1)
	}
	return value
}

// The streams that have a reader. A stream may come to light from either end.
var watched sync.Map

func watch(stream *sctp.Stream) {
	if _, known := watched.LoadOrStore(stream, true); known {
		return
	}
	go func() {
		buffer := make([]byte, 65536)
		id := stream.StreamIdentifier()
		for {
			length, ppid, err := stream.ReadSCTP(buffer)
			if err != nil {
				if err == io.EOF {
					fmt.Println("reset", id)
				}
				return
			}
			fmt.Println("message", id, uint32(ppid), length, crc32.ChecksumIEEE(buffer[:length]))
		}
	}()
}

func send(stream *sctp.Stream, ppid int, length int, mode string) {
	reliability := sctp.ReliabilityTypeReliable
	if mode == "once" {
		reliability = sctp.ReliabilityTypeRexmit
	}
	stream.SetReliabilityParams(mode == "unordered", reliability, 0)
	bytes := make([]byte, length)
	for i := range bytes {
		bytes[i] = byte((ppid + i) % 251)
	}
	must(stream.WriteSCTP(bytes, sctp.PayloadProtocolIdentifier(ppid)))
}

func main() {
	address := func(host string) *net.UDPAddr {
		return must(net.ResolveUDPAddr("udp", net.JoinHostPort(host, os.Args[2])))
	}
	config := sctp.Config{
		NetConn:       must(net.DialUDP("udp", address(os.Args[5]), address(os.Args[4]))),
		LoggerFactory: logging.NewDefaultLoggerFactory(),
	}
	establish := sctp.Client
	if os.Args[1] == "listen" {
		establish = sctp.Server
		fmt.Println("listening")
	}
	association := must(establish(config))
	fmt.Println("up")

	go func() {
		for {
			stream, err := association.AcceptStream()
			if err != nil {
				fmt.Println("closed")
				return
			}
			watch(stream)
		}
	}()
	open := func(id uint16) *sctp.Stream {
		stream := must(association.OpenStream(id, 0))
		watch(stream)
		return stream
	}

	for lines := bufio.NewScanner(os.Stdin); lines.Scan() && lines.Text() != "quit"; {
		var command, mode string
		var id uint16
		var ppid, length int
		// Commands have as many of these fields as they need.
		_, _ = fmt.Sscan(lines.Text(), &command, &id, &ppid, &length, &mode)
		switch command {
		case "send":
			send(open(id), ppid, length, mode)
		case "reset":
			must(0, open(id).Close())
		default:
			must(0, fmt.Errorf("unknown command %q", command))
		}
	}
}
