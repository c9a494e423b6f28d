// Package cluster is the directory that describes a cluster: one file that all nodes
// share, and a key for each.
package cluster

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/mesh"
)

// version is that of the cluster file's format.
const version = 1

// A Cluster is the content of a cluster file.
type Cluster struct {
	Name             string
	Faults, MaxSize  int
	Hop, JoinTimeout time.Duration
	Members          []mesh.Member
}

// document is the file as it is written. Values that can be wrong in ways that TOML does not
// know of have types that check themselves, so that the message has their line.
type document struct {
	Version     int      `toml:"version"`
	Name        string   `toml:"name"`
	Faults      int      `toml:"faults"`
	Hop         duration `toml:"hop"`
	JoinTimeout duration `toml:"join_timeout"`
	MaxSize     size     `toml:"max_size"`
	Nodes       []struct {
		ID          *int              `toml:"id"`
		Address     address           `toml:"address"`
		Fingerprint *mesh.Fingerprint `toml:"fingerprint"`
	} `toml:"node"`
}

// Parse reads a cluster file, in UTF-8 or UTF-16. Its time is linear in the file's length.
func Parse(content []byte) (Cluster, error) {
	text, err := decodeText(content)
	if err != nil {
		return Cluster{}, err
	}
	bounded, mistake := survey(text)
	content = bounded.utf8

	// The version comes first: a later format may have keys that this one lacks.
	var head struct {
		Version *int `toml:"version"`
	}
	if err := toml.Unmarshal(content, &head); err != nil {
		return Cluster{}, explain(bounded, err)
	}
	if head.Version != nil && *head.Version != version {
		return Cluster{}, fmt.Errorf("its format has version %d, and this program reads version %d", *head.Version, version)
	}
	if mistake != nil {
		return Cluster{}, mistake
	}
	d, err := decode(content)
	if err != nil {
		return Cluster{}, explain(bounded, err)
	}
	if head.Version == nil {
		return Cluster{}, fmt.Errorf("it lacks the line: version = %d", version)
	}
	var tree map[string]any
	if err := toml.Unmarshal(content, &tree); err != nil {
		return Cluster{}, explain(bounded, err)
	}
	if err := checkTable(tree); err != nil {
		return Cluster{}, err
	}
	return d.cluster()
}

func decode(content []byte) (d document, _ error) {
	err := toml.Unmarshal(content, &d)
	return d, err
}

// checkTable refuses what the decoder passes over in silence: an empty table in place of a
// value, and a key that is given twice in different cases.
func checkTable(table map[string]any) error {
	seen := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		if other, ok := seen[strings.ToLower(key)]; ok {
			return fmt.Errorf("%q and %q are the same key: keep one", other, key)
		}
		seen[strings.ToLower(key)] = key
		switch value := table[key].(type) {
		case map[string]any:
			return fmt.Errorf("%q is a table: want a value, or for a node [[node]]", key)
		case []any:
			for _, element := range value {
				inner, _ := element.(map[string]any)
				if err := checkTable(inner); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

var wrongType = regexp.MustCompile(`cannot decode TOML (.*) into .*`)

// explain puts the line, and its text, in a parser's error.
func explain(t text, err error) error {
	lines := bytes.SplitAfter(t.utf8, []byte("\n"))
	problem, row := wrongType.ReplaceAllString(strings.TrimPrefix(err.Error(), "toml: "), "a value of the wrong type ($1)"), 0
	if placed, ok := errors.AsType[*toml.DecodeError](err); ok {
		row, _ = placed.Position()
	} else {
		// The parser does not place a bad value that has no quotes. It ends the shortest start of the file that has it.
		row = sort.Search(len(lines), func(count int) bool {
			_, again := decode(bytes.Join(lines[:count], nil))
			return again != nil && again.Error() == err.Error()
		})
	}
	return t.errorAt(row, problem)
}

func (d document) cluster() (Cluster, error) {
	c := Cluster{
		Name: d.Name, Faults: d.Faults, MaxSize: cmp.Or(d.MaxSize.bytes, protocol.MaxValue),
		Hop: cmp.Or(d.Hop.Duration, mesh.DefaultHop), JoinTimeout: cmp.Or(d.JoinTimeout.Duration, mesh.DefaultJoinTimeout),
		Members: make([]mesh.Member, len(d.Nodes)),
	}
	for i, node := range d.Nodes {
		switch {
		case node.ID == nil:
			return c, fmt.Errorf("[[node]] number %d from the top has no id", i+1)
		case *node.ID < 0 || *node.ID >= len(d.Nodes):
			return c, fmt.Errorf("a node has id %d, and the ids of %d nodes are 0 to %d", *node.ID, len(d.Nodes), len(d.Nodes)-1)
		case c.Members[*node.ID].Addr != "":
			return c, fmt.Errorf("two nodes have id %d", *node.ID)
		case node.Address.text == "" || node.Fingerprint == nil:
			return c, fmt.Errorf("node %d needs both an address and a fingerprint", *node.ID)
		}
		c.Members[*node.ID] = mesh.Member{Addr: node.Address.text, Fingerprint: *node.Fingerprint}
	}
	err := c.check()
	c.Faults = cmp.Or(c.Faults, (len(c.Members)-1)/3)
	return c, err
}

func checkCount(n int) error {
	if n < 1 || n > protocol.MaxNodes {
		return fmt.Errorf("%d nodes, want 1 to %d", n, protocol.MaxNodes)
	}
	return nil
}

func (c Cluster) check() error {
	n := len(c.Members)
	if err := checkCount(n); err != nil {
		return err
	}
	if most := (n - 1) / 3; c.Faults < 0 || c.Faults > most {
		return fmt.Errorf("faults is %d, and %d nodes tolerate at most %d", c.Faults, n, most)
	}
	if min(c.Hop, c.JoinTimeout) <= 0 || max(c.Hop, c.JoinTimeout) > 24*time.Hour {
		return fmt.Errorf("the hop is %v and the join timeout %v, want more than 0 and at most 24h", c.Hop, c.JoinTimeout)
	}
	for i, m := range c.Members {
		if err := checkAddress(m.Addr); err != nil {
			return err
		}
		if j := slices.IndexFunc(c.Members, func(o mesh.Member) bool { return o.Addr == m.Addr }); j != i {
			return fmt.Errorf("nodes %d and %d have the same address, %s", j, i, m.Addr)
		}
		if j := slices.IndexFunc(c.Members, func(o mesh.Member) bool { return o.Fingerprint == m.Fingerprint }); j != i {
			return fmt.Errorf("nodes %d and %d have the same fingerprint", j, i)
		}
	}
	return nil
}
