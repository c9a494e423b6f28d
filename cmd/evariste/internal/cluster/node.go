package cluster

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"os"
	"path/filepath"
	"strconv"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/mesh"
)

// FilePath returns the path of the cluster file in dir.
func FilePath(dir string) string { return filepath.Join(dir, "cluster.toml") }

func keyPath(dir string, id int) string { return filepath.Join(dir, fmt.Sprintf("node-%d.key", id)) }

// A Node is one member of a cluster, with its key.
type Node struct {
	Cluster
	ID   int
	cert tls.Certificate
}

// Load reads the cluster file and one key. path is their directory, or the file itself.
// An id that the cluster lacks is a [protocol.ErrConfig].
func Load(path string, id int) (*Node, error) {
	dir, file := path, FilePath(path)
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		dir, file = filepath.Dir(path), path
	}
	content, err := readSmall(file)
	if err != nil {
		return nil, err
	}
	c, err := Parse(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if id < 0 || id >= len(c.Members) {
		return nil, fmt.Errorf("%w: no node %d; %s has nodes 0 to %d", protocol.ErrConfig, id, file, len(c.Members)-1)
	}

	cert, err := readKey(keyPath(dir, id))
	if err != nil {
		return nil, err
	}
	if got := mesh.FingerprintOf(cert.Leaf); got != c.Members[id].Fingerprint {
		return nil, fmt.Errorf("%s is not the key of node %d in %s: it was made for %q, and its fingerprint is %v",
			keyPath(dir, id), id, file, cert.Leaf.Subject.CommonName, got)
	}
	return &Node{c, id, cert}, nil
}

var (
	errNoKey   = errors.New("want a private key and its certificate, as PEM")
	errTooLong = errors.New("has over 1 MiB, so it is no file of a cluster")
)

func readKey(path string) (tls.Certificate, error) {
	content, err := readSmall(path)
	if err != nil {
		return tls.Certificate{}, err
	}
	text, err := decodeText(content)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s: %w: %w", path, errNoKey, err)
	}
	cert, err := tls.X509KeyPair(text.utf8, text.utf8)
	if err != nil {
		return cert, fmt.Errorf("%s: %w: %w", path, errNoKey, err)
	}
	return cert, nil
}

func readSmall(path string) ([]byte, error) {
	const most = 1 << 20
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	content, err := io.ReadAll(io.LimitReader(f, most+1))
	if len(content) > most {
		return nil, fmt.Errorf("%s %w", path, errTooLong)
	}
	return content, err
}

// longName is half of the 32 KiB that nodes allow for the terms that they compare.
const longName = 16 << 10

// Join joins the other nodes. They must have the same task, which names what is to be run.
// The listener may be nil, for the node's own address.
func (n *Node) Join(ctx context.Context, task map[string]string, listener net.Listener, log *slog.Logger) (*mesh.Mesh, error) {
	keys := sha256.New()
	for _, m := range n.Members {
		keys.Write(m.Fingerprint[:])
	}
	parameters := map[string]string{"max_size": strconv.Itoa(n.MaxSize), "fingerprints": fmt.Sprintf("%.8x", keys.Sum(nil))}
	maps.Copy(parameters, task)
	m, err := mesh.JoinTLS(ctx, mesh.Config{
		Self: n.ID, Faults: n.Faults, Hop: n.Hop, JoinTimeout: n.JoinTimeout, Cluster: n.Name, Parameters: parameters, Logger: log,
	}, mesh.TLS{Members: n.Members, Certificate: n.cert, Listener: listener})
	if errors.Is(err, protocol.ErrConfig) && len(n.Name) > longName {
		// The fault is in the file, and so it must not pass for a bad flag.
		return nil, fmt.Errorf("the name in the cluster file has %d bytes, which is too long: %s", len(n.Name), err.Error())
	}
	return m, err
}
