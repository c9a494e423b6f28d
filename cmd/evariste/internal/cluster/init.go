package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/evariste/evariste/internal/atomicfile"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/mesh"
)

// Options describe a new cluster.
type Options struct {
	Addresses        []string
	Hop, JoinTimeout time.Duration
	MaxSize          int  // 0 means the most
	Replace          bool // files that are there already
}

// Changes are the paths of the files that [Init] touched.
type Changes struct {
	Wrote   []string // the cluster file and then the keys; nil unless all are in place
	Removed []string // keys of nodes that the new cluster lacks
}

// Init writes a new cluster in dir. If it replaces one, it then removes the surplus keys, and a
// failure to do that comes with the changes so far. Bad options are a [protocol.ErrConfig].
func Init(ctx context.Context, dir string, o Options) (Changes, error) {
	c, keys, err := newCluster(o)
	if err != nil {
		return Changes{}, err
	}
	var changes Changes
	changes.Wrote, err = c.write(ctx, dir, keys, o.Replace)
	if err == nil && o.Replace {
		changes.Removed, err = c.removeSurplusKeys(dir)
	}
	return changes, err
}

// newCluster returns a cluster, and the content of each node's key file.
func newCluster(o Options) (c Cluster, keys [][]byte, _ error) {
	if err := checkCount(len(o.Addresses)); err != nil {
		return c, nil, fmt.Errorf("%w: %w", protocol.ErrConfig, err)
	}
	if o.MaxSize < 0 || o.MaxSize > protocol.MaxValue {
		return c, nil, fmt.Errorf("%w: a maximum size of %d bytes, want at most 1GiB", protocol.ErrConfig, o.MaxSize)
	}
	c = Cluster{Name: "cluster-" + strings.ToLower(rand.Text()[:8]), Hop: o.Hop, JoinTimeout: o.JoinTimeout}
	c.MaxSize = cmp.Or(o.MaxSize, protocol.MaxValue)
	for id, addr := range o.Addresses {
		if err := checkHostTypo(addr); err != nil {
			return c, nil, fmt.Errorf("%w: %w", protocol.ErrConfig, err)
		}
		key, fingerprint, err := newKey(fmt.Sprintf("%s node %d", c.Name, id))
		if err != nil {
			return c, nil, err
		}
		keys, c.Members = append(keys, key), append(c.Members, mesh.Member{Addr: addr, Fingerprint: fingerprint})
	}
	if err := c.check(); err != nil {
		return c, nil, fmt.Errorf("%w: %w", protocol.ErrConfig, err)
	}
	return c, keys, nil
}

// write puts the cluster file and the keys in dir, and returns their paths.
func (c Cluster) write(ctx context.Context, dir string, keys [][]byte, replace bool) (paths []string, _ error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}

	var files []*atomicfile.File
	for i, content := range append([][]byte{c.text()}, keys...) {
		path, mode := FilePath(dir), fs.FileMode(0o666)
		if i > 0 {
			path, mode = keyPath(dir, i-1), 0o600
		}
		f, err := atomicfile.Create(path, mode, replace)
		if err != nil {
			return nil, err
		}
		defer f.Discard()
		if _, err := f.Write(content); err != nil {
			return nil, err
		}
		files, paths = append(files, f), append(paths, path)
	}
	if err := atomicfile.Commit(ctx, files...); err != nil {
		return nil, err
	}
	return paths, nil
}

// removeSurplusKeys removes the keys of the ids that c lacks, and returns their paths.
// A file that has a key's name and holds anything else stays.
func (c Cluster) removeSurplusKeys(dir string) (removed []string, failures error) {
	for id := len(c.Members); id < protocol.MaxNodes; id++ {
		path := keyPath(dir, id)
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		cert, err := readKey(path)
		if errors.Is(err, errNoKey) || errors.Is(err, errTooLong) {
			continue
		}
		if err == nil {
			if c.hasKey(mesh.FingerprintOf(cert.Leaf)) { // a member's key file is a link to this one
				continue
			}
			err = os.Remove(path)
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("the cluster is written, but a surplus key remains: %w", err))
			continue
		}
		removed = append(removed, path)
	}
	if len(removed) > 0 {
		failures = errors.Join(failures, atomicfile.SyncDir(dir))
	}
	return removed, failures
}

func (c Cluster) hasKey(f mesh.Fingerprint) bool {
	return slices.ContainsFunc(c.Members, func(m mesh.Member) bool { return m.Fingerprint == f })
}

// newKey returns a private key and its certificate, as PEM.
func newKey(name string) ([]byte, mesh.Fingerprint, error) {
	cert, err := mesh.NewCertificate(name)
	if err != nil {
		return nil, mesh.Fingerprint{}, err
	}
	key, err := x509.MarshalPKCS8PrivateKey(cert.PrivateKey)
	text := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
	return append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Leaf.Raw})...), mesh.FingerprintOf(cert.Leaf), err
}

const header = `# An Evariste cluster. Every node needs a copy of this file, and only its own key,
# node-ID.key, beside it. Nothing here is secret, but whoever can change it decides
# who is a member. All copies must agree, except on addresses.

# The format of this file.
version = %d

# Nodes that have another name do not join.
name = %q

# The most nodes that may lie or fail. It must be under a third of them, and 0
# means as many as that allows.
faults = %d

# The longest that a correct node may take to compute a round and get its frames to
# all peers. Size it by max_size, and not by your usual values: each frame can have
# that many bytes, up to 4 MiB. A healthy run never waits for it. A node that hangs
# costs three times this, once. Too short a time makes correct nodes count as faulty.
hop = %q

# All nodes must be started within this time. It is waited out if one never comes.
join_timeout = %q

# The longest value. A faulty source can make every node hold and send that much.
max_size = %q

# A node listens on its address. Its fingerprint is the SHA-256 of its public key.
`

func (c Cluster) text() []byte {
	text := fmt.Appendf(nil, header, version, c.Name, c.Faults, c.Hop, c.JoinTimeout, sizeText(c.MaxSize))
	for id, m := range c.Members {
		text = fmt.Appendf(text, "\n[[node]]\nid = %d\naddress = %q\nfingerprint = %q\n", id, m.Addr, m.Fingerprint)
	}
	return text
}
